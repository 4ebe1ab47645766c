"""Generators, as units that offer what they can produce and bid for what they can consume."""

from __future__ import annotations

import numpy as np

from clearwatt.api import Floats
from clearwatt_pypsa._draft import Draft
from clearwatt_pypsa._source.component import Component
from clearwatt_pypsa._source.network import Network


def output_range(generators: Component) -> tuple[Floats, Floats]:
    """The least and the most `p` while running, by generator and snapshot."""
    size = generators.number("p_nom", 0)[:, None]
    return size * generators.series("p_min_pu", 0), size * generators.series("p_max_pu", 1)


def add_generators(network: Network, draft: Draft) -> None:
    """What a generator puts into its bus is `sign * p`, and its bids are for that."""
    generators, sign = network.generators, network.generators.number("sign", 1)[:, None]
    names, (least, most) = generators.names.to_numpy(), output_range(generators)
    is_committed = generators.flag("committable")[:, None]
    generators.refuse(sign == 0, "has a `sign` of 0")
    generators.refuse(~np.isfinite(least + most), "has no finite limit", "give it a large `p_nom`")
    generators.refuse((least > most + 1e-9) & ~is_committed, "has a `p_min_pu` above its `p_max_pu`")
    low, high = np.where(sign > 0, [sign * least, sign * most], [sign * most, sign * least])
    draft.add("units", unit=names, bus=network.bus_of(generators), carrier=generators.text("carrier"))
    _add_bids(generators, draft, sign, {"sell": high.clip(min=0), "buy": low.clip(max=0)})

    fixed = sign * generators.series("p_set", np.nan)
    floor = np.fmax(np.where((low > 0) & ~is_committed, low, np.nan), fixed)
    ceiling = np.fmin(np.where(high < 0, high, np.nan), fixed)
    if (is_bound := ~(np.isnan(floor) & np.isnan(ceiling))).any():
        draft.add_by_period("output_limits", {"unit": names}, is_bound, min_mw=floor, max_mw=ceiling)
    if count := int((~np.isnan(fixed)).any(axis=1).sum()):
        draft.notes.append(f"`p_set` fixes the output of {count:,} generators, as it does in PyPSA 1.")


def _add_bids(generators: Component, draft: Draft, sign: Floats, ends: dict[str, Floats]) -> None:
    price = generators.series("marginal_cost", 0) / sign
    slope = 2 * generators.series("marginal_cost_quadratic", 0) / sign**2
    generators.refuse(slope < 0, "has a negative `marginal_cost_quadratic`")
    if slope.any():
        draft.settings["auction"]["sloped_steps"] = True
    for side, end in ends.items():
        sloped = {"price_to": np.where(slope > 0, price + slope * end, np.nan)} if slope.any() else {}
        labels = {"unit": generators.names.to_numpy(), "side": side}
        draft.add_by_period("bids", labels, end != 0, mw=np.abs(end), price=price, **sloped)
