"""One firm reserve is the table `spinning_reserve`. Any others are products of the section `reserves`."""

from __future__ import annotations

import json
from collections.abc import Iterator

from clearwatt_pglib.api import Row, TableRow
from clearwatt_ucjl._format.instance import Instance
from clearwatt_ucjl._format.parts import varies
from clearwatt_ucjl._format.units import Thermal
from clearwatt_ucjl._periods import by_period


def needs_products(instance: Instance) -> bool:
    return bool(instance.reserves) and (
        len(instance.reserves) > 1
        or any(max(reserve.penalty) >= 0 for reserve in instance.reserves.values())
        or any(varies(unit.provides_spinning) for unit in instance.thermals.values())
    )


def holds_reserve(unit: Thermal) -> bool:
    return bool(unit.reserves) and any(unit.provides_spinning)


def reserve_rows(instance: Instance) -> Iterator[TableRow]:
    if needs_products(instance):
        yield from _product_rows(instance)
        return
    for reserve in instance.reserves.values():
        for period, mw in by_period(reserve.mw):
            if mw:
                yield "spinning_reserve", {"period": period, "mw": mw}


def reserve_settings(instance: Instance) -> Iterator[str]:
    if needs_products(instance):
        yield "reserves:\n  products:"
        for name in instance.reserves:
            parents = _ancestors(instance, name)
            counts_for = f", counts_for: {json.dumps(parents, ensure_ascii=False)}" if parents else ""
            yield f"    {json.dumps(name, ensure_ascii=False)}: {{direction: up{counts_for}}}"


def _product_rows(instance: Instance) -> Iterator[TableRow]:
    for product, reserve in instance.reserves.items():
        for period, mw, penalty in by_period(reserve.mw, reserve.penalty):
            price = penalty / instance.parameters.hours if penalty >= 0 else ""
            yield "reserve_requirements", {"product": product, "period": period, "mw": mw, "price": price}
    for name, unit in instance.thermals.items():
        for period, least, most, provides in by_period(
            unit.curve_mw[0], unit.curve_mw[-1], unit.provides_spinning
        ):
            if provides and most > least:
                offer: Row = {"unit": name, "period": period, "mw": most - least, "price": 0}
                yield from (("bids", offer | {"product": product}) for product in unit.reserves)


def _ancestors(instance: Instance, name: str) -> list[str]:
    chain = [name]
    while (parent := instance.reserves[chain[-1]].parent) is not None and parent not in chain:
        chain.append(parent)
    return chain[1:]
