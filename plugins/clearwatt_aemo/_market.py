"""The files of the market that an interval makes."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from clearwatt.api import table_to_csv
from clearwatt_aemo._constraints import Constraints, read_constraints
from clearwatt_aemo._folder import Interval
from clearwatt_aemo._links import read_links
from clearwatt_aemo._offers import Offers, read_offers

_TEMPLATES = Path(__file__).parent / "market"
_PRODUCTS = [f"{way}{speed}" for way in ("raise", "lower") for speed in ("6sec", "60sec", "5min", "reg")]
_NAMES_TOLD = 8


def market_files(interval: Interval) -> tuple[dict[str, bytes | str], list[str]]:
    """The files, and notes on what they leave out."""
    regions = interval.rows("DISPATCHREGIONSUM", "REGIONID").frame.set_index("REGIONID")
    offers, links = read_offers(interval, regions.index), read_links(interval, regions)
    constraints = read_constraints(interval, offers.units, regions.index, links["losses"]["interconnector"])
    tables = {
        "units": offers.units,
        "bids": offers.bids,
        "demand": pd.DataFrame(
            {"period": interval.period, "zone": regions.index, "mw": regions["TOTALDEMAND"]}
        ),
        "trapeziums": offers.trapeziums,
        **links,
        **constraints.tables,
    }
    named = {
        name for table in tables.values() for c in ("product", "reserve_product") for name in table.get(c, ())
    }
    products = [
        f"    {name}: {{direction: {'up' if name.startswith('raise') else 'down'}}}"
        for name in (*_PRODUCTS, *sorted(named - {"energy", *_PRODUCTS}))
    ]
    notes = list(_notes(offers, constraints))
    title = f"AEMO's dispatch interval that ends at {interval.name}. Its period is named by its start."
    comments = "".join(f"# {line}\n" for text in (title, *notes) for line in textwrap.wrap(text, 108))
    files: dict[str, bytes | str] = {path.name: path.read_text("utf-8") for path in _TEMPLATES.glob("*.yaml")}
    files["market.yaml"] = f"{comments}{files['market.yaml']!s}" + "\n".join(products) + "\n"
    return files | {f"{name}.csv": table_to_csv(table) for name, table in tables.items()}, notes


def _notes(offers: Offers, constraints: Constraints) -> Iterator[str]:
    if count := offers.left_out:
        yield f"Offers of reserve that have no size, or whose units are not enabled, are left out: {count:,}."
    if names := constraints.left_out:
        told = ", ".join(names[:_NAMES_TOLD]) + f" and {len(names) - _NAMES_TOLD} more" * (
            len(names) > _NAMES_TOLD
        )
        yield f"Generic constraints with no terms, or no row in GENCONDATA, are left out: {told}."
    if count := constraints.idle_terms:
        yield f"Terms for connection points at which no unit bids are zero: {count:,}."
    yield "The inflexibility profiles of fast-start units are not modelled."
