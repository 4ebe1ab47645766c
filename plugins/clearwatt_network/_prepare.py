"""Checks the network's tables, makes the set of buses, and finds the islands."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from clearwatt import InputError
from clearwatt.api import Array, Inputs, Mistake, Mistakes, Table
from clearwatt_auction.api import AuctionSettings
from clearwatt_network._grid import connected_groups, grid_of
from clearwatt_network._typos import likely_typos

_LINKS = ("lines", "dc_lines")
_PLACED = ("units", "demand", "contracts")
_LEAST_REACTANCE = 1e-9


def prepare(inputs: Inputs) -> Inputs:
    for name, why in (("lines", "lines"), ("units", "table that gives each unit's bus")):
        if name not in inputs.given:
            hint = f"add `{name}: {name}.csv` under `data`"
            raise InputError(f"the network has no {why}", inputs.position("network"), hint)
    mistakes = Mistakes()
    mistakes.extend(_faulty_lines(inputs.tables["lines"], inputs.tables["dc_lines"]))
    for table in (inputs.tables[name] for name in _PLACED):
        message = f"`bus` is blank, but with a network every row of `{table.name}` needs one"
        if len(table) and not table.given("bus"):
            mistakes.add(f"with a network, the table `{table.name}` needs a column `bus`", table.position())
        else:
            mistakes.extend(dict.fromkeys(table.mistakes(table.labels("bus") == "", "bus", message)))
    mistakes.raise_if_any()
    inputs = _with_buses(inputs)
    grid = grid_of(inputs)
    if (grid.susceptance < 0).any():
        _refuse_undetermined_flows(inputs)
    stranded = _stranded_load(inputs)
    if stranded and inputs.settings(AuctionSettings).shortage_price is None:
        raise InputError(stranded)
    return inputs.with_warnings(*stranded, *likely_typos(inputs)).with_parameters(
        susceptance=Array.of(grid.susceptance, "line"),
        is_reference=Array.of(np.isin(np.arange(grid.buses), grid.references), "bus"),
    )


def _faulty_lines(lines: Table, dc_lines: Table) -> Iterator[Mistake]:
    yield from lines.mistakes(
        np.abs(lines.numbers("reactance")) < _LEAST_REACTANCE,
        "reactance",
        lambda row: f"line `{row['line']}` has zero reactance",
        "merge its two buses, or give it a small reactance",
    )
    for table in (lines, dc_lines):
        yield from table.mistakes(
            table.labels("from_bus") == table.labels("to_bus"),
            "to_bus",
            lambda row: f"line `{row.get('line', row.get('dc_line'))}` joins bus `{row['to_bus']}` to itself",
        )
    highest, lowest = dc_lines.numbers("max_mw"), dc_lines.numbers("min_mw")
    yield from dc_lines.mistakes(
        np.where(np.isnan(lowest), -highest, lowest) > highest,
        "max_mw",
        lambda row: f"DC line `{row['dc_line']}` has no flow between its `min_mw` and `max_mw`",
    )


def _with_buses(inputs: Inputs) -> Inputs:
    """The buses are those of a table `buses`, or else the ends of the lines. Any other is refused."""
    links = [_in_name_order(_naming_buses(inputs.tables[name], "from_bus", "to_bus")) for name in _LINKS]
    lines = links[0].frame
    links[0] = links[0].with_frame(lines.assign(emergency_mw=lines["emergency_mw"].fillna(lines["limit_mw"])))
    listed = inputs.tables.get("buses")
    if listed is not None and listed.schema.dims == ("bus",):
        names = set(listed.labels("bus"))
    else:
        names = {name for table in links for end in ("from_bus", "to_bus") for name in table.labels(end)}
    placed = [_naming_buses(inputs.tables[name], "bus") for name in _PLACED]
    inputs = inputs.with_tables(*links, *placed).with_set("bus", sorted(names, key=_short_first))
    try:
        inputs.sets  # noqa: B018 - refuses unknown buses
    except InputError as error:
        raise InputError(dict.fromkeys(error.mistakes)) from None
    return inputs


def _naming_buses(table: Table, *names: str) -> Table:
    columns = [replace(column, refers_to="bus") for column in table.schema.columns if column.name in names]
    return table.with_frame(table.frame, *columns)


def _in_name_order(table: Table) -> Table:
    keys = [_short_first(name) for name in table.labels(table.schema.index[0])]
    return table.with_frame(table.frame.iloc[sorted(range(len(keys)), key=keys.__getitem__)])


def _short_first(name: str) -> tuple[int, str]:
    return len(name), name


def _refuse_undetermined_flows(inputs: Inputs) -> None:
    grid, lines = grid_of(inputs), inputs.tables["lines"]
    try:
        grid.flows(np.zeros((grid.buses, 1)))
    except InputError as error:
        cause = error.mistakes[0].message
        raise InputError(
            lines.mistakes(grid.susceptance < 0, "reactance", lambda row: f"line `{row['line']}`: {cause}")
        ) from None


def _stranded_load(inputs: Inputs) -> list[Mistake]:
    """Demand at buses from which no line leads to a unit that might sell, or to negative demand."""
    start, end = (np.concatenate([inputs.codes(name, e) for name in _LINKS]) for e in ("from_bus", "to_bus"))
    group = connected_groups(len(inputs.sets["bus"]), start, end)
    demand, bidder = inputs.tables["demand"], inputs.codes("bids", "unit")
    sells = inputs.tables["bids"].labels("side") == "sell"
    only_buy = np.setdiff1d(bidder[~sells], [*bidder[sells], *inputs.codes("contracts", "unit")])
    at, mw = inputs.codes("demand", "bus"), demand.numbers("mw")
    supplied = group[np.concatenate([np.delete(inputs.codes("units", "bus"), only_buy), at[mw < 0]])]
    cut_off = (mw > 0) & ~np.isin(group[at], supplied)
    return demand.mistakes(
        cut_off & ~pd.Series(np.where(cut_off, at, -1)).duplicated().to_numpy(),
        "bus",
        lambda row: f"the load at bus `{row['bus']}` has no path to any supply",
        "add the missing line, or set `auction.shortage_price`",
    )
