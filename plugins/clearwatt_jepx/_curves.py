"""Turns JEPX's cumulative curves into steps."""

from __future__ import annotations

import re
from pathlib import Path

import pandas as pd

from clearwatt import InputError
from clearwatt.api import (
    Column,
    ImportedMarket,
    Mistakes,
    Position,
    ReadOptions,
    Table,
    TableSchema,
    read_file,
    read_table,
)

_DAY, _SLOT, _PRICE = "電力受渡日", "商品コード", "入札価格(円/kWh)"
_SOLD, _BOUGHT, _AREA = "売入札量累積(MW)", "買入札量累積(MW)", "分断エリア連番"
_CURVES = TableSchema(
    "JEPX curves",
    (
        Column(_DAY, "text", required=True),
        Column(_SLOT, required=True, minimum=1, maximum=48),
        Column(_PRICE, required=True),
        Column(_SOLD, required=True, minimum=0),
        Column(_BOUGHT, required=True, minimum=0),
        Column(_AREA, minimum=0),
    ),
)
_KWH_PER_MWH = 1000
PRICE_FLOOR = 10.0
"""In JPY/MWh. The exchange publishes no lower price, though its curves hold offers at 0.00."""
_SETTINGS = "auction:\n  period_length: 30min\n  pricing: uniform"


def read_curves(path: Path, area: int | None) -> ImportedMarket:
    table = read_table(read_file(path), str(path), _CURVES, ReadOptions(encoding="cp932", decimal="point"))
    areas = table.frame[_AREA]
    chosen = table.frame[areas.isna() if area is None else areas == area]
    if chosen.empty:
        known = ", ".join(f"{number:g}" for number in sorted(areas.dropna().unique())[:20])
        wanted = "the whole system" if area is None else f"the split area {area}"
        raise InputError(
            f"the file has no curve of {wanted}", Position(str(path)), known and f"--area may be {known}"
        )
    # Several points of a curve may share a price. They run up the offers, and down the bids.
    points = chosen.sort_values([_SLOT, _PRICE, _SOLD, _BOUGHT], ascending=[True, True, True, False])
    slots = points.groupby(_SLOT)
    sizes = {
        "sell": (points[_SOLD] - slots[_SOLD].shift(1, fill_value=0)).round(6),
        "buy": (points[_BOUGHT] - slots[_BOUGHT].shift(-1, fill_value=0)).round(6),
    }
    _check(table.with_frame(points), sizes)
    steps = pd.concat(_steps(points, side, mw) for side, mw in sizes.items())
    day = re.sub(r"[^0-9/-]", "", points[_DAY].iloc[0])
    notes = [
        "Prices are converted from JPY/kWh to JPY/MWh.",
        "Offers at 0.00 are priced at the exchange's floor of 0.01 JPY/kWh.",
    ]
    if left_out := len(table) - len(chosen):
        others = "split areas' curves" if area is None else "the other curves"
        notes.append(f"The {left_out:,} rows of {others} are left out; --area chooses a curve.")
    notes.append("The curves are sums, so all offers belong to `sellers` and all bids to `buyers`.")
    title = f"JEPX's curves for {day}, of {'the whole system' if area is None else f'split area {area}'}."
    return ImportedMarket(title, {"bids": steps.sort_values("period", kind="stable")}, _SETTINGS, notes)


def _steps(points: pd.DataFrame, side: str, mw: pd.Series) -> pd.DataFrame:
    price = (points[_PRICE] * _KWH_PER_MWH).round(6)
    if side == "sell":
        price = price.mask(price == 0, PRICE_FLOOR)
    columns = {
        "unit": f"{side}ers",
        "period": points[_SLOT].astype(int),
        "side": side,
        "mw": mw,
        "price": price,
    }
    return pd.DataFrame(columns)[mw > 0]


def _check(points: Table, sizes: dict[str, pd.Series]) -> None:
    mistakes, days, slots = Mistakes(), points.labels(_DAY), points.numbers(_SLOT)
    mistakes.extend(points.mistakes(days != days[0], _DAY, "the file holds more than one day")[:1])
    mistakes.extend(points.mistakes(slots % 1 > 0, _SLOT, "a slot must be a whole number"))
    mistakes.raise_if_any()
    mistakes.extend(points.mistakes(sizes["sell"] < 0, _SOLD, "the offers fall as the price rises"))
    mistakes.extend(points.mistakes(sizes["buy"] < 0, _BOUGHT, "the bids rise after this price"))
    mistakes.raise_if_any()
