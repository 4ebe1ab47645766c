"""Derives the tables with which the algorithm `full` writes out every outage."""

from __future__ import annotations

import numpy as np

from clearwatt import InputError
from clearwatt.api import Inputs, Table
from clearwatt_survivable._line_outages.factors import MOST_WRITTEN_OUT, factors_of
from clearwatt_survivable._tables import LOST_UNITS, OUTAGE_FACTORS


def with_written_outages(inputs: Inputs) -> Inputs:
    lines, units = inputs.sets["line"].to_numpy(), inputs.sets["unit"].to_numpy()
    lost_units = units[inputs.parameters["unit_can_fail"].values.any(axis=1)]
    lost_lines = int(inputs.parameters["line_can_fail"].values.sum())
    limits = len(lines) * (lost_lines + len(lost_units)) * len(inputs.sets["period"])
    if limits > MOST_WRITTEN_OUT:
        raise InputError(
            f"writing out every outage takes {limits:,} limits, and the most is {MOST_WRITTEN_OUT:,}",
            inputs.position("survivability.algorithm"),
            "run it with the algorithm `auto`, or list fewer outages",
        )
    if len(lost_units):
        inputs = inputs.with_tables(Table.derived(LOST_UNITS, {"lost_unit": lost_units, "unit": lost_units}))
    if lost_lines:
        line, lost, share = factors_of(inputs).written_out()
        columns = {"line": lines[line], "lost_line": lines[lost], "share": np.asarray(share)}
        inputs = inputs.with_tables(Table.derived(OUTAGE_FACTORS, columns))
    return inputs
