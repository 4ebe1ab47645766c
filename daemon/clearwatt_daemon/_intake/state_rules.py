"""The operator's files that set a store's real level, or a unit's real state, for the next gate."""

from __future__ import annotations

from collections.abc import Iterator

from clearwatt.api import Column, Mistake, TableSchema
from clearwatt_daemon._clearing.rulebook import Rulebook
from clearwatt_daemon._clearing.starting_state import STATE_COLUMNS
from clearwatt_daemon._intake.sent_table import SentTable
from clearwatt_daemon._schedule.times import label


def state_schemas(rules: Rulebook) -> dict[str, TableSchema]:
    names = Column("unit", "text", required=True), Column("period", "text")
    found = {
        name: [*filter(None, map(rules.market.schemas[name].column, own))]
        for name, own in STATE_COLUMNS.items()
    }
    return {name: TableSchema(name, (*names, *own), rows="state_row") for name, own in found.items() if own}


def unfit_states(sent: SentTable) -> Iterator[Mistake]:
    table, start, columns = sent.table, label(sent.at.gate.start), STATE_COLUMNS[sent.table.name]
    own, units = sent.at.rules.market.tables.checked().get(table.name), table.labels("unit")
    known = set(own.labels("unit") if own else ())
    yield from table.mistakes(
        [unit not in known for unit in units],
        "unit",
        lambda row: f"`{row['unit']}` is not in the market's `{table.name}`",
    )
    yield from table.mistakes(
        table.frame.duplicated("unit").to_numpy(), "unit", "an earlier row has this unit"
    )
    message = f"a state is set for the next gate, which starts at {start}"
    yield from table.mistakes(table.labels("period") != start, "period", message, "leave `period` blank")
    message = f"this row sets nothing: give {' or '.join(f'`{name}`' for name in columns)}"
    yield from table.mistakes([row.keys().isdisjoint(columns) for row in sent.rows], None, message)
    if own and table.name == "storage":
        ends = zip(own.numbers("min_mwh"), own.numbers("capacity_mwh"), strict=True)
        limits = dict(zip(own.labels("unit"), ends, strict=True))
        levels = zip(units, table.numbers("initial_mwh"), strict=True)
        yield from table.mistakes(
            [unit in limits and (mwh < limits[unit][0] or mwh > limits[unit][1]) for unit, mwh in levels],
            "initial_mwh",
            lambda row: "`{}` holds from {:g} to {:g} MWh".format(row["unit"], *limits[row["unit"]]),
        )
