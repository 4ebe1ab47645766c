"""The products that plugins add to energy."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from clearwatt import InputError
from clearwatt.api import Inputs, Settings, TableSchema, registry
from clearwatt_auction._tables import BIDS, PRODUCT
from clearwatt_auction.hooks import Product

ENERGY = "energy"

_OWN_ITEMS = (
    *("fixed_demand", "balance", "startup", "no_load", "make_whole", "commitment_dual"),
    *("contracted", "contract_shortfall", "contract_difference", "contract_congestion"),
)
"""The auction's own items in a statement, where a product's item is its name."""


def products(sections: Mapping[str, Settings]) -> dict[str, Product]:
    """By name, all that can be bid for besides energy. Some may be of sections that are off."""
    return dict(sorted(_named(sections), key=lambda named: (named[1].section in sections, named[0])))


def bids_schema(sections: Mapping[str, Settings]) -> TableSchema:
    return BIDS.extended(replace(PRODUCT, choices=(ENERGY, *sorted(products(sections)))))


def product_order(inputs: Inputs) -> pd.Index:
    return pd.Index([ENERGY, *sorted(products(inputs.document.settings))], dtype=object)


def items_of(inputs: Inputs, names: np.typing.NDArray[np.object_]) -> np.typing.NDArray[np.object_]:
    """The statement's item for each of some products."""
    items = names.copy()
    for name, product in products(inputs.document.settings).items():
        items[names == name] = product.item or name
    return items


def refuse_shared_names(inputs: Inputs) -> None:
    owners = {ENERGY: "auction"}
    for name, product in sorted(_named(inputs.document.settings), key=lambda named: bool(named[1].names)):
        if product.names and (name in owners or name in _OWN_ITEMS):
            what = f"a product of `{owners[name]}`" if name in owners else "an item of the statement"
            message = f"`{name}` is already {what}"
            place = inputs.position(f"{product.section}.{product.name}.{name}")
            raise InputError(message, place, "give yours another name")
        if inputs.has(product.section) and inputs.has(owners.get(name, "")):
            message = f"`{owners[name]}` and `{product.section}` both have a product `{name}`"
            raise InputError(message, inputs.position(product.section), "remove one of them")
        if inputs.has(product.section) or name not in owners:
            owners[name] = product.section


def _named(sections: Mapping[str, Settings]) -> list[tuple[str, Product]]:
    found = []
    for product in registry().items("clearwatt_products"):
        if product.names is None:
            found.append((product.name, product))
        elif product.section in sections:
            found += [(name, product) for name in product.names(sections[product.section])]
    return found
