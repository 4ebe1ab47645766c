"""The products as tables, and which of them count for which."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import timedelta
from graphlib import CycleError, TopologicalSorter

import numpy as np
from numpy.typing import NDArray

from clearwatt.api import Column, Floats, Inputs, Mistake, Table, TableSchema, suggest
from clearwatt_reserves._charges import CHARGE
from clearwatt_reserves._settings import ReserveProduct, ReservesSettings

PRODUCT = "reserve_product"

_PRODUCTS = TableSchema(
    "reserve_products",
    (
        Column(PRODUCT, "text", refers_to=PRODUCT),
        Column("is_up", "flag"),
        Column("needs_online", "flag"),
        Column("response_h", measured_in="h"),
        Column("duration_h", measured_in="h"),
    ),
    index=(PRODUCT,),
)
_PAIRS = TableSchema(
    "reserve_pairs",
    (
        Column("first", "text", refers_to=PRODUCT),
        Column("second", "text", refers_to=PRODUCT),
        Column("counts", "flag", summary="Whether the first meets the second's requirement."),
        Column("is_as_quick", "flag", summary="Whether the first is due by the second's response time."),
    ),
    rows="reserve_pair",
)


def products_of(inputs: Inputs) -> dict[str, ReserveProduct]:
    """In the order of the set `reserve_product`."""
    return dict(sorted(inputs.settings(ReservesSettings).products.items()))


def counts_for(products: Mapping[str, ReserveProduct]) -> NDArray[np.bool_]:
    """Whether each product meets the requirement of each, directly or through others."""
    counts = np.array([[b == a or b in own.counts_for for b in products] for a, own in products.items()])
    for between in range(len(counts)):
        counts |= counts[:, [between]] & counts[between]
    return counts


def product_tables(products: Mapping[str, ReserveProduct]) -> tuple[Table, Table]:
    names = np.array(list(products), dtype=object)
    is_up = np.array([product.direction == "up" for product in products.values()])
    response = _hours([product.response_time for product in products.values()])
    first, second = np.nonzero(is_up[:, None] == is_up)
    own = {
        PRODUCT: names,
        "is_up": is_up,
        "needs_online": [product.needs_online for product in products.values()],
        "response_h": response,
        "duration_h": np.nan_to_num(_hours([product.duration for product in products.values()])),
    }
    pairs = {
        "first": names[first],
        "second": names[second],
        "counts": counts_for(products)[first, second],
        "is_as_quick": response[first] <= response[second],
    }
    return Table.derived(_PRODUCTS, own), Table.derived(_PAIRS, pairs)


def product_mistakes(inputs: Inputs) -> Iterator[Mistake]:
    products = products_of(inputs)
    if not products:
        hint = "add one, as in `products: {spare: {direction: up}}`"
        yield Mistake("`reserves` has no products", inputs.position("reserves.products"), hint)
    for name, product in products.items():
        if name == CHARGE or not name or name != name.strip():
            place = inputs.position(f"reserves.products.{name}")
            yield Mistake(f"a product cannot be called `{name}`", place, "give it another name")
        place = inputs.position(f"reserves.products.{name}.counts_for")
        for other in product.counts_for:
            if other not in products:
                yield Mistake(
                    f"`{name}` counts for an unknown product `{other}`", place, suggest(other, products)
                )
            elif products[other].direction != product.direction:
                yield Mistake(f"`{name}` cannot count for `{other}`, which has the other direction", place)
    try:
        TopologicalSorter({name: product.counts_for for name, product in products.items()}).prepare()
    except CycleError as error:
        circle = error.args[1][::-1]
        yield Mistake(
            f"`counts_for` goes round in a circle: {' -> '.join(circle)}",
            inputs.position(f"reserves.products.{circle[0]}.counts_for"),
            "only the better product counts for the other",
        )


def _hours(times: list[timedelta | None]) -> Floats:
    return np.array([np.nan if time is None else time / timedelta(hours=1) for time in times])
