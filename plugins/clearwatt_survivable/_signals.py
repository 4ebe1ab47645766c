"""Investment signals: who sells as cleared (N*), by price alone (T*), and over unlimited lines (V*)."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import sparse

from clearwatt import Result
from clearwatt.api import Floats, Outcome, Problem, Rows, Variable, grid_table, make_solver, search, tidy
from clearwatt_network.api import ratings_of
from clearwatt_survivable._outage_tables import RESIDUE_MW, outage_tables
from clearwatt_survivable._sources import emergency_limit
from clearwatt_survivable._terms import by_period
from clearwatt_survivable._variants import RELIABILITY, least_overloading, solved, without

_SELLS_MW = 1e-5
_UNFINISHED = "There are no investment signals, since a further clearing did not end within the time limit."


def with_signals(outcome: Outcome, result: Result) -> Result:
    problem, output = outcome.problem, outcome.value("output", "unit", "period")
    unlimited = without(problem, ["line_limit"])
    by_price = _nearest_optimum(without(problem, ["line_limit", *RELIABILITY]), output)
    over_any_lines = (
        _nearest_optimum(unlimited, output) if outcome.inputs.has("network") else outcome.solution.values
    )
    if by_price is None or over_any_lines is None:
        return result.adding(notes=[_UNFINISHED])
    t_star, v_star = (
        tidy(problem.variables["output"].at(values), 6) for values in (by_price, over_any_lines)
    )
    sells = output > _SELLS_MW
    suppliers = grid_table(
        problem,
        ("unit", "period"),
        mw=output,
        unconstrained_mw=t_star,
        unlimited_lines_mw=v_star,
        owes_place_to_constraints=sells & (t_star <= _SELLS_MW),
        owes_place_to_location=sells & (v_star <= _SELLS_MW),
    )
    tables = {
        "supplier_signals": suppliers[(np.maximum(output, np.maximum(t_star, v_star)) > _SELLS_MW).ravel()]
    }
    cost = problem.criteria.get("bid_cost")
    values = {"unconstrained_cost": by_price, "unlimited_lines_cost": over_any_lines} if cost else {}
    if outcome.inputs.has("network"):
        if (upgrades := _line_upgrades(unlimited, over_any_lines)) is None:
            return result.adding(notes=[_UNFINISHED])
        tables["line_upgrades"] = upgrades
    return result.adding(
        tables={name: table.reset_index(drop=True) for name, table in tables.items()},
        values={name: tidy(cost.at(plan), 4) for name, plan in values.items() if cost},
    )


def _nearest_optimum(variant: Problem, output: Floats) -> Floats | None:
    """Of the equally good plans with the best one's whole numbers, the one closest to the real dispatch.

    Otherwise a tie between two suppliers could pass for an advantage of one of them.
    """
    solver = make_solver(variant)
    if not (best := search(variant, solver)).found:
        return None
    near = solver.fixed(best.values)
    if not (best := near.solve()).found:
        return None
    cost = near.program.cost * near.program.sign
    slack = 1e-12 * (np.abs(cost) @ np.abs(best.values))
    near.add_rows(
        Rows("optimal", sparse.csr_array(cost[None]), np.array([-np.inf]), cost[None] @ best.values + slack)
    )
    terms = by_period(variant, "output", "unit").matrix
    kept = near.add_columns(np.zeros(output.size), np.maximum(output.ravel(), 0.0))
    gap = sparse.csr_array((output.size, kept[0] - terms.shape[1]))
    matrix = sparse.hstack([terms, gap, -sparse.eye_array(output.size)], format="csr")
    near.add_rows(Rows("kept", matrix, np.zeros(output.size), np.full(output.size, np.inf)))
    near.set_objective(np.isin(np.arange(kept[-1] + 1), kept).astype(float), "maximize")
    return nearest.values if (nearest := near.solve()).found else best.values


def _line_upgrades(unlimited: Problem, plan: Floats) -> pd.DataFrame | None:
    """How much each limit must rise for the plan over unlimited lines to be allowed."""
    lines = unlimited.inputs.tables["lines"]
    lacking = np.abs(by_period(unlimited, "flow", "line").at(plan)) - ratings_of(unlimited.inputs).limit_mw
    table = lines.frame[["line", "limit_mw", "emergency_mw"]].assign(
        more_mw=tidy(lacking.max(axis=1, initial=0.0), 4),
        more_emergency_mw=0.0,
        outage=None,
    )
    if emergency_limit(unlimited) is not None:
        variant, limit = least_overloading(unlimited)
        solver = make_solver(variant)
        solver.set_integer(np.arange(variant.width), False)
        columns = np.concatenate([v.columns[v.columns >= 0] for v in _decisions(unlimited)])
        solver.set_bounds(columns, plan[columns] - 1e-9, plan[columns] + 1e-9)
        if not (solution := solved(variant, solver)).found:
            return None
        worst = (
            outage_tables(variant, solution.values, limit).overloads.drop_duplicates("line").set_index("line")
        )
        table["more_emergency_mw"] = tidy(table["line"].map(worst["excess_mw"]).fillna(0.0), 4)
        table["outage"] = table["line"].map({r.Index: f"{r.kind} {r.outage}" for r in worst.itertuples()})
    return table[(table["more_mw"] > RESIDUE_MW) | (table["more_emergency_mw"] > RESIDUE_MW)]


def _decisions(problem: Problem) -> list[Variable]:
    names = (
        "output",
        "purchase",
        "unserved",
        "dc_flow",
        "availability",
        "fractional_availability",
        "reserve",
        "at_risk",
    )
    return [problem.variables[name] for name in names if name in problem.variables]
