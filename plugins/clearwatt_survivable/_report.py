"""The section's part of a result: capacity, binding outages, re-dispatches, and whatever falls short."""

from __future__ import annotations

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import Outcome, grid_table, tidy
from clearwatt_auction.api import period_hours
from clearwatt_network.api import NetworkSettings, topologies_of
from clearwatt_survivable._line_outages.bridges import bridges_of
from clearwatt_survivable._offers import has_tied_blocks
from clearwatt_survivable._outage_tables import outage_tables
from clearwatt_survivable._settings import SurvivabilitySettings
from clearwatt_survivable._signals import with_signals
from clearwatt_survivable._sources import emergency_limit


def report(outcome: Outcome, result: Result) -> Result:
    settings = outcome.inputs.settings(SurvivabilitySettings)
    if settings.buys_capacity or settings.shielded_mw is not None:
        result = _with_shortfalls(outcome, _with_capacity(outcome, result))
    if (settings.line_outages, settings.unit_outages) != ("none", "none"):
        result = _with_outages(outcome, result)
    if settings.line_outages != "none":
        result = _with_splitting_lines(outcome, result)
    return with_signals(outcome, result) if settings.investment_signals else result


def _with_capacity(outcome: Outcome, result: Result) -> Result:
    buys = outcome.inputs.settings(SurvivabilitySettings).buys_capacity
    names = {"output_mw": "output"} | (
        {"availability_mw": "any_availability", "reserve_mw": "reserve"} if buys else {}
    )
    columns = {column: outcome.value(name, "unit", "period") for column, name in names.items()}
    tables = {"capacity": grid_table(outcome.problem, ("unit", "period"), **columns)}
    if buys and has_tied_blocks(outcome.inputs):
        share = tidy(outcome.problem.variables["share_on_call"].at(outcome.solution.values), 12)
        tables["blocks_on_call"] = grid_table(outcome.problem, ("block",), share=share)
    return result.adding(
        tables=tables, values={"reserved_mw": tidy(outcome.value("held").sum())} if buys else {}
    )


def _with_shortfalls(outcome: Outcome, result: Result) -> Result:
    """Lists the requirements that were left unmet at a price."""
    problem, settings = outcome.problem, outcome.inputs.settings(SurvivabilitySettings)
    slacks = {
        "reserve_margin": ("missing_margin", "missing_margin", "survivability.shortage_price"),
        "outage_cover": ("at_risk", "sum(at_risk, by=demand.period)", "survivability.shortage_price"),
        "shielding": ("unshielded", "unshielded", "unshielded_price"),
    }
    parts = []
    for rule, (name, mw, price) in slacks.items():
        if name in problem.variables and (problem.variables[name].columns >= 0).any():
            lacking, cost = (outcome.value(text, "period") for text in (mw, f"period_hours * {price} * {mw}"))
            parts.append(grid_table(problem, ("period",), rule=rule, mw=lacking, cost=cost))
    if not parts:
        return result
    table = pd.concat(parts).query("mw > 0").reset_index(drop=True)
    key = "auction" if settings.shortage_price is None else "survivability"
    note = (
        f"Some requirements are unmet, at `{key}.shortage_price`. The table `unmet_requirements` lists them."
    )
    return result.adding(
        tables={"unmet_requirements": table},
        values={"shortfall_cost": tidy(table["cost"].sum())},
        notes=[note] if len(table) else [],
    )


def _with_outages(outcome: Outcome, result: Result) -> Result:
    inputs, limit = outcome.inputs, emergency_limit(outcome.problem)
    settings = inputs.settings(SurvivabilitySettings)
    found = outage_tables(outcome.problem, outcome.solution.values, limit)
    tables, values, notes = {"binding_outages": found.binding}, {}, []
    if settings.unit_outages != "none":
        tables["redispatch"] = found.redispatch
        if settings.shortage_price is not None:
            tables["shed_demand"] = found.shed
    if limit is not None and (price := inputs.settings(NetworkSettings).overload_price) is not None:
        tables["outage_overloads"] = found.overloads
        cost = outcome.value("emergency_overload").sum() * price * period_hours(inputs)
        values["overload_cost"] = tidy(result.values["overload_cost"] + cost)
        if len(found.overloads):
            notes.append("Some outages would overload a line. The table `outage_overloads` lists them.")
    return result.adding(tables=tables, values=values, notes=notes)


def _with_splitting_lines(outcome: Outcome, result: Result) -> Result:
    inputs, asked = outcome.inputs, outcome.inputs.settings(SurvivabilitySettings).line_outages
    supply = outcome.value("sum(output, by=units.bus)", "bus", "period")
    taken = "sum(served, by=[demand.bus, demand.period]) + sum(output - injection, by=units.bus)"
    load, parts = outcome.value(taken, "bus", "period"), []
    for grid, periods in topologies_of(inputs):
        bridges = bridges_of(grid)
        columns = {
            "line": np.repeat(bridges.line, len(periods)),
            "period": np.tile(periods, len(bridges.line)),
            "buses": bridges.cut_off(np.ones((grid.buses, len(periods)))).astype(int).ravel(),
            "load_mw": tidy(bridges.cut_off(load[:, periods]).ravel(), 6),
            "supply_mw": tidy(bridges.cut_off(supply[:, periods]).ravel(), 6),
        }
        parts.append(pd.DataFrame(columns))
    table = pd.concat(parts).sort_values(["line", "period"], ignore_index=True)
    table = table.assign(**{name: inputs.sets[name][table[name]] for name in ("line", "period")})
    table = table if asked == "all" else table[table["line"].isin(asked)].reset_index(drop=True)
    count = table["line"].nunique()
    lines = f"line {table['line'].iloc[0]}" if count == 1 else f"any of {count:,} lines"
    note = f"Losing {lines} would split the network, so that is not covered: see the table `splitting_lines`."
    return result.adding(tables={"splitting_lines": table}, notes=[note] if count else [])
