"""The keys of the `reserves` section."""

from __future__ import annotations

from typing import Literal

from pydantic import Field, field_validator

from clearwatt.api import Duration, Settings


class ReserveProduct(Settings):
    direction: Literal["up", "down"] = Field(description="Whether it adds power when called, or takes some.")
    counts_for: tuple[str, ...] = Field(
        default=(), description="The products whose requirements it meets as well."
    )
    needs_online: bool = Field(
        default=True, description="With `commitment`, whether a unit that is off can hold none."
    )
    response_time: Duration | None = Field(
        default=None, description="The time within which a unit's ramp must deliver it."
    )
    duration: Duration | None = Field(
        default=None, description="For how long a store must be able to deliver it."
    )

    @field_validator("counts_for", mode="before")
    @classmethod
    def _is_a_list(cls, names: object) -> object:
        return () if names is None else (names,) if isinstance(names, str) else names


class ReservesSettings(Settings):
    products: dict[str, ReserveProduct] = Field(
        default={}, description="The products, by the names under which they are offered in `bids`."
    )
    charged_to: Literal["consumers", "operator"] = Field(
        default="consumers", description="Who pays for reserve. Consumers pay in proportion to their energy."
    )


def product_names(settings: Settings) -> list[str]:
    return sorted(settings.products) if isinstance(settings, ReservesSettings) else []
