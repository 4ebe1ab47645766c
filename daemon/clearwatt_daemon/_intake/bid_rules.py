"""The rules for bids: whose a unit is, what a step may be, and how many there may be."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from clearwatt.api import RESIDUE, Mistake, Table, suggest
from clearwatt_daemon._clearing.accounts import FIXED_DEMAND, OPERATOR
from clearwatt_daemon._clearing.periods import delivery_of
from clearwatt_daemon._clearing.rows import Key
from clearwatt_daemon._intake.sent_table import OpenGate, SentTable
from clearwatt_daemon._schedule.times import label

SMALLEST_STEP_MW = 0.001
_LONGEST_UNIT = 100
_SUGGESTIONS = 10


def without_dust(bids: Table) -> Table:
    """A step near the solver's tolerance could fail a gate. It is usually left by a subtraction."""
    mw = bids.numbers("mw")
    if not (dust := (mw > 0) & (mw < SMALLEST_STEP_MW)).any():
        return bids
    message = f"`mw` is below the smallest step, {SMALLEST_STEP_MW:g}, so it counts as 0"
    cleaned = bids.with_frame(bids.frame.assign(mw=np.where(dust, 0.0, mw)))
    return cleaned.warned(*bids.mistakes(dust, "mw", message))


def distant_periods(sent: SentTable) -> list[Mistake]:
    bids, last = sent.table, label(sent.at.gate.end + sent.at.rules.settings.limits.horizon)
    return bids.mistakes(
        bids.labels("period") >= last, "period", f"too far ahead: periods must be before {last}"
    )


def steps_beyond_limits(sent: SentTable) -> Iterator[Mistake]:
    mw, settings = sent.table.numbers("mw"), sent.at.rules.settings
    largest, cap, floor = settings.limits.step_mw, settings.price_cap, settings.price_floor
    prices = {
        name: sent.table.numbers(name) for name in ("price", "price_to") if sent.table.schema.column(name)
    }
    for wrong, column, limit in (
        *((price > cap, name, f"above the cap of {cap:,.10g}") for name, price in prices.items()),
        *((price < floor, name, f"below the floor of {floor:,.10g}") for name, price in prices.items()),
        (mw > largest, "mw", f"above the limit of {largest:,.10g} for a step"),
    ):
        yield from sent.table.mistakes(wrong & (mw > 0), column, f"`{column}` is {limit}")


def units_of_others(sent: SentTable) -> list[Mistake]:
    units, rules, causes = sent.table.labels("unit"), sent.at.rules, dict[str, str]()
    reserved = {OPERATOR, FIXED_DEMAND, *_customers(sent.at)} - sent.at.claims.keys()
    for unit in pd.unique(units):
        if rules.has_units and unit not in rules.owners:
            own = (name for name, holder in rules.owners.items() if sent.sender in (None, holder))
            hint = suggest(unit, own) if len(causes) < _SUGGESTIONS else ""
            causes[unit] = "is not in the market's `units`" + f"; {hint}" * bool(hint)
        elif not rules.has_units and (
            unit in reserved or len(unit) > _LONGEST_UNIT or not unit.isprintable()
        ):
            causes[unit] = f"needs another name: printable, at most {_LONGEST_UNIT} long, and not reserved"
        elif sent.sender and sent.at.owner(unit) not in (None, sent.sender):
            causes[unit] = f"does not belong to `{sent.sender}`"
    wrong = [unit in causes for unit in units]
    return sent.table.mistakes(wrong, "unit", lambda row: f"unit `{row['unit']}` {causes[row['unit']]}")


def _customers(at: OpenGate) -> Iterator[str]:
    """A unit with the name of a contract's customer would be settled as one with it."""
    filed = (f.groups for f in at.book.of(at.rules.settings.operator) if f.table == "contracts")
    for groups in (at.rules.own_rows.get("contracts", {}), *filed):
        yield from (row.get("customer") or row["contract"] for rows in groups.values() for row in rows)


def new_claims(sent: SentTable) -> tuple[str, ...]:
    """The units with no owner for which this is the first bid."""
    return tuple(unit for unit in pd.unique(sent.table.labels("unit")) if not sent.at.owner(unit))


def too_many_claims(sent: SentTable) -> Iterator[Mistake]:
    new, most = len(new_claims(sent)), sent.at.rules.settings.limits.units
    if new and sent.sender and new + list(sent.at.claims.values()).count(sent.sender) > most:
        yield Mistake(f"a participant may claim at most {most:,} units", sent.table.position(None, "unit"))


def too_many_steps(sent: SentTable) -> Iterator[Mistake]:
    """A standing step counts once in each period. The sender's earlier bids that remain count too."""
    by_gate: Counter[str] = Counter()
    by_period: Counter[str] = Counter()
    for key, steps in (sent.earlier | sent.groups).items():
        by_period[key[0]] += sum(row["mw"] > 0 for row in steps)
    standing = by_period.pop("", 0) * len(sent.at.gate.periods)
    for period, size in by_period.items():
        by_gate[delivery_of(period, sent.at.rules.calendar)] += size
    most, limit = standing + max(by_gate.values(), default=0), sent.at.rules.settings.limits.steps
    if most > limit:
        yield Mistake(f"you would have {most:,} steps at one gate, and the limit is {limit:,}")


def unfit_blocks(sent: SentTable) -> list[Mistake]:
    """Each block is a yes or no for the solver, so their number has a limit of its own."""
    blocks, limit = sent.table, sent.at.rules.settings.limits.blocks
    if undated := blocks.mistakes(
        blocks.labels("period") == "", "period", "a block needs a `period` in each row"
    ):
        return undated
    most = max(len({row["block"] for row in rows}) for rows in sent.groups.values())
    return [Mistake(f"it has {most:,} blocks at one gate, and the limit is {limit:,}")] * (most > limit)


def beyond_capacity(sent: SentTable) -> list[Mistake]:
    capacities, keys, totals, beyond = sent.at.rules.capacities, sent.keys, dict[Key, float](), []
    for row in sent.rows:
        key = tuple(row.get(name, "") for name in keys)
        totals[key] = totals.get(key, 0.0) + row["mw"]
        beyond.append(totals[key] > capacities.get(row["unit"], np.inf) + RESIDUE)
    return sent.table.mistakes(
        beyond,
        "mw",
        lambda row: (
            f"`{row['unit']}` bids more than its `max_mw` of {capacities[row['unit']]:g}; "
            "no more than that will be accepted"
        ),
    )


def repeated_steps(sent: SentTable) -> list[Mistake]:
    first: dict[tuple[object, ...], int] = {}
    repeated = [first.setdefault(tuple(row.items()), n) != n for n, row in enumerate(sent.rows)]
    return sent.table.mistakes(repeated, None, "this row repeats an earlier one, and both count")
