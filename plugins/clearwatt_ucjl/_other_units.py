"""The rows that stand for profiled generators, price-sensitive loads and stores. All are always online."""

from __future__ import annotations

from collections.abc import Iterator

from clearwatt_pglib.api import Row, TableRow
from clearwatt_ucjl._format.instance import Instance
from clearwatt_ucjl._format.parts import varies
from clearwatt_ucjl._format.units import Profiled, Store, Unit
from clearwatt_ucjl._periods import by_period


def other_unit_rows(instance: Instance) -> Iterator[TableRow]:
    hours = instance.parameters.hours
    for name, unit in instance.generators.items():
        if isinstance(unit, Profiled):
            yield _unit_row(name, unit, unit.max_mw)
            yield from _bids(name, "sell", unit.max_mw, unit.cost, hours)
            for period, least in by_period(unit.min_mw):
                if least:
                    yield "unit_limits", {"unit": name, "period": period, "min_mw": least}
    for name, load in instance.loads.items():
        yield _unit_row(name, load, load.mw)
        yield from _bids(name, "buy", load.mw, load.revenue, hours)
    needs_rules = not all(map(_is_standard, instance.stores.values()))
    for name, store in instance.stores.items():
        yield _unit_row(name, store, store.max_charge + store.max_discharge)
        yield from _bids(name, "sell", store.max_discharge, store.discharge_cost, hours)
        yield from _bids(name, "buy", store.max_charge, tuple(0 - cost for cost in store.charge_cost), hours)
        yield "storage", _storage_row(name, store)
        if needs_rules:
            yield from _store_limits(name, store)


def _unit_row(name: str, unit: Unit, mw: tuple[float, ...]) -> TableRow:
    row: Row = {"unit": name, "bus": unit.bus, "max_mw": max(mw)}
    return "units", row | {"must_run": True, "initially_on": True, "holds_reserve": False}


def _bids(
    name: str, side: str, sizes: tuple[float, ...], costs: tuple[float, ...], hours: float
) -> Iterator[TableRow]:
    for period, mw, cost in by_period(sizes, costs):
        if mw:
            yield "bids", {"unit": name, "period": period, "side": side, "mw": mw, "price": cost / hours}


def _is_standard(store: Store) -> bool:
    """Whether the table `storage` says all that there is to say."""
    constants = store.min_mwh, store.highest, store.charge_efficiency, store.discharge_efficiency
    return (
        not any(map(varies, constants))
        and not any(store.both_at_once + store.loss + store.min_charge + store.min_discharge)
        and store.min_mwh[0] <= store.initial_mwh <= store.highest[0]
    )


def _storage_row(name: str, store: Store) -> Row:
    return {
        "unit": name,
        "capacity_mwh": max(*store.highest, store.initial_mwh),
        "min_mwh": min(*store.min_mwh, store.initial_mwh),
        "initial_mwh": store.initial_mwh,
        "final_mwh": store.lowest[-1],
        "charge_efficiency": store.charge_efficiency[0],
        "discharge_efficiency": store.discharge_efficiency[0],
        "scheduled_by": "bids",
    }


def _store_limits(name: str, store: Store) -> Iterator[TableRow]:
    columns = {
        "min_mwh": store.lowest,
        "max_mwh": store.highest,
        "min_charge_mw": store.min_charge,
        "max_charge_mw": store.max_charge,
        "min_discharge_mw": store.min_discharge,
        "max_discharge_mw": store.max_discharge,
        "charge_efficiency": store.charge_efficiency,
        "discharge_efficiency": store.discharge_efficiency,
        "loss_share": store.loss,
        "both_at_once": tuple(map(int, store.both_at_once)),
    }
    for period, cells in enumerate(zip(*columns.values(), strict=True), 1):
        yield "store_limits", {"unit": name, "period": period, **dict(zip(columns, cells, strict=True))}
