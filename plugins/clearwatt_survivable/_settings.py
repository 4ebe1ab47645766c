"""The keys of the `survivability` section."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import Field, ValidatorFunctionWrapHandler, field_validator

from clearwatt.api import Number, Settings

Outages = Literal["all", "none"] | tuple[str, ...]


class SurvivabilitySettings(Settings):
    line_outages: Outages = Field(default="none", description="The lines that may be lost: `all`, or a list.")
    unit_outages: Outages = Field(default="none", description="The units that may be lost: `all`, or a list.")
    reserve_margin: Number | None = Field(
        default=None, ge=0, le=100, description="The capacity to hold beyond the demand, as a share of it."
    )
    shielded_mw: Annotated[Number, Field(ge=0, lt=1e12)] | Literal["from_reserves"] | None = Field(
        default=None,
        description="What must still flow when any supplier is lost: a number, or `from_reserves`.",
    )
    algorithm: Literal["auto", "cutting_plane", "full"] = Field(
        default="auto", description="`cutting_plane` is the paper's, and `full` writes out every outage."
    )
    shortage_price: Number | None = Field(
        default=None,
        gt=0,
        lt=1e12,
        description="The price of each MW of capacity that is lacking, per hour. With none, all is needed.",
    )
    capacity_pricing: Literal["highest_accepted", "pay_as_bid"] = Field(
        default="highest_accepted", description="Whether availability and reserve have one price."
    )
    transmission_price: Number | None = Field(
        default=None,
        ge=0,
        lt=1e12,
        description="The charge for each MWh carried, half to its seller and half to its buyer.",
    )
    investment_signals: bool = Field(
        default=False, description="Whether to clear twice more, to show what the network costs and where."
    )

    @property
    def buys_capacity(self) -> bool:
        return self.unit_outages != "none" or self.reserve_margin is not None

    @field_validator("line_outages", "unit_outages", mode="wrap")
    @classmethod
    def _all_or_a_list(cls, value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        if value is None or value is False or value == []:
            return "none"
        return _or_else(handler, value, "must be `all`, `none`, or a list of names such as [A, B]")

    @field_validator("shielded_mw", mode="wrap")
    @classmethod
    def _mw_or_from_reserves(cls, value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        return _or_else(handler, value, "must be a number that is not negative, or `from_reserves`")


def _or_else(handler: ValidatorFunctionWrapHandler, value: Any, message: str) -> Any:
    """One message for a value that fits none of a key's forms."""
    try:
        return handler(value)
    except ValueError:
        raise ValueError(message) from None
