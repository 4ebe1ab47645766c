"""OMIE's curve files: every step that was offered, and again every step that was matched."""

from __future__ import annotations

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from clearwatt import InputError
from clearwatt.api import (
    Column,
    ImportedMarket,
    Position,
    Table,
    TableSchema,
)
from clearwatt_omie._day import MOST_HOURS, QUARTERS, SIDES, day_market, read_report
from clearwatt_omie._margin import with_marginal_bids

_DATE, _SIDE, _STATUS = "Fecha", "Tipo Oferta", "Ofertada (O)/Casada (C)"
_PRICE, _ORDER_TYPE = "Precio Compra/Venta", "Tipología de Oferta"
_PERIODS, _SIZES = ("Hora", "Periodo"), ("Energía Compra/Venta", "Potencia Compra/Venta")
_CURVES = TableSchema(
    "OMIE curves",
    (
        Column(_DATE, "text", required=True, refers_to="period"),
        Column(_SIDE, "text", required=True, choices=tuple(SIDES)),
        Column(_STATUS, "text", required=True, choices=("O", "C")),
        *(Column(name, "text") for name in (*_PERIODS, "Unidad", "Pais", _ORDER_TYPE)),
        *(Column(name, minimum=0) for name in _SIZES),
    ),
)
_FIRST_DAY_IN_EUR_PER_MWH = date(2010, 6, 1)


def read_curves(path: Path, steps: str, price_unit: str | None) -> ImportedMarket:
    hint = "give a curve file, or a file whose name begins with CAB or DET"
    refusal = InputError("this is not one of OMIE's files of bids", Position(str(path)), hint)
    table = read_report(path, _CURVES, b"ofertada", refusal)
    wanted = table.labels(_STATUS) == ("O" if steps == "offered" else "C")
    if not wanted.any():
        raise InputError(f"the file has no {steps} steps", Position(str(path)))
    day = _delivery_day(table)
    periods, quarter_hourly = _periods(table)
    prices, mw = _filled(table, _PRICE), _filled(table, *_SIZES)
    in_cents = price_unit == "cent/kWh" if price_unit else _is_in_cents(table, day)
    sides = table.frame[_SIDE].map(SIDES).to_numpy()
    units = table.labels("Unidad")
    bids = pd.DataFrame(
        {
            "unit": np.where(units == "", np.where(sides == "sell", "sellers", "buyers"), units),
            "period": periods,
            "side": sides,
            "mw": mw,
            "price": (prices * 10).round(6) if in_cents else prices,
            "zone": table.labels("Pais"),
            **({"order_type": table.labels(_ORDER_TYPE)} if table.given(_ORDER_TYPE) else {}),
        }
    )
    bids, others = bids[wanted], bids[~wanted]
    notes = _notes(bids, steps, len(others), in_cents)
    if steps == "matched":
        bids, doubts = with_marginal_bids(bids, others)
        notes |= doubts
    return day_market(f"OMIE's {steps} curves for {day}, in EUR/MWh.", {"bids": bids}, quarter_hourly, notes)


def _notes(bids: pd.DataFrame, steps: str, left_out: int, in_cents: bool) -> dict[str, bool]:
    other = "matched" if steps == "offered" else "offered"
    return {
        "Prices are converted from cent/kWh to EUR/MWh.": in_cents,
        f"The {left_out:,} {other} steps are left out; --steps {other} takes them instead.": left_out > 0,
        "Complex conditions and trade with France are not in the offered curves, so they may cross away from "
        "the published price.": steps == "offered",
        "The file has separate curves for Spain and Portugal. They clear here as one zone, with no limit "
        "between them.": {"ES", "PT"} <= set(bids["zone"]),
    }


def _one_of(table: Table, *names: str) -> str:
    """The column under whichever of its names this layout uses."""
    found = [name for name in names if table.given(name)]
    if len(found) != 1:
        raise InputError(f"the file needs one column `{'` or `'.join(names)}`", table.position())
    return found[0]


def _filled(table: Table, *names: str) -> np.typing.NDArray[np.float64]:
    name = _one_of(table, *names)
    numbers = table.numbers(name)
    table.refuse(~np.isfinite(numbers), name, f"`{name}` must be a number")
    return numbers


def _delivery_day(table: Table) -> date:
    days = table.labels(_DATE)
    table.refuse(days != days[0], _DATE, "the file holds more than one day", most=1)
    try:
        return date.fromisoformat(days[0])
    except ValueError:
        raise InputError(f"`{days[0]}` is not a date", table.position(0, _DATE)) from None


def _periods(table: Table) -> tuple[list[int], bool]:
    """Each row's period, numbered through the day, and whether the periods are quarters of an hour."""
    name = _one_of(table, *_PERIODS)
    labels = table.labels(name)
    numbers = QUARTERS if labels[0] in QUARTERS else {str(hour): hour for hour in range(1, MOST_HOURS + 1)}
    like = "a quarter such as H24Q4" if numbers is QUARTERS else f"an hour from 1 to {MOST_HOURS}"
    table.refuse([label not in numbers for label in labels], name, f"`{name}` must be {like}")
    return [numbers[label] for label in labels], numbers is QUARTERS


def _is_in_cents(table: Table, day: date) -> bool:
    """No file names its unit. Those in cent/kWh are the older ones, and give prices to three decimals."""
    is_old = day < _FIRST_DAY_IN_EUR_PER_MWH
    decimals = max(len(label.partition(",")[2]) for label in set(table.labels(_PRICE)))
    if is_old != (decimals == 3):
        message = (
            f"the unit of the prices is unclear: they have {decimals} decimals, which is unusual for {day}"
        )
        raise InputError(message, table.position(0, _PRICE), "give --price-unit EUR/MWh or cent/kWh")
    return is_old
