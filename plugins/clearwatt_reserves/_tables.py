"""The tables of the `reserves` section."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from clearwatt.api import Column, Settings, TableSchema
from clearwatt_auction.api import PERIOD_COLUMN
from clearwatt_reserves._settings import ReservesSettings, product_names

RAMPS = ("ramp_up_mw_per_h", "ramp_down_mw_per_h")

_PRODUCT = Column("product", "text", required=True, summary="The reserve product.")

REQUIREMENTS = TableSchema(
    "reserve_requirements",
    (
        _PRODUCT,
        PERIOD_COLUMN,
        Column("zone", "text", summary="Where it must be held. Blank is anywhere."),
        Column("mw", required=True, minimum=0, measured_in="MW", summary="The step's own size."),
        Column(
            "largest_loss_share",
            default=0.0,
            minimum=0,
            maximum=100,
            summary="The share of the largest loss of one unit that is added to `mw`.",
        ),
        Column(
            "price",
            minimum=0,
            maximum=1e12,
            measured_in="money/MWh",
            summary="The cost of each MW left unmet for an hour. Blank: it must be met.",
        ),
    ),
    rows="requirement_step",
    summary="The reserve that is wanted, one step to a row.",
)


def tables_for(sections: Mapping[str, Settings]) -> Iterator[TableSchema]:
    settings = sections["reserves"]
    assert isinstance(settings, ReservesSettings)
    yield REQUIREMENTS.extended(replace(_PRODUCT, choices=tuple(product_names(settings))))
    columns = [Column("can_trip", "flag", default=True, summary="Whether all of it could be lost at once.")]
    if "commitment" not in sections and any(p.response_time is not None for p in settings.products.values()):
        columns += [Column(name, minimum=0, unlimited=True, measured_in="MW/h") for name in RAMPS]
    yield TableSchema("units", tuple(columns), index=("unit",))
