"""The rules for bids: whose a unit is, what a step may be, and how many there may be."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from clearwatt import InputError
from clearwatt.api import Mistake, Table, suggest
from clearwatt_daemon._clearing.book import Filing
from clearwatt_daemon._clearing.rows import Key, Row, delivery_of, grouped, key_columns
from clearwatt_daemon._clearing.rulebook import Rulebook
from clearwatt_daemon._schedule.calendar import Gate

SMALLEST_STEP_MW = 0.001
_LONGEST_UNIT = 100
_SETTLEMENT_PARTIES = ("operator", "demand")
_SUGGESTIONS = 10


def broken_by_steps(bids: Table, rules: Rulebook) -> Iterator[Mistake]:
    mw, price, settings = bids.numbers("mw"), bids.numbers("price"), rules.settings
    for wrong, column, limit in (
        (price > settings.price_cap, "price", f"above the cap of {settings.price_cap:,.10g}"),
        (price < settings.price_floor, "price", f"below the floor of {settings.price_floor:,.10g}"),
        (
            mw > settings.limits.step_mw,
            "mw",
            f"above the limit of {settings.limits.step_mw:,.10g} for a step",
        ),
    ):
        yield from bids.mistakes(wrong & (mw > 0), column, f"`{column}` is {limit}")


def without_dust(bids: Table) -> tuple[Table, list[Mistake]]:
    """A step near the solver's tolerance could fail a gate. It is usually left by a subtraction."""
    mw = bids.numbers("mw")
    if not (dust := (mw > 0) & (mw < SMALLEST_STEP_MW)).any():
        return bids, []
    message = f"`mw` is below the smallest step, {SMALLEST_STEP_MW:g}, so it counts as 0"
    return bids.with_frame(bids.frame.assign(mw=np.where(dust, 0.0, mw))), bids.mistakes(dust, "mw", message)


def new_claims(
    participant: str | None, bids: Table, rules: Rulebook, claims: Mapping[str, str]
) -> tuple[str, ...]:
    """The units with no owner for which this is the first bid. A unit that is not the sender's is refused."""
    units, causes, new = bids.labels("unit"), dict[str, str](), []
    for unit in pd.unique(units):
        owner = rules.owners.get(unit) or claims.get(unit)
        if rules.has_units and unit not in rules.owners:
            own = (name for name, holder in rules.owners.items() if participant in (None, holder))
            hint = suggest(unit, own) if len(causes) < _SUGGESTIONS else ""
            causes[unit] = "is not in the market's `units`" + f"; {hint}" * bool(hint)
        elif not rules.has_units and (
            unit in _SETTLEMENT_PARTIES or len(unit) > _LONGEST_UNIT or not unit.isprintable()
        ):
            causes[unit] = f"needs another name: printable, at most {_LONGEST_UNIT} long, and not reserved"
        elif owner and participant and owner != participant:
            causes[unit] = f"does not belong to `{participant}`"
        elif not owner:
            new.append(unit)
    if causes:
        wrong = [unit in causes for unit in units]
        raise InputError(
            bids.mistakes(wrong, "unit", lambda row: f"unit `{row['unit']}` {causes[row['unit']]}")
        )
    most = rules.settings.limits.units
    if new and participant and len(new) + sum(owner == participant for owner in claims.values()) > most:
        raise InputError(f"a participant may claim at most {most:,} units", bids.position(None, "unit"))
    return tuple(new)


def refuse_too_many_steps(rows: list[Row], earlier: Sequence[Filing], rules: Rulebook, gate: Gate) -> None:
    """A standing step counts once in each period. The sender's earlier bids that remain count too."""
    sizes: dict[Key, int] = {}
    new = grouped(rows, key_columns(rules.market.schemas["bids"]))
    for groups in (*(filing.groups for filing in earlier if filing.table == "bids"), new):
        sizes |= {key: sum(row["mw"] > 0 for row in steps) for key, steps in groups.items()}
    by_period: Counter[str] = Counter()
    for key, size in sizes.items():
        by_period[key[0]] += size
    standing, calendar = by_period.pop("", 0) * len(gate.periods), rules.calendar
    by_gate: Counter[str] = Counter()
    for period, size in by_period.items():
        by_gate[delivery_of(period, calendar)] += size
    most, limit = standing + max(by_gate.values(), default=0), rules.settings.limits.steps
    if most > limit:
        raise InputError(f"you would have {most:,} steps at one gate, and the limit is {limit:,}")


def refuse_unfit_blocks(blocks: Table, rules: Rulebook) -> None:
    """Each block is a yes or no for the solver, so their number has a limit of its own."""
    periods, limit = blocks.labels("period"), rules.settings.limits.blocks
    if undated := blocks.mistakes(periods == "", "period", "a block needs a `period` in each row"):
        raise InputError(undated)
    named = {
        (delivery_of(period, rules.calendar), block)
        for period, block in zip(periods, blocks.labels("block"), strict=True)
    }
    if (most := max(Counter(delivery for delivery, _ in named).values())) > limit:
        raise InputError(f"it has {most:,} blocks at one gate, and the limit is {limit:,}")


def doubts(bids: Table, rules: Rulebook) -> Iterator[Mistake]:
    keys = list(zip(*(bids.labels(name) for name in key_columns(bids.schema)), strict=True))
    totals: dict[Key, float] = {}
    beyond = np.zeros(len(bids), dtype=bool)
    for row, (key, mw) in enumerate(zip(keys, bids.numbers("mw").tolist(), strict=True)):
        totals[key] = totals.get(key, 0.0) + mw
        beyond[row] = totals[key] > rules.capacities.get(key[1], np.inf) + 1e-9
    yield from bids.mistakes(
        beyond,
        "mw",
        lambda row: (
            f"`{row['unit']}` bids more than its `max_mw` of {rules.capacities[row['unit']]:g}; "
            "no more than that will be accepted"
        ),
    )
    if len(bids) > 1:
        yield from bids.mistakes(
            bids.frame.duplicated(), None, "this row repeats an earlier one, and both count"
        )
