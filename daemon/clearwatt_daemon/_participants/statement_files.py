"""One participant's statement, as data, as CSV and as a page to print."""

from __future__ import annotations

from datetime import datetime
from decimal import Decimal
from typing import Any

import pandas as pd

from clearwatt.api import table_to_csv
from clearwatt_daemon._participants.statements import Month
from clearwatt_daemon._web.rendering import render

_COLUMNS = ("participant", "day", "kind", "party", "item", "mwh", "price", "amount")


def statement_of(month: Month, participant: str, now: datetime) -> dict[str, Any]:
    lines = month.lines.get(participant, [])
    return {
        "format": 1,
        "participant": participant,
        "month": month.name,
        "timezone": month.timezone,
        "closed": now >= month.closes,
        "adjusted_in": sorted(month.adjusted_in),
        "lines": lines,
        "total": sum((line["amount"] for line in lines), Decimal("0.00")),
    }


def statement_csv(statement: dict[str, Any]) -> bytes:
    rows = [{"participant": statement["participant"], **line} for line in statement["lines"]]
    return table_to_csv(pd.DataFrame(rows, columns=list(_COLUMNS)))


def statement_page(statement: dict[str, Any], *, has_links: bool = False) -> str:
    by_item: dict[str, Decimal] = {}
    for line in statement["lines"]:
        item = line["item"] if line["kind"] == "delivery" else "adjustments to earlier months"
        by_item[item] = by_item.get(item, Decimal()) + line["amount"]
    return render("statement.html", **statement, by_item=by_item, has_links=has_links)
