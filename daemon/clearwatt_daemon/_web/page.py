"""The page: HTML and SVG made here, with no script and nothing fetched from elsewhere."""

from __future__ import annotations

from datetime import datetime
from statistics import fmean
from typing import Any
from zoneinfo import ZoneInfo

from clearwatt_daemon._ledger.records import CAUSES
from clearwatt_daemon._serving.service import Service
from clearwatt_daemon._web import views
from clearwatt_daemon._web.rendering import render
from clearwatt_report.api import Bars, Chart, Line, Points, Reference, Steps, render_chart

_GATES_SHOWN, _COLUMNS_SHOWN = 48, 6


def page(service: Service, name: str | None, period: str | None) -> str | None:
    """With a gate and period in detail, by default the last that cleared. None if there is no such gate."""
    status, gates = views.status(service), views.gates(service, f"{name}0" if name else "~", _GATES_SHOWN)
    zone = ZoneInfo(status["timezone"])

    latest = next((gate["name"] for gate in gates if gate["periods"]), "")
    gate = views.gate(service, name or latest)
    if name and not gate:
        return None
    periods = {row["period"]: row for row in gate["periods"]} if gate else {}
    shown = periods.get(period or "") or next(iter(periods.values()), None)
    history = [
        row for earlier in reversed(gates) for row in earlier["periods"] or [{"period": earlier["start"]}]
    ]
    dispatch = [row for row in gate["dispatch"] if row["period"] == shown["period"]] if gate and shown else []
    charts = [_curves(gate, shown), _dispatch(dispatch)] if gate and shown and gate["curves"] else []
    return render(
        "page.html",
        timezone=status["timezone"],
        status=status,
        gates=[{**row, **_price_range(row)} for row in gates],
        gate=gate and {**gate, **_price_range(gate)},
        shown=shown,
        prices=price_table(gate["prices"], shown["period"]) if gate and shown else None,
        dispatch=dispatch,
        is_live=not name,
        failures=views.failures(service),
        causes=CAUSES,
        history=latest and render_chart(_history(history, zone)),
        charts=[render_chart(chart) for chart in charts],
    )


def price_table(prices: list[dict[str, Any]], period: str) -> dict[str, Any]:
    """A column for each product and place. Where those are many, a row for each place in one period."""
    places = [name for name in (prices[0] if prices else ()) if name not in ("period", "product", "price")]
    cells = {
        (
            row["period"],
            row["product"],
            " ".join(str(row[name]) for name in places if row[name] is not None),
        ): row["price"]
        for row in prices
    }
    periods, columns = dict.fromkeys(key[0] for key in cells), dict.fromkeys(key[1:] for key in cells)
    if len(columns) <= _COLUMNS_SHOWN and (len(periods) > 1 or not places):
        rows = {own: [cells.get((own, *column)) for column in columns] for own in periods}
        return {"by": "period", "columns": list(columns), "rows": rows}
    products = dict.fromkeys(product for product, _ in columns)
    rows = {place: [cells.get((period, product, place)) for product in products] for _, place in columns}
    return {"by": " ".join(places), "columns": [(product, "") for product in products], "rows": rows}


def _price_range(gate: dict[str, Any]) -> dict[str, float | None]:
    """There is a mean only where each period has one price."""
    priced = [row for row in gate["periods"] if row["price"] is not None]
    is_uniform = priced and all(row["low"] == row["high"] for row in priced)
    return {
        "low": min((row["low"] for row in priced), default=None),
        "high": max((row["high"] for row in priced), default=None),
        "mean": fmean(row["price"] for row in priced) if is_uniform else None,
    }


def _history(rows: list[dict[str, Any]], zone: ZoneInfo) -> Chart:
    times = [datetime.fromisoformat(row["period"]).astimezone(zone) for row in rows]
    form = "%H:%M:%S %Z" if any(time.second for time in times) else "%m-%d %H:%M %Z"
    is_uniform = all(row.get("low") == row.get("high") for row in rows)
    ends = {"Price": "high"} if is_uniform else {"Dearest place": "high", "Cheapest place": "low"}
    labels = [f"{time:{form}}" for time in times]
    marks = [Steps(name, labels, [row.get(end) for row in rows]) for name, end in ends.items()]
    return Chart("Price history", marks, y_label="Price per MWh")


def _curves(gate: dict[str, Any], shown: dict[str, Any]) -> Chart:
    curves = next(row for row in gate["curves"] if row["period"] == shown["period"])
    marks: list[Line | Points | Reference] = [
        _staircase("Supply", curves["supply_mw"], curves["price"]),
        _staircase("Demand", curves["demand_mw"][::-1], curves["price"][::-1]),
    ]
    if shown["price"] is not None and shown["low"] == shown["high"]:
        marks.append(Points("Cleared", [shown["sold_mw"]], [shown["price"]]))
    caption = "Offers are rounded up to these prices and bids down, to hide each unit's own."
    return Chart("Supply and demand", marks, "MW", "Price per MWh", caption)


def _staircase(name: str, mw: list[float], prices: list[float]) -> Line:
    """A slope between the totals would cross the other curve at a price that does not clear."""
    return Line(name, [x for x in mw for _ in range(2)][:-1], [y for y in prices for _ in range(2)][1:])


def _dispatch(rows: list[dict[str, Any]]) -> Chart:
    largest = sorted(rows, key=lambda row: -abs(row["mw"]))
    bars = Bars("Dispatch", [row["unit"] for row in largest], [row["mw"] for row in largest])
    return Chart("Dispatch", [bars], y_label="MW", caption="Purchases are negative.", horizontal=True)
