"""Says why no plan survives: the outage, the line and the MW."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from clearwatt import Result
from clearwatt.api import Constraint, Floats, Indices, Linear, Problem, make_solver, tidy
from clearwatt_survivable._outage_tables import RESIDUE_MW, outage_tables
from clearwatt_survivable._sources import emergency_limit
from clearwatt_survivable._variants import least_overloading, solved, without

_SECONDS = 60.0
_TOLD = 8
_LACKS = {
    "reserve_margin": "The capacity that can be held is {mw} MW short of the margin in period {period}.",
    "outage_cover": "Losing unit {unit} leaves the others {mw} MW short of the demand in period {period}.",
    "island_outage_cover": "Losing unit {unit} leaves its island {mw} MW short in period {period}.",
    "shielding": "Losing unit {unit} leaves {mw} MW of the shielded demand unserved in period {period}.",
}
_OPENING = "No plan survives. In the one that comes closest:"


def explain(problem: Problem, result: Result) -> Result | None:
    """Capacity gives way first, and then the emergency limits. If neither helps, other rules are to blame."""
    rules = [
        rule
        for name in _LACKS
        if (rule := problem.constraints.get(name)) and rule.builtin and rule.cells.size
    ]
    if rules:
        if (shortfalls := _shortfalls(problem, rules)) is None:
            return None
        if len(shortfalls):
            notes = [
                _OPENING,
                *shortfalls["note"][:_TOLD],
                "Set `survivability.shortage_price` to clear anyway.",
            ]
            return result.adding(tables={"shortfalls": shortfalls.drop(columns="note")}, notes=notes)
    return None if emergency_limit(problem) is None else _with_overloads(problem, result)


def _shortfalls(problem: Problem, rules: list[Constraint]) -> pd.DataFrame | None:
    """The least by which the rules on capacity must be missed, if lines do not matter after an outage."""
    variant = without(problem, [rule.name for rule in rules])
    variant.objective, variant.sense = Linear.of(0.0), "minimize"
    for rule in rules:
        lack = variant.add_variable(f"_{rule.name}_lack", ("period",), lower=0.0)
        period: Indices = np.unravel_index(rule.cells, rule.shape)[rule.dims.index("period")]
        terms = Linear(("row",), rule.matrix, 0 * rule.rhs)
        terms += Linear(("row",), sparse.csr_array(lack.terms.matrix[period]), 0 * rule.rhs)
        variant.constraints[rule.name] = replace(rule, matrix=terms.matrix)
        variant.objective += lack.terms.sum()
    if (values := _closest(variant)) is None:
        return None
    records = []
    for rule in rules:
        space = dict(zip(rule.dims, rule.shape, strict=True))
        missed = tidy(rule.rhs - rule.matrix @ values[: rule.matrix.shape[1]], 6)
        for row in np.flatnonzero(missed > RESIDUE_MW):
            note = _LACKS[rule.name].format(
                mw=f"{missed[row]:,.6g}", **problem.cell_labels(space, rule.cells[row])
            )
            place = problem.describe(space, rule.cells[row]).removeprefix(" at ")
            records.append((rule.name, place, missed[row], note))
    table = pd.DataFrame(records, columns=["rule", "at", "shortfall", "note"])
    return table.sort_values("shortfall", ascending=False, kind="stable", ignore_index=True)


def _with_overloads(problem: Problem, result: Result) -> Result | None:
    variant, limit = least_overloading(problem)
    if (values := _closest(variant)) is None:
        return None
    if (overloads := outage_tables(variant, values, limit).overloads).empty:
        return None
    notes = [
        f"Losing {row.kind} {row.outage} overloads line {row.line} by {row.excess_mw:,.6g} MW "
        f"in period {row.period} ({abs(row.mw):,.6g} MW against a limit of {row.emergency_mw:,.6g})."
        for row in overloads.drop_duplicates("line").head(_TOLD).itertuples()
    ]
    advice = "The table `outage_overloads` lists them all. Set `network.overload_price` to clear anyway."
    return result.adding(tables={"outage_overloads": overloads}, notes=[_OPENING, *notes, advice])


def _closest(variant: Problem) -> Floats | None:
    solver = make_solver(variant)
    solver.deadline = time.monotonic() + _SECONDS
    solution = solved(variant, solver)
    return solution.values if solution.found else None
