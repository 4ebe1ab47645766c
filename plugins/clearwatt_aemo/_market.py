"""The market that an interval makes."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from clearwatt.api import ImportedMarket
from clearwatt_aemo._constraints import read_constraints
from clearwatt_aemo._folder import Interval
from clearwatt_aemo._links import read_links
from clearwatt_aemo._offers import read_offers

_TEMPLATES = Path(__file__).parent / "market"
_PRODUCTS = [f"{way}{speed}" for way in ("raise", "lower") for speed in ("6sec", "60sec", "5min", "reg")]
_RULES = ("unit_limits", "trapeziums", "losses", "generic_constraints")


def imported_market(interval: Interval) -> ImportedMarket:
    regions = interval.rows("DISPATCHREGIONSUM", "REGIONID").frame.set_index("REGIONID")
    notes: list[str] = []
    offers, links = read_offers(interval, regions.index, notes), read_links(interval, regions)
    demand = pd.DataFrame({"period": interval.period, "zone": regions.index, "mw": regions["TOTALDEMAND"]})
    interconnectors = links["losses"]["interconnector"]
    constraints = read_constraints(interval, offers["units"], regions.index, interconnectors, notes)
    tables = {**offers, "demand": demand, **links, **constraints}
    named = {
        name for table in tables.values() for c in ("product", "reserve_product") for name in table.get(c, ())
    }
    products = [
        f"    {name}: {{direction: {'up' if name.startswith('raise') else 'down'}}}"
        for name in (*_PRODUCTS, *sorted(named - {"energy", *_PRODUCTS}))
    ]
    return ImportedMarket(
        f"AEMO's dispatch interval that ends at {interval.name}. Its period is named by its start.",
        tables,
        (_TEMPLATES / "settings.yaml").read_text("utf-8") + "\n".join(products),
        [*notes, "The inflexibility profiles of fast-start units are not modelled."],
        [_TEMPLATES / f"{name}.yaml" for name in _RULES],
    )
