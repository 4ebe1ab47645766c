"""Checks the network's tables, makes the set of buses, and finds the islands."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from clearwatt import InputError
from clearwatt.api import Array, Inputs, Mistake, Table
from clearwatt_auction.api import AuctionSettings, places_of
from clearwatt_network._grid import Grid, grid_of
from clearwatt_network._ratings import no_flow_between, with_ratings
from clearwatt_network._stranded import stranded_load
from clearwatt_network._topologies import topologies_of
from clearwatt_network._typos import likely_typos

_LINKS = ("lines", "dc_lines")
_PLACED = ("units", "demand", "contracts")
_LEAST_REACTANCE = 1e-9


def prepare(inputs: Inputs) -> Inputs:
    for names, why in ((_LINKS, "lines"), (("units",), "table that gives each unit's bus")):
        if inputs.given.isdisjoint(names):
            hint = f"add `{names[0]}: {names[0]}.csv` under `data`"
            raise InputError(f"the network has no {why}", inputs.position("network"), hint)
    faulty = _faulty_lines(inputs.tables["lines"], inputs.tables["dc_lines"])
    if mistakes := [*faulty, *places_of(inputs).unplaced("a network")]:
        raise InputError(mistakes)
    inputs = with_ratings(_with_buses(inputs))
    topologies = topologies_of(inputs)
    for grid in topologies.grids:
        if (grid.susceptance < 0).any():
            _refuse_undetermined_flows(inputs, grid)
    stranded = stranded_load(inputs)
    if stranded and inputs.settings(AuctionSettings).shortage_price is None:
        raise InputError(stranded)
    is_reference = topologies.reference == np.arange(len(inputs.sets["bus"]))[:, None]
    return inputs.with_warnings(*stranded, *likely_typos(inputs)).with_parameters(
        susceptance=Array.of(grid_of(inputs).susceptance, "line"),
        is_reference=Array.of(is_reference, "bus", "period")
        if len(topologies.grids) > 1
        else Array.of(is_reference[:, 0], "bus"),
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
    yield from no_flow_between(dc_lines, np.where(np.isnan(lowest), -highest, lowest) > highest)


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
    inputs.sets  # noqa: B018 - refuses unknown buses
    return inputs


def _naming_buses(table: Table, *names: str) -> Table:
    columns = [replace(column, refers_to="bus") for column in table.schema.columns if column.name in names]
    return table.with_frame(table.frame, *columns)


def _in_name_order(table: Table) -> Table:
    keys = [_short_first(name) for name in table.labels(table.schema.index[0])]
    return table.with_frame(table.frame.iloc[sorted(range(len(keys)), key=keys.__getitem__)])


def _short_first(name: str) -> tuple[int, str]:
    return len(name), name


def _refuse_undetermined_flows(inputs: Inputs, grid: Grid) -> None:
    try:
        grid.flows(np.zeros((grid.buses, 1)))
    except InputError as error:
        out = ", ".join(f"`{name}`" for name in inputs.sets["line"][~grid.in_service])
        cause = error.mistakes[0].message + (out and f" without {out}")
        raise InputError(
            inputs.tables["lines"].mistakes(
                grid.susceptance < 0, "reactance", lambda row: f"line `{row['line']}`: {cause}"
            )
        ) from None
