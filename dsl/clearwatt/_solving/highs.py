"""One HiGHS object, with every return code checked and every status told truly."""

from __future__ import annotations

import logging
import math
import time
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from clearwatt._compiler.values import Floats
from clearwatt._errors import SolverError
from clearwatt._language.declarations import Sense
from clearwatt._solving.interrupts import deferred_interrupt
from clearwatt._solving.program import VIOLATION, Program, Solution

progress = logging.getLogger("clearwatt.progress")

_MODEL = highspy.HighsModelStatus
_STOPPED = (
    _MODEL.kTimeLimit,
    _MODEL.kIterationLimit,
    _MODEL.kSolutionLimit,
    _MODEL.kInterrupt,
    _MODEL.kObjectiveTarget,
)
_SETTLED = (_MODEL.kOptimal, *_STOPPED)
_PROGRESS_EVERY = 3.0
# This rule of presolve takes time in the square of the number of like columns, and gains an LP little.
_PARALLEL_COLUMNS_RULE = 1 << 13
# From a warm basis, the default steepest-edge weights take longer to set up than the solve itself.
_DEVEX = 1
# A step of the dual simplex method takes time in the square of the number of bids that it passes over.
_WIDE_COLUMNS, _WIDE_COLUMNS_PER_ROW = 40_000, 50
_DECIDED = (*_SETTLED, _MODEL.kInfeasible, _MODEL.kUnbounded)
# The simplex method ends with `Unknown` on some degenerate or infeasible grids that another way decides.
_OTHER_WAYS: tuple[dict[str, Any], ...] = (
    {"solver": "ipm", "presolve": "off"},
    {"solver": "ipm"},
    {"solver": "simplex", "simplex_strategy": 4},
    {"solver": "simplex", "presolve": "off", "simplex_scale_strategy": 4},
    {"solver": "simplex", "presolve": "off", "simplex_scale_strategy": 0, "simplex_strategy": 4},
)
_OTHER_SEARCHES: tuple[dict[str, Any], ...] = ({"random_seed": 1}, {"random_seed": 2, "presolve": "off"})
_NONE = np.zeros(0)
NOTHING = Program(_NONE, _NONE, _NONE, _NONE > 0, sparse.csr_array((0, 0)), _NONE, _NONE)


class Highs:
    def __init__(self, program: Program) -> None:
        self._highs = highspy.Highs()
        self._scale, self._has_objective = 1.0, False
        self._next_report = 0.0
        self._chosen: set[str] = set()
        # The output flag comes first, or loading prints a banner. One thread makes answers repeatable.
        self.set_options(output_flag=False, threads=1, small_matrix_value=1e-12)
        matrix, width = program.matrix, len(program.cost)
        self.call(
            "passModel", width, matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kRowwise), 1, 0.0,
            np.zeros(width), program.lower, program.upper, program.row_lower, program.row_upper,
            matrix.indptr[:-1], matrix.indices, matrix.data, program.integer.astype(np.int32),
        )  # fmt: skip
        self._set_objective(program.cost, program.offset, program.sense)
        self._program = program

    def follow(self, new: Program) -> None:
        """Changes the model into a program that differs in limits and costs, or has more rows and columns."""
        old, self._program = self._program, new
        (height, width), matrix = old.matrix.shape, new.matrix
        if (count := len(new.cost) - width) > 0:
            part, limits = sparse.csc_array(matrix[:height, width:]), (new.lower[width:], new.upper[width:])
            self.call(
                "addCols",
                count,
                np.zeros(count),
                *limits,
                part.nnz,
                part.indptr[:-1],
                part.indices,
                part.data,
            )
        if (count := len(new.row_lower) - height) > 0:
            part, limits = matrix[height:], (new.row_lower[height:], new.row_upper[height:])
            self.call("addRows", count, *limits, part.nnz, part.indptr[:-1], part.indices, part.data)
        if (at := _changed((old.lower, new.lower), (old.upper, new.upper))).size:
            self.call("changeColsBounds", len(at), at, new.lower[at], new.upper[at])
        if (at := _changed((old.row_lower, new.row_lower), (old.row_upper, new.row_upper))).size:
            self.call("changeRowsBounds", len(at), at, new.row_lower[at], new.row_upper[at])
        if new.integer is not old.integer:
            at = _changed((np.pad(old.integer, (0, len(new.cost) - width)), new.integer))
            self.call("changeColsIntegrality", len(at), at, new.integer[at].astype(np.uint8))
        if new.cost is not old.cost or (new.offset, new.sense) != (old.offset, old.sense):
            self._set_objective(new.cost, new.offset, new.sense)

    def call(self, method: str, *arguments: Any) -> None:
        if getattr(self._highs, method)(*arguments) == highspy.HighsStatus.kError:
            raise SolverError(f"HiGHS refused {method}")

    def set_options(self, **options: Any) -> None:
        for name, value in options.items():
            self.call("setOptionValue", name, value)

    def choose_options(self, **options: Any) -> None:
        """Sets options for good, so that the choices made here for each run leave them alone."""
        self.set_options(**options)
        self._chosen |= options.keys()

    def set_target(self, objective: float) -> None:
        self.set_options(objective_target=objective * self._scale)

    def basis(self) -> tuple[Program, Any] | None:
        """The basis of the last LP, if there is one, with the program that it belongs to."""
        return (self._program, basis) if (basis := self._highs.getBasis()).valid else None

    def _set_objective(self, cost: Floats, offset: float, sense: Sense) -> None:
        self._scale, self._has_objective = _cost_scale(cost), bool(cost.any())
        self.call("changeColsCost", len(cost), np.arange(len(cost), dtype=np.int32), cost * self._scale)
        self.call("changeObjectiveOffset", offset * self._scale)
        self.call(
            "changeObjectiveSense",
            highspy.ObjSense.kMaximize if sense == "maximize" else highspy.ObjSense.kMinimize,
        )

    def run(self, seconds: float, gap: float, integers: bool, by_interior_point: bool = False) -> Solution:
        deadline = time.monotonic() + seconds
        self._next_report = time.monotonic() + _PROGRESS_EVERY
        is_warm = not integers and self._highs.getBasis().valid
        height, width = self._program.matrix.shape
        by_interior_point |= width >= max(_WIDE_COLUMNS, _WIDE_COLUMNS_PER_ROW * height)
        suited = {
            "mip_rel_gap": float(gap),
            "solver": "ipm" if by_interior_point and not (integers or is_warm) else "choose",
            "presolve_rule_off": 0 if integers else _PARALLEL_COLUMNS_RULE,
            "simplex_dual_edge_weight_strategy": _DEVEX if is_warm else -1,
        }
        self.set_options(**{name: value for name, value in suited.items() if name not in self._chosen})
        status = self._attempt(deadline, integers)
        if status not in _SETTLED:
            status = self._confirmed(status, deadline, integers)
        if status not in _DECIDED:
            return self._by_feasibility(status, deadline, integers)
        if status in (_MODEL.kInfeasible, _MODEL.kUnbounded):
            return Solution("infeasible" if status == _MODEL.kInfeasible else "unbounded")
        return self._solution(status == _MODEL.kOptimal, integers)

    def _confirmed(self, status: Any, deadline: float, integers: bool) -> Any:
        """Presolve and stale bases can misjudge a model, so anything but success is tried afresh."""
        ways = list(_OTHER_SEARCHES if integers else _OTHER_WAYS)
        ways.insert(int(status == _MODEL.kUnknown and not integers), {"presolve": "off", "solver": "choose"})
        for options in ways:
            usual = {name: self._highs.getOptionValue(name)[1] for name in options}
            self.call("clearSolver")
            self.set_options(**options)
            try:
                found = self._attempt(deadline, integers)
            finally:
                self.set_options(**usual)
            if found in _DECIDED:
                return found
            if found == _MODEL.kUnboundedOrInfeasible and status not in _DECIDED:
                return found
        return status

    def _attempt(self, deadline: float, integers: bool) -> Any:
        # An LP's limit counts all earlier runs of the object, and a MIP's does not.
        spent = 0.0 if integers else self._highs.getRunTime()
        self.set_options(time_limit=max(deadline - time.monotonic(), 0.0) + spent)
        with deferred_interrupt() as interrupts:
            self._highs.cbMipInterrupt.subscribe(self._report, interrupts)
            try:
                failed = self._highs.run() == highspy.HighsStatus.kError
            finally:
                self._highs.cbMipInterrupt.clear()
        if failed and self._highs.getOptionValue("threads")[1]:
            # The pool of threads is the whole process's, and other code may have made it another size.
            self.set_options(threads=0, parallel="off")
            return self._attempt(deadline, integers)
        return _MODEL.kSolveError if failed else self._highs.getModelStatus()

    def _by_feasibility(self, status: Any, deadline: float, integers: bool) -> Solution:
        """Settles an undecided model by the least total by which its rows must be missed."""
        model = self._highs.getLp()
        model.col_cost_, model.offset_ = np.zeros(model.num_col_), 0.0
        model.sense_ = highspy.ObjSense.kMinimize
        elastic, rows = Highs(NOTHING), np.tile(np.arange(model.num_row_, dtype=np.int32), 2)
        ones, signs = np.ones(len(rows)), np.repeat([1.0, -1.0], model.num_row_)
        elastic.call("passModel", model)
        starts = np.arange(len(rows), dtype=np.int32)
        elastic.call("addCols", len(rows), ones, 0 * ones, np.inf * ones, len(rows), starts, rows, signs)
        if (found := elastic._attempt(deadline, integers)) not in _SETTLED:
            found = elastic._confirmed(found, deadline, integers)
        if found in _STOPPED:
            return Solution("no_solution")
        if found == _MODEL.kOptimal and elastic._highs.getInfo().objective_function_value > VIOLATION:
            return Solution("infeasible")
        if found == _MODEL.kOptimal and status == _MODEL.kUnboundedOrInfeasible:
            return Solution("unbounded" if self._has_objective else "infeasible")
        raise SolverError(f"HiGHS stopped with: {self._highs.modelStatusToString(status)}")

    def _solution(self, optimal: bool, integers: bool) -> Solution:
        info, found = self._highs.getInfo(), self._highs.getSolution()
        bound = info.mip_dual_bound / self._scale if integers else math.nan
        # An LP that was stopped has neither a gap nor prices, so its point is not offered.
        if not optimal and not (integers and info.primal_solution_status == highspy.kSolutionStatusFeasible):
            return Solution("no_solution", bound=bound)
        values, objective = np.array(found.col_value), info.objective_function_value / self._scale
        if integers:
            return Solution("optimal" if optimal else "feasible", values, objective, bound)
        duals, reduced_costs = np.array(found.row_dual) / self._scale, np.array(found.col_dual) / self._scale
        return Solution("optimal", values, objective, objective, duals, reduced_costs)

    def _report(self, event: Any) -> None:
        """Logs progress, and stops the search after Ctrl-C."""
        event.interrupt(bool(event.user_data))
        if time.monotonic() >= self._next_report:
            self._next_report = time.monotonic() + _PROGRESS_EVERY
            state = event.data_out
            best, bound = state.mip_primal_bound / self._scale, state.mip_dual_bound / self._scale
            found = f"best {best:,.2f}, gap {state.mip_gap:.2%}" if math.isfinite(best) else "no solution yet"
            progress.info("searching: %s, bound %s", found, f"{bound:,.2f}")


def _changed(*pairs: tuple[NDArray[Any], NDArray[Any]]) -> NDArray[np.int32]:
    """Where any old array differs from the start of its new one."""
    differ = [old != new[: len(old)] for old, new in pairs if old is not new]
    return np.flatnonzero(np.any(differ, axis=0) if differ else []).astype(np.int32)


def _cost_scale(cost: Floats) -> float:
    """A power of two that lifts small costs, such as those of very short periods, clear of the tolerances."""
    sizes = np.abs(cost[cost != 0])
    if not sizes.size:
        return 1.0
    wanted = min(16 / float(np.median(sizes)), 1e7 / float(sizes.max()))
    return float(2.0 ** min(math.floor(math.log2(wanted)), 60)) if wanted > 4 else 1.0
