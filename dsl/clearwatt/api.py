"""What a plugin needs beyond `clearwatt.hooks`. Import it inside hooks, since it loads pandas."""

from clearwatt._authoring.imported import ImportedMarket
from clearwatt._authoring.json_schemas import json_schema
from clearwatt._compiler.locality import criteria_by_period, period_link
from clearwatt._compiler.objective import set_limit, set_limits
from clearwatt._compiler.parts import Constraint, Criterion, Variable
from clearwatt._compiler.problem import Problem
from clearwatt._compiler.slopes import Slopes, rules_using, slopes
from clearwatt._compiler.values import (
    Array,
    Floats,
    Indices,
    Labels,
    Linear,
    Value,
    as_data,
    as_terms,
    widened,
)
from clearwatt._data.inputs import Inputs
from clearwatt._data.options import ReadOptions
from clearwatt._data.periods import align_periods, parse_time, period_columns
from clearwatt._data.reader import empty_table, read_table, table_of_frame
from clearwatt._data.schema import Column, TableSchema
from clearwatt._data.state import State
from clearwatt._data.table import Table
from clearwatt._data.time.spreading import spread_over
from clearwatt._document.files import Snapshot, read_file
from clearwatt._document.folders import write_folder
from clearwatt._document.settings import Duration, Number, Settings
from clearwatt._errors import Mistake, Mistakes, Position, suggest
from clearwatt._language.declarations import Interval
from clearwatt._parallel import map_tasks, worker_count, workers
from clearwatt._registry import registry
from clearwatt._results.conclusion import UNREFINED, conclude, verify, warnings_of
from clearwatt._results.csv_files import table_to_csv
from clearwatt._results.outcome import Outcome, grid_table
from clearwatt._results.result import tidy
from clearwatt._solving.duals import OptimalDuals
from clearwatt._solving.elimination import Elimination
from clearwatt._solving.highs import progress
from clearwatt._solving.limits import RESIDUE
from clearwatt._solving.moves import move_on, optimal_moves
from clearwatt._solving.program import Program, Rows, RowSource, Solution
from clearwatt._solving.search import make_solver, search
from clearwatt._solving.solver import Solver
from clearwatt._solving.squares import Squares
from clearwatt._traits import lacking

__all__ = [
    "RESIDUE",
    "UNREFINED",
    "Array",
    "Column",
    "Constraint",
    "Criterion",
    "Duration",
    "Elimination",
    "Floats",
    "ImportedMarket",
    "Indices",
    "Inputs",
    "Interval",
    "Labels",
    "Linear",
    "Mistake",
    "Mistakes",
    "Number",
    "OptimalDuals",
    "Outcome",
    "Position",
    "Problem",
    "Program",
    "ReadOptions",
    "RowSource",
    "Rows",
    "Settings",
    "Slopes",
    "Snapshot",
    "Solution",
    "Solver",
    "Squares",
    "State",
    "Table",
    "TableSchema",
    "Value",
    "Variable",
    "align_periods",
    "as_data",
    "as_terms",
    "conclude",
    "criteria_by_period",
    "empty_table",
    "grid_table",
    "json_schema",
    "lacking",
    "make_solver",
    "map_tasks",
    "move_on",
    "optimal_moves",
    "parse_time",
    "period_columns",
    "period_link",
    "progress",
    "read_file",
    "read_table",
    "registry",
    "rules_using",
    "search",
    "set_limit",
    "set_limits",
    "slopes",
    "spread_over",
    "suggest",
    "table_of_frame",
    "table_to_csv",
    "tidy",
    "verify",
    "warnings_of",
    "widened",
    "worker_count",
    "workers",
    "write_folder",
]
