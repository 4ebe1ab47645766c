"""The keys of the `auction` section."""

from __future__ import annotations

from datetime import timedelta
from typing import Literal

from pydantic import Field, field_validator

from clearwatt.api import Duration, Number, Settings


class AuctionSettings(Settings):
    """The `auction` section of a market file."""

    pricing: str | None = Field(
        None, description="The pricing rule: by default, the marginal price at each place."
    )
    period_length: Duration | None = Field(
        None, description="The length of a period: 1h, or the time between gates."
    )
    shortage_price: Number | None = Field(
        None,
        gt=0,
        lt=1e12,
        description="The price of leaving fixed demand unserved. With none, all must be served.",
    )
    repay_commitment_costs: bool = Field(
        True, description="Whether start-up and no-load costs are repaid, on top of what energy earns."
    )
    make_whole: bool = Field(
        False, description="Whether a unit that loses money against its own bids is paid its loss."
    )
    price_choice: Literal["least", "midpoint"] = Field(
        "least", description="Which marginal prices are taken, where several clear the market."
    )
    sloped_steps: bool = Field(
        False, description="Whether a step's price runs in a straight line from `price` to `price_to`."
    )
    complex_orders: bool = Field(False, description="Whether the table `complex_orders` is read.")
    exclusive_groups: Literal["one_block", "shares"] = Field(
        "one_block", description="What an exclusive group allows: one block, or shares that sum to at most 1."
    )

    @field_validator("period_length")
    @classmethod
    def _is_positive(cls, length: timedelta | None) -> timedelta | None:
        if length is not None and length <= timedelta(0):
            raise ValueError("must be longer than zero")
        return length
