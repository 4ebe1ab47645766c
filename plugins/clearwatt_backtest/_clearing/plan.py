"""Compiles each variant before the work starts, to refuse bad rules at once and to learn how to run it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from clearwatt import InputError
from clearwatt.api import Mistake, Problem
from clearwatt_backtest._clearing.batches import can_batch, linking_rule
from clearwatt_backtest._clearing.figures import has_local_days, hours_of
from clearwatt_backtest._sources.source import Gate, Source
from clearwatt_backtest._variants import BASE, PUBLISHED

_GATES_TRIED = 3
# Below this, building a model costs more than solving it. Above it, the simplex method slows down.
_COLUMNS_IN_A_BATCH = 18_000


@dataclass(frozen=True)
class VariantPlan:
    carries_state: bool
    batch_size: int
    """The most periods to put in one model."""
    hours: float | None
    """The length of a period, or None if it varies."""
    criteria: tuple[str, ...]
    ratios: frozenset[str]
    owners: Mapping[str, str]
    link: str | None
    """Why the horizon matters, if it does."""


def plan_variant(source: Source, variant: str, gates: Sequence[Gate]) -> VariantPlan:
    problem = _first_problem(source, BASE if variant == PUBLISHED else variant, gates)
    inputs, carries_state = problem.inputs, source.carries_state(variant)
    units = inputs.tables.get("units")
    has_owners = units is not None and inputs.has("auction")
    batches = not carries_state and gates[0].recorded is None and can_batch(problem)
    return VariantPlan(
        carries_state,
        max(_COLUMNS_IN_A_BATCH // max(problem.width, 1), 1) if batches else 1,
        None if has_local_days(inputs) else hours_of(inputs),
        tuple(problem.criteria),
        frozenset(name for name, criterion in problem.criteria.items() if criterion.denominator),
        dict(zip(units.labels("unit"), units.labels("owner"), strict=True)) if units and has_owners else {},
        _link_to_mention(problem, carries_state),
    )


def _link_to_mention(problem: Problem, carries_state: bool) -> str | None:
    if carries_state:
        return "commitment and storage cannot plan beyond it"
    builtin = {found.position for found in problem.definition.declarations() if found.builtin}
    link = linking_rule(problem)
    return link.message if link and link.position not in builtin else None


def _first_problem(source: Source, variant: str, gates: Sequence[Gate]) -> Problem:
    """A mistake in one period's rows must not stop the rest, so a few periods are tried."""
    errors = []
    for gate in gates[:: max(len(gates) // _GATES_TRIED, 1)]:
        try:
            market = source.market(variant, [gate], None)
            method, interval = market.document.method, market.document.settings.get("interval")
            if method != "optimize" and not (method == "interval" and getattr(interval, "publish", False)):
                raise InputError(
                    f"a backtest compares what was cleared, and `method: {method}` is a study of a market",
                    market.document.position("method"),
                    "set `interval.publish` to clear at the least regret, or use `method: optimize`"
                    if method == "interval"
                    else "use --set method=optimize, with a --variant for each case to compare",
                )
            return market.check()
        except InputError as error:
            errors.append(error)
    if variant == BASE:
        raise errors[0]
    raise InputError([Mistake(f"the variant `{variant}` cannot be cleared"), *errors[0].mistakes])
