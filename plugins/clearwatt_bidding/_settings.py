"""The keys of the `bidding` section."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field

from clearwatt.api import Number, Settings

Price = Annotated[Number, Field(gt=-1e9, lt=1e9)]
Positive = Annotated[Number, Field(gt=0)]


class BiddingSettings(Settings):
    unit: str | None = Field(
        None, description="The unit that bids. It offers its `max_mw`. By owner, a unit or its owner."
    )
    by: Literal["unit", "owner"] = Field(
        "unit", description="Who bids as one: each unit, or all the units that have one `owner`."
    )
    cost: Price | list[Price] | None = Field(
        None,
        description="Its cost per MWh and its lowest bid, or one for each block. By default `marginal_cost`.",
    )
    price_cap: Price = Field(description="The highest bid.")
    price_step: Positive | None = Field(
        None, description="Bids rise from the cost in steps of this size. With none, any price may be bid."
    )
    algorithm: Literal["auto", "parametric", "heuristic", "box_cuts", "commitment_cuts"] = Field(
        "auto", description="How the best bids are sought."
    )
    start: list[Price] | list[list[Price]] | None = Field(
        None, description="Bids to start from: a price for each period, or a list of one for each block."
    )
    blocks: list[Positive] | None = Field(
        None, min_length=1, description="The MW of each block of the bid. They add up to `max_mw`."
    )
    max_difference: Positive | None = Field(
        None, description="The most by which a block's price may exceed that of the block before."
    )
    units: list[str] | None = Field(
        None,
        min_length=1,
        description="Who bids under `market_power` and `best_responses`. By default, all with a known cost.",
    )
    rounds: int = Field(20, ge=1, description="The most rounds of `best_responses`.")
