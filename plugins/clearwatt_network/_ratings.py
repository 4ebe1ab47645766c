"""What each line may carry in each period, and whether it is in service."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from clearwatt import InputError
from clearwatt.api import Array, Floats, Inputs, Mistake, Table, TableSchema, empty_table
from clearwatt_auction.api import in_every_period
from clearwatt_network._tables import DC_LINE_LIMITS, LINE_LIMITS

_ZEROS_TOLD = 5


@dataclass(frozen=True, eq=False)
class Ratings:
    """Arrays by line, or DC line, and period. A line that is out carries nothing, and so has no limit."""

    in_service: NDArray[np.bool_]
    limit_mw: Floats
    emergency_mw: Floats
    dc_in_service: NDArray[np.bool_]
    dc_min_mw: Floats
    dc_max_mw: Floats


def ratings_of(inputs: Inputs) -> Ratings:
    def of(name: str) -> Floats:
        return inputs.parameters[name].values

    return Ratings(
        of("line_in_service") != 0,
        of("line_limit_mw"),
        of("line_emergency_mw"),
        of("dc_line_in_service") != 0,
        of("dc_line_min_mw"),
        of("dc_line_max_mw"),
    )


def with_ratings(inputs: Inputs) -> Inputs:
    ac, dc = _Changes(inputs, LINE_LIMITS), _Changes(inputs, DC_LINE_LIMITS)
    lines, dc_lines = inputs.tables["lines"], inputs.tables["dc_lines"]
    limit = _first_given(ac.of("limit_mw"), lines.numbers("limit_mw")[:, None])
    emergency = _first_given(ac.of("emergency_mw"), ac.of("limit_mw"), lines.numbers("emergency_mw")[:, None])
    highest = _first_given(dc.of("max_mw"), dc_lines.numbers("max_mw")[:, None])
    lowest = _first_given(dc.of("min_mw"), dc_lines.numbers("min_mw")[:, None], -highest)
    crossed = (dc.in_service & (lowest > highest))[dc.cells]
    if mistakes := [*ac.faults(), *dc.faults(), *no_flow_between(dc.rows, crossed)]:
        raise InputError(mistakes)
    is_held_at_zero = (limit == 0) & ac.in_service
    warnings = [
        *_zero_limits(lines, (is_held_at_zero & np.isnan(ac.of("limit_mw"))).any(axis=1)),
        *_zero_limits(ac.rows, is_held_at_zero[ac.cells] & (ac.rows.numbers("limit_mw") == 0)),
    ]

    def mw(values: Floats, changes: _Changes, when_out: float) -> Array:
        return Array.of(
            np.where(changes.in_service, values, when_out), changes.key, "period", measured_in="MW"
        )

    return inputs.with_warnings(*warnings).with_parameters(
        line_in_service=Array.of(ac.in_service, "line", "period"),
        line_limit_mw=mw(limit, ac, np.inf),
        line_emergency_mw=mw(emergency, ac, np.inf),
        dc_line_in_service=Array.of(dc.in_service, "dc_line", "period"),
        dc_line_min_mw=mw(lowest, dc, 0.0),
        dc_line_max_mw=mw(highest, dc, 0.0),
    )


def no_flow_between(table: Table, wrong: NDArray[np.bool_]) -> list[Mistake]:
    return table.mistakes(
        wrong,
        "max_mw",
        lambda row: f"DC line `{row['dc_line']}` has no flow between its `min_mw` and `max_mw`",
    )


class _Changes:
    """A table of limits, laid out by line and period."""

    def __init__(self, inputs: Inputs, schema: TableSchema) -> None:
        self.key, self._says = schema.columns[0].name, [column.name for column in schema.columns[2:]]
        is_users_own = bool(inputs.tables[schema.name].schema.index)
        self._given = empty_table(schema) if is_users_own else inputs.tables[schema.name]
        self.rows = in_every_period(self._given, (self.key,), inputs.sets["period"])
        self.cells = tuple(inputs.sets[n].get_indexer(self.rows.labels(n)) for n in (self.key, "period"))
        self._shape = len(inputs.sets[self.key]), len(inputs.sets["period"])
        self.in_service = self.of("in_service") != 0

    def of(self, column: str) -> Floats:
        """NaN where no row gives a number."""
        values = np.full(self._shape, np.nan)
        values[self.cells] = self.rows.numbers(column)
        return values

    def faults(self) -> Iterator[Mistake]:
        table, key = self._given, self.key
        if len(table) and not any(map(table.given, self._says)):
            names = ", ".join(f"`{name}`" for name in self._says)
            hint = "for an outage, write `no` in a column `in_service`"
            yield Mistake(f"`{table.name}` has none of the columns {names}", table.position(), hint)
        repeated = table.frame.duplicated([key, "period"])
        yield from table.mistakes(
            repeated, key, lambda row: f"`{row[key]}` has an earlier row for that period"
        )


def _first_given(first: Floats, *others: Floats) -> Floats:
    for other in others:
        first = np.where(np.isnan(first), other, first)
    return first


def _zero_limits(table: Table, is_zero: NDArray[np.bool_]) -> list[Mistake]:
    is_first = is_zero & ~table.frame["line"].where(is_zero).duplicated().to_numpy()
    return table.mistakes(
        is_first & (np.cumsum(is_first) <= _ZEROS_TOLD),
        "limit_mw",
        lambda row: (
            f"a `limit_mw` of 0 is not an outage: line `{row['line']}` stays connected, "
            "so it also blocks the paths that run parallel to it"
        ),
        "to take it out, give it a row in the table `line_limits` with `in_service` set to `no`",
    )
