"""A chart of the stores' levels."""

from __future__ import annotations

from collections.abc import Iterator

from clearwatt import Result
from clearwatt.api import Inputs
from clearwatt_report.api import Chart, Line


def charts(inputs: Inputs, result: Result) -> Iterator[Chart]:
    table = result.tables.get("storage")
    if len(inputs.tables["storage"]) and table is not None and "level_mwh" in table:
        levels = [Line(str(unit), rows["period"], rows["level_mwh"]) for unit, rows in table.groupby("unit")]
        yield Chart("Stored energy", levels, "period", "MWh", "Each store's level at the end of the period.")
