"""Limits on energy over all snapshots: a generator's own, and global constraints such as a CO2 cap."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt.api import Floats
from clearwatt_pypsa._draft import Draft
from clearwatt_pypsa._source.component import Component
from clearwatt_pypsa._source.network import Network

_ON_ENERGY = ("primary_energy", "operational_limit")
_ON_INVESTMENT = (
    "tech_capacity_expansion_limit",
    "transmission_expansion_cost_limit",
    "transmission_volume_expansion_limit",
)


def add_energy_limits(network: Network, draft: Draft) -> None:
    generators = network.generators
    sign = generators.number("sign", 1)
    ends = [sign * generators.number("e_sum_min", -np.inf), sign * generators.number("e_sum_max", np.inf)]
    least, most = np.where(sign > 0, ends, ends[::-1])
    if np.isfinite(ends).any():
        least, most = np.where(np.isfinite([least, most]), [least, most], np.nan)
        draft.describe_units(generators.names.to_numpy(), least_energy_mwh=least, most_energy_mwh=most)
        draft.rules.append("energy_limits")


def add_global_constraints(network: Network, draft: Draft) -> None:
    limits, generators = network.component("global_constraints"), network.generators
    kinds, senses = limits.text("type", "primary_energy"), limits.text("sense", "==")
    limits.refuse(~np.isin(kinds, [*_ON_ENERGY, *_ON_INVESTMENT]), "has a `type` that is not modelled")
    limits.refuse(~np.isin(senses, ["<=", ">=", "=="]), "has a `sense` that is not <=, >= or ==")
    limits.refuse_any_but("investment_period", np.nan, "investment")
    attributes, constants = limits.text("carrier_attribute", "co2_emissions"), limits.number("constant", 0)
    for row, name in enumerate(limits.names):
        is_this = np.arange(len(limits)) == row
        counted = _counted(network, kinds[row], attributes[row])
        if _counts_storage(network, counted):
            limits.refuse(is_this, "counts what is taken from storage, which is not modelled")
        factors = _of_carriers(generators, counted) / generators.number("sign", 1)
        if kinds[row] == "primary_energy" and factors.any():
            efficiency = generators.series("efficiency", 1)
            generators.refuse(
                (factors != 0) & ((efficiency != efficiency[:, :1]) | (efficiency <= 0)).any(axis=1),
                f"counts for `{name}` with an `efficiency` that varies or is 0, which is not modelled",
            )
            factors = np.where(factors != 0, factors / efficiency[:, 0], 0)
        if not factors.any():
            draft.notes.append(f"The global constraint `{name}` is left out, since it bears on no dispatch.")
            continue
        constraints = draft.settings.setdefault("constraints", {})
        rule = "global_" + re.sub(r"\W", "_", name.lower(), flags=re.ASCII)
        rule += f"_{row + 1}" * (rule in constraints)
        draft.describe_units(generators.names.to_numpy(), **{f"{rule}_factor": factors})
        total = f"sum(default(units.{rule}_factor, 0) * injection * period_hours)"
        constraints[rule] = {"expression": f"{total} {senses[row]} {constants[row]:.15g}", "report": True}


def _counted(network: Network, kind: str, attribute: str) -> pd.Series:
    """What a MWh of each carrier counts for."""
    if kind != "primary_energy":
        return pd.Series({attribute: float(kind == "operational_limit")})
    carriers = network.component("carriers")
    return pd.Series(carriers.number(attribute, 0), index=carriers.names)


def _of_carriers(
    component: Component, counted: pd.Series, carriers: NDArray[np.object_] | None = None
) -> Floats:
    names = component.text("carrier") if carriers is None else carriers
    return np.asarray(counted.reindex(names, fill_value=0.0), dtype=float)


def _counts_storage(network: Network, counted: pd.Series) -> bool:
    units, stores, buses = network.storage_units, network.stores, network.buses
    own, of_bus = (
        stores.text("carrier"),
        buses.text("carrier", "AC")[stores.lookup("bus", buses.names, "bus")],
    )
    in_stores = _of_carriers(stores, counted, np.where(own == "", of_bus, own))[~stores.flag("e_cyclic")]
    return bool(in_stores.any() or _of_carriers(units, counted)[~units.flag("cyclic_state_of_charge")].any())
