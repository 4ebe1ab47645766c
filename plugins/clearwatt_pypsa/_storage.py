"""Storage units and stores, as storage that the operator schedules."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from clearwatt.api import Floats
from clearwatt_pypsa._draft import Draft
from clearwatt_pypsa._source.component import Component
from clearwatt_pypsa._source.network import Network


def add_storage_units(network: Network, draft: Draft) -> None:
    units = network.storage_units
    size, cost = units.number("p_nom", 0)[:, None], units.series("marginal_cost", 0)
    for name in ("p_dispatch_set", "p_store_set"):
        units.refuse_any_but(name, np.nan, "a fixed schedule for storage")
    capacity = size * units.series("max_hours", 1)
    cells = {
        "charge_mw": -size * units.series("p_min_pu", -1),
        "discharge_mw": size * units.series("p_max_pu", 1),
        "charge_efficiency": units.series("efficiency_store", 1),
        "discharge_efficiency": units.series("efficiency_dispatch", 1),
        "charge_cost": 0 * cost,
        "discharge_cost": cost,
        "inflow_mw": units.series("inflow", 0),
        "spill_cost": units.series("spill_cost", 0),
    }
    units.refuse(
        np.minimum(cells["charge_mw"], cells["discharge_mw"]) < 0,
        "has a `p_min_pu` above 0, or a `p_max_pu` below",
    )
    units.refuse(cells["discharge_efficiency"] <= 0, "has an `efficiency_dispatch` that is not above 0")
    if network.generators.flag("committable").any():
        # Commitment holds each store to what it can give from one filling.
        units.refuse(
            (cells["inflow_mw"] > 0) & (cells["discharge_mw"] * draft.hours > capacity),
            "has `inflow` and can empty within a snapshot, which is not modelled under commitment",
        )
    levels = 0 * capacity, capacity, units.series("state_of_charge_set", np.nan)
    start = units.number("state_of_charge_initial", 0), units.flag("cyclic_state_of_charge")
    _add(network, draft, units, cells, levels, start)


def add_stores(network: Network, draft: Draft) -> None:
    stores = network.stores
    size, cost = stores.number("e_nom", 0)[:, None], stores.series("marginal_cost", 0)
    least, most = size * stores.series("e_min_pu", 0), size * stores.series("e_max_pu", 1)
    stores.refuse(least < 0, "has a negative `e_min_pu`, but a level below 0 is not modelled")
    initial, ones = stores.number("e_initial", 0), np.ones_like(cost)
    power = ones * np.maximum(most.max(axis=1), initial)[:, None] / draft.hours
    cells = {
        "charge_mw": power,
        "discharge_mw": power,
        "charge_efficiency": ones,
        "discharge_efficiency": ones,
        "charge_cost": 0.0 - cost,
        "discharge_cost": cost,
        "inflow_mw": 0 * ones,
        "spill_cost": 0 * ones,
    }
    levels = least, most, stores.series("e_set", np.nan)
    _add(network, draft, stores, cells, levels, (initial, stores.flag("e_cyclic")))


def _add(
    network: Network,
    draft: Draft,
    stores: Component,
    cells: dict[str, Floats],
    levels: tuple[Floats, Floats, Floats],
    start: tuple[Floats, NDArray[np.bool_]],
) -> None:
    if not len(stores):
        return
    (least, most, fixed), (initial, is_cyclic) = levels, start
    stores.refuse_any_but("sign", 1, "storage in other units")
    stores.refuse_any_but("p_set", np.nan, "a fixed schedule for storage")
    stores.refuse_any_but("marginal_cost_quadratic", 0, "a quadratic cost of storage")
    stores.refuse(~np.isfinite(most), "has no finite capacity", "give it a large one")
    stores.refuse((initial < 0) & ~is_cyclic, "begins below 0, which is not modelled")
    names, initial = draft.free_names("units", "unit", stores.names, stores.kind), initial * ~is_cyclic
    draft.add("units", unit=names, bus=network.bus_of(stores), carrier=stores.text("carrier"))
    draft.add(
        "storage",
        unit=names,
        capacity_mwh=np.maximum(most.max(axis=1), initial),
        initial_mwh=initial,
        charge_mw=cells["charge_mw"].max(axis=1),
        discharge_mw=cells["discharge_mw"].max(axis=1),
        is_cyclic=is_cyclic.astype(int),
    )
    cells = {
        **cells,
        "min_mwh": np.fmax(least, fixed),
        "max_mwh": np.fmin(most, fixed),
        "kept_share": (1 - stores.series("standing_loss", 0)) ** draft.hours,
        "holding_cost": stores.series("marginal_cost_storage", 0),
    }
    draft.add_by_period("storage_terms", {"unit": names}, True, **cells)
