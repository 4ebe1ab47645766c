"""The page: HTML and SVG made here, with no script and nothing fetched from elsewhere."""

from __future__ import annotations

from datetime import datetime
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo

import jinja2

from clearwatt_daemon._serving.service import Service
from clearwatt_daemon._web import views
from clearwatt_report.api import Bars, Chart, Line, Points, Reference, Steps, render_chart

_GATES_SHOWN = 48


def page(service: Service, name: str | None, period: str | None) -> str | None:
    """With a gate and period in detail, by default the last that cleared. None if there is no such gate."""
    status, gates = views.status(service), views.gates(service, f"{name}0" if name else "~", _GATES_SHOWN)
    zone = ZoneInfo(status["timezone"])

    def local(text: str) -> str:
        time = datetime.fromisoformat(text).astimezone(zone)
        return f"{time:%Y-%m-%d %H:%M:%S %Z}" if time.second else f"{time:%Y-%m-%d %H:%M %Z}"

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
    charts = [_curves(gate, shown), _dispatch(dispatch)] if gate and shown else []
    times = [datetime.fromisoformat(row["period"]).astimezone(zone) for row in history]
    form = "%H:%M:%S %Z" if any(time.second for time in times) else "%m-%d %H:%M %Z"
    prices = Steps("Price", [f"{time:{form}}" for time in times], [row.get("price") for row in history])
    return _template().render(
        status=status,
        gates=gates,
        gate=gate,
        shown=shown,
        dispatch=dispatch,
        is_live=not name,
        failures=views.failures(service),
        causes=views.CAUSES,
        history=latest and render_chart(Chart("Price history", [prices], y_label="Price per MWh")),
        charts=[render_chart(chart) for chart in charts],
        local=local,
    )


def _curves(gate: dict[str, Any], shown: dict[str, Any]) -> Chart:
    curves = next(row for row in gate["curves"] if row["period"] == shown["period"])
    marks: list[Line | Points | Reference] = [
        _staircase("Supply", curves["supply_mw"], curves["price"]),
        _staircase("Demand", curves["demand_mw"][::-1], curves["price"][::-1]),
    ]
    if shown["price"] is not None:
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


@cache
def _template() -> jinja2.Template:
    loader = jinja2.PackageLoader("clearwatt_daemon._web")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["figure"] = lambda number: "-" if number is None else f"{number:,.2f}"
    return environment.get_template("page.html")
