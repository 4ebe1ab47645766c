"""From a saved network to the market that has its optimum."""

from __future__ import annotations

import numpy as np
import pandas as pd

from clearwatt import InputError
from clearwatt.api import Position
from clearwatt_pypsa._commitment import add_commitment, add_ramps
from clearwatt_pypsa._draft import Draft
from clearwatt_pypsa._energy_limits import add_energy_limits, add_global_constraints
from clearwatt_pypsa._generators import add_generators
from clearwatt_pypsa._grid import add_grid, add_loads
from clearwatt_pypsa._source.network import Network
from clearwatt_pypsa._source.saved import Saved
from clearwatt_pypsa._storage import add_storage_units, add_stores

_STEPS = (
    *(add_generators, add_storage_units, add_stores, add_commitment, add_ramps),
    *(add_energy_limits, add_global_constraints, add_loads, add_grid),
)


def converted(saved: Saved) -> Draft:
    network = Network(saved)
    if not (len(network.generators) or len(network.storage_units) or len(network.stores)):
        raise InputError("the network has no generator and no storage to dispatch", Position(saved.path))
    snapshots = network.snapshots
    draft = Draft(snapshots.periods, snapshots.hours)
    _refuse_planning(network)
    # Whatever is infinite or undefined is refused by the step that meets it.
    with np.errstate(all="ignore"):
        for step in _STEPS:
            step(network, draft)
    network.mistakes.raise_if_any()
    if snapshots.is_renumbered:
        draft.unlisted["periods"] = pd.DataFrame({"period": draft.periods, "snapshot": snapshots.names})
        draft.notes.append(
            "The snapshots are not one weighting apart, so the periods are numbered: see periods.csv."
        )
    if unread := network.unread():
        draft.notes.append(f"Not read, since they are no components of PyPSA 1.4: {', '.join(unread)}.")
    return draft


def _refuse_planning(network: Network) -> None:
    sized = {
        "p_nom": (network.generators, network.storage_units, network.links),
        "s_nom": (network.lines, network.transformers),
        "e_nom": (network.stores,),
    }
    for size, components in sized.items():
        for component in components:
            component.refuse(
                component.flag(f"{size}_extendable"),
                f"is extendable (`{size}_extendable`), but investment is not modelled",
                "to dispatch what a solved network built, call n.optimize.fix_optimal_capacities() first",
            )
            component.refuse(
                component.flag("maintainable"), "is `maintainable`, but maintenance is not modelled"
            )
            component.refuse(component.number(size, 0) < 0, f"has a negative `{size}`")
