"""Stores within their limits, with levels that follow from what they take and give."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from clearwatt_auction._checks.published import Published
from clearwatt_auction._checks.view import each, slack
from clearwatt_auction._other_rules import is_changed


def faults(published: Published) -> Iterator[str]:
    inputs = published.inputs
    if not len(table := inputs.tables["storage"]):
        return
    stores = inputs.codes("storage", "unit")
    charge, discharge, level = (
        published.grid("storage", name, stores)[stores] for name in ("charge_mw", "discharge_mw", "level_mwh")
    )
    given = {c.name: table.numbers(c.name)[:, None] for c in table.schema.columns if c.kind == "number"}
    inflow = (
        given["charge_efficiency"] * charge - discharge / given["discharge_efficiency"]
    ) * published.hours
    mwh, mw = slack(given["capacity_mwh"]) * max(1, published.hours), slack(charge, discharge)
    is_last = np.arange(level.shape[1]) == level.shape[1] - 1
    rules = [
        (
            ("state_of_charge",),
            np.abs(np.diff(level, axis=1, prepend=given["initial_mwh"]) - inflow) > mwh,
            "has a level that does not follow from the one before",
        ),
        (
            ("stored",),
            (level < given["min_mwh"] - mwh) | (level > given["capacity_mwh"] + mwh),
            "holds more or less than it can",
        ),
        (("final_level",), is_last & (level < given["final_mwh"] - mwh), "ends below its final level"),
        (("charge_limit",), (charge < -mw) | (charge > given["charge_mw"] + mw), "charges beyond its limits"),
        (
            ("discharge_limit",),
            (discharge < -mw) | (discharge > given["discharge_mw"] + mw),
            "discharges beyond its limits",
        ),
        (
            ("charge_limit", "discharge_limit", "charging"),
            np.minimum(charge, discharge) > mw,
            "charges and discharges at once",
        ),
        (
            ("injection",),
            np.abs(published.dispatch[stores] - discharge + charge) > mw,
            "is not dispatched as it charges and discharges",
        ),
    ]
    for names, wrong, why in rules:
        if not is_changed(inputs, *names):
            yield from each(wrong, lambda s, t, why=why: f"the store {published.where(stores[s], t)} {why}")
