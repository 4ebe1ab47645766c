"""Each requirement is met, apart from steps that have a price and are published as unmet."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clearwatt.api import Floats, Indices
from clearwatt_auction.api import each, slack
from clearwatt_reserves._checks.holdings import Flags, Holdings
from clearwatt_reserves._products import PRODUCT, counts_for
from clearwatt_reserves._zones import ZONE, zones_of

_RULES = (
    *("reserve_requirement", "reserve_required", "reserve_wanted", "reserve_unmet", "reserve_counted"),
    *("reserve_in_area", "reserve_adds_up", "reserve_total", "reserve_held", "offers_product"),
    *("largest_loss", "loss_of_unit", "lost_with_unit", "unmet_within_step"),
)


@dataclass(frozen=True, eq=False)
class Steps:
    """The rows of `reserve_requirements`. Those of one product, zone and period make one requirement."""

    product: Indices
    zone: Indices
    """-1 for the whole market."""
    period: Indices
    price: Floats
    mw: Floats
    unmet: Floats
    spare: Floats
    """By how much the step's whole requirement, less what is unmet, is exceeded."""


def steps_of(holdings: Holdings) -> Steps:
    inputs, zones = holdings.inputs, zones_of(holdings.inputs)
    table = inputs.tables["reserve_requirements"]
    product, period = inputs.codes(table.name, PRODUCT), inputs.codes(table.name, "period")
    zone = np.asarray(zones.labels.get_indexer(pd.Index(table.labels(ZONE), dtype=object)))
    counted = np.tensordot(counts_for(holdings.products).T + 0.0, holdings.held, 1)
    lost = counted + np.where(holdings.is_up, 1, -1)[:, None, None] * holdings.dispatch
    lost *= holdings.of_units("units", "can_trip")
    held, largest = np.zeros((2, len(table)))
    for area in np.unique(zone):
        own, inside = zone == area, (zones.of_unit == area) | (area < 0)
        held[own] = counted[:, inside].sum(axis=1)[product[own], period[own]]
        largest[own] = lost[:, inside].max(axis=1, initial=0.0)[product[own], period[own]]
    mw = table.numbers("mw") + table.numbers("largest_loss_share") * largest
    unmet = holdings.numbers(table.name, "unmet_mw")
    needed = pd.Series(mw - unmet).groupby([product, zone, period]).transform("sum").to_numpy()
    return Steps(product, zone, period, table.numbers("price"), mw, unmet, held - needed)


def name_of(holdings: Holdings, step: int) -> str:
    row = holdings.inputs.tables["reserve_requirements"].frame.iloc[step]
    place = f" in zone {row[ZONE]}" if row[ZONE] else ""
    return f"the requirement for `{row['product']}`{place} in period {row['period']}"


def faults(holdings: Holdings) -> Iterator[str]:
    if not holdings.keeps(*_RULES):
        return
    steps = steps_of(holdings)
    stated, residue = holdings.numbers("reserve_requirements", "mw"), 10 * slack(steps.mw)
    most = np.where(np.isnan(steps.price), 0.0, steps.mw)
    found: dict[str, Flags] = {
        "is not met": ~(steps.spare >= -residue),
        "has a step of the wrong size": ~(np.abs(stated - steps.mw) <= residue),
        "has more unmet of a step than may be": (steps.unmet < -residue) | (steps.unmet > most + residue),
    }
    for fault, wrong in found.items():
        yield from each(wrong, lambda step, fault=fault: f"{name_of(holdings, step)} {fault}")
