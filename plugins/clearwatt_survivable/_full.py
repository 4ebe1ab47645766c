"""Derives the tables with which the algorithm `full` writes out every outage."""

from __future__ import annotations

import numpy as np

from clearwatt import InputError
from clearwatt.api import Array, Inputs, Table
from clearwatt_survivable._line_outages.factors import MOST_WRITTEN_OUT
from clearwatt_survivable._line_outages.screen import screen_of
from clearwatt_survivable._tables import LOST_UNITS, OUTAGE_FACTORS


def with_written_outages(inputs: Inputs) -> Inputs:
    lines, units = inputs.sets["line"].to_numpy(), inputs.sets["unit"].to_numpy()
    lost_units = units[inputs.parameters["unit_can_fail"].values.any(axis=1)]
    screen = list(screen_of(inputs)) if inputs.parameters["line_can_fail"].values.any() else []
    lost_lines = sum(len(factors.lost) for factors, _ in screen)
    limits = len(lines) * (lost_lines + len(lost_units)) * len(inputs.sets["period"])
    if limits > MOST_WRITTEN_OUT:
        raise InputError(
            f"writing out every outage takes {limits:,} limits, and the most is {MOST_WRITTEN_OUT:,}",
            inputs.position("survivability.algorithm"),
            "run it with the algorithm `auto`, or list fewer outages",
        )
    if len(lost_units):
        inputs = inputs.with_tables(Table.derived(LOST_UNITS, {"lost_unit": lost_units, "unit": lost_units}))
    if not screen:
        return inputs
    parts, topology = [], np.full(len(inputs.sets["period"]), -1)
    for number, (factors, periods) in enumerate(screen):
        line, lost, share = factors.written_out()
        parts.append((lines[line], lines[lost], share, np.full(len(line), number)))
        topology[periods] = number
    columns = zip(OUTAGE_FACTORS.columns, zip(*parts, strict=True), strict=True)
    table = Table.derived(OUTAGE_FACTORS, {column.name: np.concatenate(cells) for column, cells in columns})
    return inputs.with_tables(table).with_parameters(topology_of_period=Array.of(topology, "period"))
