"""The reactances and ratings of lines and transformers, with their types applied."""

from __future__ import annotations

from dataclasses import dataclass
from importlib.resources import files

import numpy as np
import pandas as pd

from clearwatt.api import Floats
from clearwatt_pypsa._source.component import Component
from clearwatt_pypsa._source.network import Network

_BASE_MVA = 100


@dataclass(frozen=True, eq=False)
class Branches:
    reactance: Floats
    """Per unit on 100 MVA. Between buses that are not AC, resistance divides the flow in its place."""
    rating: Floats
    shift: Floats


def line_branches(network: Network) -> Branches:
    lines, buses = network.lines, network.buses
    start = lines.lookup("bus0", buses.names, "bus")
    types = _types(network, lines, "line_types", ("r_per_length", "x_per_length"))
    length = lines.number("length", 0) / lines.number("num_parallel", 1)
    resistance, reactance = (
        np.where(lines.text("type") == "", lines.number(name, 0), types[f"{name}_per_length"] * length)
        for name in "rx"
    )
    ohms = np.where(buses.text("carrier", "AC")[start] == "AC", reactance, resistance)
    per_unit = _BASE_MVA * ohms / buses.number("v_nom", 1)[start] ** 2
    return Branches(per_unit, lines.number("s_nom", 0), np.zeros(len(lines)))


def transformer_branches(network: Network) -> Branches:
    own = network.transformers
    columns = ("s_nom", "vsc", "vscr", "phase_shift", "tap_neutral", "tap_step")
    types = _types(network, own, "transformer_types", columns)
    typed = {
        "x": np.sqrt(types["vsc"] ** 2 - types["vscr"] ** 2) / 100 / own.number("num_parallel", 1),
        "tap_ratio": 1 + (own.number("tap_position", 0) - types["tap_neutral"]) * types["tap_step"] / 100,
        "s_nom": types["s_nom"],
        "phase_shift": types["phase_shift"],
    }
    reactance, ratio, rating, shift = (
        np.where(own.text("type") == "", own.number(name, name == "tap_ratio"), cells)
        for name, cells in typed.items()
    )
    own.refuse(
        own.number("phase_shift_min", 0) < own.number("phase_shift_max", 0),
        "has a range from `phase_shift_min` to `phase_shift_max`, but choosing a shift is not modelled",
    )
    return Branches(_BASE_MVA * reactance * ratio / rating, rating, shift)


def _types(network: Network, branches: Component, table: str, columns: tuple[str, ...]) -> dict[str, Floats]:
    """For each branch, the figures of its type: one of the network's own, or a standard one."""
    with (files("clearwatt_pypsa") / "types" / f"{table}.csv").open(encoding="utf-8") as file:
        standard = pd.read_csv(file, index_col="name")
    own = network.component(table)
    given = pd.DataFrame({name: own.number(name, 0) for name in columns}, index=own.names)
    known = pd.concat([given, standard, pd.DataFrame(np.nan, [""], columns)])
    known = known[~known.index.duplicated()]
    at = branches.lookup("type", known.index, f"{branches.kind} type")
    return {name: known[name].to_numpy(dtype=float)[at] for name in columns}
