"""OMIE's file of the interconnectors' capacities, and a file of French prices."""

from __future__ import annotations

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from clearwatt import InputError
from clearwatt.api import Column, Floats, Mistakes, Position, Table, TableSchema, read_file, read_table
from clearwatt_omie._day import MOST_HOURS, QUARTERS, read_report

PORTUGAL, FRANCE = "2", "3"
_NEIGHBOURS = {PORTUGAL: "Portugal", FRANCE: "France"}
_PERIOD, _DATE, _BORDER = "Periodo", "Fecha", "Frontera"
_FIGURES = {
    "least": "Capacidad importación",
    "imported": "Ocupación Importación",
    "most": "Capacidad exportación",
    "exported": "Ocupación exportación",
}
_CAPACITIES = TableSchema(
    "OMIE capacities",
    (
        Column(_DATE, "text", required=True, refers_to="period"),
        *(Column(name, "text", required=True) for name in (_PERIOD, _BORDER)),
        *(Column(name, required=True) for name in _FIGURES.values()),
    ),
)
_PRICES = TableSchema(
    "French prices", (Column("period", "text", required=True), Column("price", required=True))
)


def read_capacities(path: Path, day: date, periods: int) -> dict[str, pd.DataFrame]:
    """For Portugal and France, each period's `least` and `most` export from Spain, and what was `used`."""
    message = f"`{path.name}` is not in the layout of OMIE's capacities"
    refusal = InputError(message, Position(str(path)), "give the day's capacidad_inter_pbc file")
    table = read_report(path, _CAPACITIES, b"frontera", refusal)
    table.refuse(table.labels(_DATE) != str(day), _DATE, f"the orders are for {day:%d/%m/%Y}", most=1)
    least, imported, most, exported = map(table.numbers, _FIGURES.values())
    crossed = (least > most) & np.isin(table.labels(_BORDER), list(_NEIGHBOURS))
    message = "the limit on imports, which counts as negative, is above that on exports"
    table.refuse(crossed, _FIGURES["least"], message)
    figures = pd.DataFrame({"least": least, "most": most, "used": (imported + exported).round(6)})
    borders = {}
    for code, name in _NEIGHBOURS.items():
        rows = _by_period(table, _PERIOD, table.labels(_BORDER) == code, periods, f"capacity with {name}")
        borders[code] = figures.iloc[rows].set_axis(pd.RangeIndex(1, periods + 1, name="period"))
    return borders


def read_french_prices(path: Path, periods: int) -> Floats:
    table = read_table(read_file(path), str(path), _PRICES)
    return table.numbers("price")[
        _by_period(table, "period", np.ones(len(table), dtype=bool), periods, "price")
    ]


def _by_period(
    table: Table, column: str, among: np.typing.NDArray[np.bool_], periods: int, what: str
) -> list[int]:
    """The one row for each of the day's periods. A quarter-hour may be numbered, or written as H24Q4."""
    numbers = {str(period): period for period in range(1, periods + 1)}
    if periods > MOST_HOURS:
        numbers |= {label: period for label, period in QUARTERS.items() if period <= periods}
    period = pd.Series([numbers.get(label, 0) for label in table.labels(column)]).where(among)
    mistakes = Mistakes()
    mistakes.extend(table.mistakes(period == 0, column, f"the day has periods 1 to {periods}"))
    mistakes.extend(
        table.mistakes((period > 0) & period.duplicated(), column, f"this period has a {what} already")
    )
    mistakes.raise_if_any()
    rows = {int(number): row for row, number in enumerate(period) if number > 0}
    if missing := [number for number in range(1, periods + 1) if number not in rows]:
        near = rows.get(missing[0] - 1, min(rows.values(), default=None))
        more = f", nor for {len(missing) - 1} more" * (len(missing) > 1)
        raise InputError(f"there is no {what} for period {missing[0]}{more}", table.position(near, column))
    return [rows[number] for number in range(1, periods + 1)]
