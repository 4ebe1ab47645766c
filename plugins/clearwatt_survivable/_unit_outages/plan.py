"""What the operator has to work with when a unit is lost."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from clearwatt.api import Array, Floats, Indices, Linear, Problem, Rows, as_terms
from clearwatt_auction.api import DemandTerm
from clearwatt_network.api import Grid, Topologies, topologies_of
from clearwatt_survivable._terms import by_period


@dataclass(frozen=True, eq=False)
class PeriodPlan:
    output: Floats
    """By source: the units, and then any demand at risk, bus by bus."""
    held: Floats
    standing: Floats
    """What each bus injects apart from its sources. An outage does not change it."""
    limit: Floats


@dataclass(frozen=True, eq=False)
class Plan:
    """The terms, over every period, from which each period's plan follows."""

    topologies: Topologies
    source_bus: Indices
    can_fail: np.typing.NDArray[np.bool_]
    output: Linear
    held: Linear
    at_risk: Linear
    risky_buses: Indices
    standing: Linear
    limit: Linear
    demand_is_standing: bool
    """Whether `standing` falls by one with each MW of demand. If not, demand has no part in it."""

    @classmethod
    def of(cls, problem: Problem, limit: Linear | None) -> Plan:
        """With no limits, it is the plan of a market with no network, in which all are at one bus."""
        inputs = problem.inputs
        output, held = by_period(problem, "output", "unit"), by_period(problem, "held", "unit")
        is_plain = not inputs.altered_rules & {"served", "net_injection"} or "balance" in inputs.altered_rules
        if limit is None:
            none, one = np.zeros(0, dtype=np.intp), {"bus": 1, "period": len(inputs.sets["period"])}
            grids = Topologies((Grid(1, none, none, np.zeros(0), np.zeros(0)),), np.zeros(one["period"], int))
            unit_bus = np.zeros(len(held.constant), int)
            at_risk, standing = (
                Linear.of(as_terms(problem.evaluate(text))).over(one)
                for text in ("sum(at_risk, by=demand.period)", "-cleared_demand")
            )
            limit = Linear.of(Array.of(np.zeros((0, one["period"])), "line", "period"))
        else:
            grids, unit_bus = topologies_of(inputs), inputs.codes("units", "bus")
            at_risk = by_period(problem, "sum(at_risk, by=[demand.bus, demand.period])", "bus")
            # Where the user has changed how demand counts, the flows stand for it, and `balance` prices it.
            net = "net_injection" if is_plain else "sum(flow, by=lines.from_bus) - sum(flow, by=lines.to_bus)"
            standing = by_period(problem, f"{net} - sum(output, by=units.bus)", "bus")
        risky = np.flatnonzero(np.diff(at_risk.matrix.indptr).reshape(at_risk.constant.shape).any(axis=1))
        can_fail = inputs.parameters["unit_can_fail"].values != 0
        return cls(
            grids,
            np.concatenate([unit_bus, risky]),
            can_fail,
            output,
            held,
            at_risk,
            risky,
            standing,
            limit,
            is_plain,
        )

    def priced(self, rows: Rows, period: Indices, weights: Floats) -> Rows:
        """Rows that hold `weights @ standing`, with keys that tell pricing how demand enters them."""
        keys = [
            DemandTerm(*pair) for pair in zip(period.tolist(), weights * self.demand_is_standing, strict=True)
        ]
        return replace(rows, keys=np.array(keys, dtype=object))

    def by_period(self, values: Floats) -> list[PeriodPlan]:
        at_risk = self.at_risk.at(values)[self.risky_buses]
        held = np.maximum(np.vstack([self.held.at(values), at_risk]), 0.0)
        output = np.clip(np.vstack([self.output.at(values), 0 * at_risk]), 0.0, held)
        columns = output.T, held.T, self.standing.at(values).T, self.limit.at(values).T
        return [PeriodPlan(*period) for period in zip(*columns, strict=True)]
