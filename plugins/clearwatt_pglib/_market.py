"""The market that stands for a case."""

from __future__ import annotations

from collections.abc import Iterator

from clearwatt.api import ImportedMarket
from clearwatt_pglib._case import Case, Renewable, Thermal
from clearwatt_pglib._csv_tables import Row, TableRow, csv_tables
from clearwatt_pglib._offers import offers

_SETTINGS = """\
auction:
commitment:
solver: {gap: 0.01}  # a closer proof can take many minutes
"""


def imported_market(case: Case, source: str) -> ImportedMarket:
    return ImportedMarket(f"Imported from the pglib-uc case {source!r}.", csv_tables(_rows(case)), _SETTINGS)


def _rows(case: Case) -> Iterator[TableRow]:
    for name, thermal in case.thermal_generators.items():
        yield from _thermal_rows(name, thermal)
    for name, renewable in case.renewable_generators.items():
        yield from _renewable_rows(name, renewable)
    for period, (demand, reserve) in enumerate(zip(case.demand, case.reserves, strict=True), 1):
        yield "demand", {"period": period, "mw": demand}
        if reserve:
            yield "spinning_reserve", {"period": period, "mw": reserve}


def _thermal_rows(name: str, unit: Thermal) -> Iterator[TableRow]:
    steps, no_load_cost = offers((point.mw, point.cost) for point in unit.piecewise_production)
    least = unit.power_output_minimum
    row: Row = {
        "unit": name,
        "min_mw": least,
        "max_mw": unit.power_output_maximum,
        "startup_cost": unit.startup[0].cost,
        "no_load_cost": no_load_cost,
        "min_up_h": unit.time_up_minimum,
        "min_down_h": unit.time_down_minimum,
        "ramp_up_mw_per_h": unit.ramp_up_limit,
        "ramp_down_mw_per_h": unit.ramp_down_limit,
        # The library's ramps act on the output above the minimum, so they bind at a start and a stop too.
        "startup_mw": min(unit.ramp_startup_limit, least + unit.ramp_up_limit),
        "shutdown_mw": min(unit.ramp_shutdown_limit, least + unit.ramp_down_limit),
        "must_run": unit.must_run,
        "initially_on": unit.unit_on_t0,
        "initial_hours": unit.time_up_t0 if unit.unit_on_t0 else unit.time_down_t0,
        "initial_mw": unit.power_output_t0 if unit.unit_on_t0 else 0,
        "holds_reserve": True,
    }
    yield "units", row
    for step in steps:
        yield "bids", {"unit": name, "period": "", "mw": step.mw, "price": step.price}
    for start in unit.startup[1:]:
        yield "startup_costs", {"unit": name, "off_h": start.lag, "cost": start.cost}


def _renewable_rows(name: str, unit: Renewable) -> Iterator[TableRow]:
    peak = max(unit.power_output_maximum)
    yield "units", {"unit": name, "max_mw": peak, "must_run": True, "holds_reserve": False}
    limits = zip(unit.power_output_minimum, unit.power_output_maximum, strict=True)
    for period, (least, most) in enumerate(limits, 1):
        if most:
            yield "bids", {"unit": name, "period": period, "mw": most, "price": 0}
        if least:
            yield "unit_limits", {"unit": name, "period": period, "min_mw": least}
