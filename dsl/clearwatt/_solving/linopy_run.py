"""One silent run of any of linopy's solvers, with its answer as it was given."""

from __future__ import annotations

import io
import logging
import math
import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from linopy.csr import Grid
from scipy import sparse

from clearwatt._compiler.values import Floats, Indices
from clearwatt._errors import SolverError
from clearwatt._solving.linopy_model import _BUILDING
from clearwatt._solving.program import Program
from clearwatt._solving.solver_dialects import DIALECTS

_SILENCING = threading.Lock()


@dataclass(frozen=True, eq=False)
class Answer:
    condition: str
    """linopy's name for how the run ended."""
    wording: str
    """The solver's own."""
    values: Floats | None
    bound: float

    @property
    def verdict(self) -> str:
        return f"{self.condition} {self.wording}".lower()


def is_installed(name: str) -> bool:
    return bool(_solver_class(name).is_available())


def run_solver(name: str, program: Program, deadline: float, gap: float) -> Answer:
    """Minimises, whatever the program's sense."""
    model, labels = _model(program)
    with tempfile.TemporaryDirectory() as folder, _silence():
        try:
            solver = _forgiving(name).from_model(
                model, io_api="lp", problem_fn=Path(folder, "model.lp"), progress=False
            )
            solver.options.update(DIALECTS[name].options(max(deadline - time.monotonic(), 0.0), gap))
            needs_file = not solver.supports(linopy.solvers.SolverFeature.SOLUTION_FILE_NOT_NEEDED)
            try:
                result = solver.solve(solution_fn=Path(folder, "model.sol") if needs_file else None)
                bound = _bound(name, result)
            finally:
                solver.close()
        except Exception as error:  # Each solver has errors of its own, such as for a missing licence.
            raise SolverError(f"the solver `{name}` failed: {error}") from error
    primal, status = result.solution.primal, result.status
    values = primal[labels] if len(primal) else None
    return Answer(status.termination_condition.value, str(status.legacy_status).strip(), values, bound)


def _solver_class(name: str) -> Any:
    return getattr(linopy.solvers, linopy.solvers.SolverName(name).name)


def _forgiving(name: str) -> Any:
    """After a time-out, linopy fails if most solvers have no solution, and ignores one that CBC has."""
    usual = _solver_class(name)

    def safe_get_solution(self: Any, status: Any, func: Callable[[], Any]) -> Any:
        with suppress(Exception):
            return func()
        return linopy.constants.Solution()

    return type(usual.__name__, (usual,), {"safe_get_solution": safe_get_solution})


def _bound(name: str, result: Any) -> float:
    bound = result.report.dual_bound if result.report else None
    if read := DIALECTS[name].bound:
        with suppress(Exception):  # Some have no bound to give until the first relaxation is solved.
            bound = read(result.solver_model)
    return float(bound) if bound is not None and abs(bound) < 1e19 else math.nan


def _model(program: Program) -> tuple[linopy.Model, Indices]:
    """The model, and linopy's label for each column. It has no ranged rows, so each becomes two."""
    with _BUILDING, linopy.options:
        linopy.options["semantics"] = "v1"
        model, labels = linopy.Model(sparse=True), np.zeros(len(program.cost), dtype=np.intp)
        for name, kind in (("whole", program.integer), ("real", ~program.integer)):
            if kind.any():
                lower, upper, coords = program.lower[kind], program.upper[kind], [_axis(name, kind.sum())]
                added = model.add_variables(lower, upper, coords, name=name, integer=name == "whole")
                labels[kind] = added.labels.values
        # The offset counts in the gap, and linopy takes no constant. Some readers want at least one row.
        one = model.add_variables(lower=1, upper=1, name="one")
        model.add_constraints(one >= 1, name="is_one")
        matrix, is_equal = program.matrix, program.row_lower == program.row_upper
        shape = matrix.shape[0], len(labels) + 1
        matrix = sparse.csr_array((matrix.data, labels[matrix.indices], matrix.indptr), shape=shape)
        for name, sign, rhs in (
            ("equal", "=", np.where(is_equal, program.row_lower, np.inf)),
            ("above", ">=", np.where(is_equal, np.inf, program.row_lower)),
            ("below", "<=", np.where(is_equal, np.inf, program.row_upper)),
        ):
            if (kept := np.flatnonzero(np.isfinite(rhs))).size:
                grid = Grid.from_coords([_axis(name, len(rhs))])
                rows = linopy.CSRConstraint(matrix[kept], kept, rhs[kept], sign, grid=grid, model=model)
                model.add_constraints(rows, name=name)
        offset = program.offset if program.cost.any() else 1.0  # GLPK refuses an empty objective.
        costs, columns = np.append(program.cost, offset), np.append(labels, one.labels.item())
        terms = xr.Dataset({"coeffs": ("_term", costs), "vars": ("_term", columns)})
        model.add_objective(linopy.LinearExpression(terms, model))
    return model, labels


def _axis(name: str, length: int) -> pd.Index:
    return pd.RangeIndex(length, name=f"{name}_at")


@contextmanager
def _silence() -> Iterator[None]:
    """Solvers print to standard output, where the result goes, before any option can stop them."""
    log = logging.getLogger("linopy")
    with _SILENCING, Path(os.devnull).open("wb") as nowhere:
        sys.stdout.flush()
        level, usual = log.level, os.dup(1)
        try:
            log.setLevel(logging.CRITICAL)
            os.dup2(nowhere.fileno(), 1)
            with redirect_stdout(io.StringIO()):
                yield
        finally:
            os.dup2(usual, 1)
            os.close(usual)
            log.setLevel(level)
