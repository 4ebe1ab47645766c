"""A saved network, by its components."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from clearwatt import InputError
from clearwatt.api import Mistakes, Position
from clearwatt_pypsa._source.component import Component
from clearwatt_pypsa._source.saved import Saved
from clearwatt_pypsa._source.snapshots import read_snapshots

_READ = (
    *("buses", "carriers", "generators", "global_constraints", "line_types", "lines", "links", "loads"),
    *("snapshots", "storage_units", "stores", "transformer_types", "transformers"),
)
_NO_PART_IN_DISPATCH = ("network", "shapes", "shunt_impedances", "sub_networks")
_NOT_MODELLED = {
    "investment_periods": "investment periods",
    "scenario": "scenarios",
    "scenarios": "scenarios",
    "processes": "processes",
}


class Network:
    """What is not modelled gathers in `mistakes`, so that a user learns of all of it at once."""

    def __init__(self, saved: Saved) -> None:
        if "buses" not in saved.sheets:
            hint = "give the folder of export_to_csv_folder, or the file of export_to_netcdf"
            raise InputError("this is not a PyPSA network: it has no buses", Position(saved.path), hint)
        _refuse_other_kinds(saved)
        self.saved, self.mistakes = saved, Mistakes()
        weightings = ["objective", *["stores"] * bool({"storage_units", "stores"} & saved.sheets.keys())]
        limits = {"e_sum_min", "e_sum_max"} & set(saved.sheet("generators").frame)
        weightings += ["generators"] * bool(limits or len(saved.sheet("global_constraints").frame))
        self.snapshots = read_snapshots(saved.sheet("snapshots"), weightings)
        self.buses, self.generators, self.loads = map(self.component, ("buses", "generators", "loads"))
        self.storage_units, self.stores = map(self.component, ("storage_units", "stores"))
        self.lines, self.transformers, self.links = map(self.component, ("lines", "transformers", "links"))

    def component(self, table: str) -> Component:
        return Component(self.saved, table, self.snapshots.names, self.mistakes)

    def bus_of(self, component: Component, attribute: str = "bus") -> NDArray[np.object_]:
        return np.asarray(
            self.buses.names[component.lookup(attribute, self.buses.names, "bus")], dtype=object
        )

    def unread(self) -> list[str]:
        known = (*_READ, *_NO_PART_IN_DISPATCH, *_NOT_MODELLED)
        return [name for name in self.saved.sheets if name.partition("-")[0] not in known]


def _refuse_other_kinds(saved: Saved) -> None:
    mistakes = Mistakes()
    curves = {name: f"piecewise curves (`{name}`)" for name in saved.sheets if name.endswith("-pw")}
    for name, what in (_NOT_MODELLED | curves).items():
        if len((sheet := saved.sheet(name)).frame):
            mistakes.add(f"the network has {what}, which are not modelled", sheet.position())
    mistakes.raise_if_any()
