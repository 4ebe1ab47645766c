"""The keys of the `network` section."""

from pydantic import Field

from clearwatt.api import Number, Settings


class NetworkSettings(Settings):
    """The `network` section of a market file."""

    overload_price: Number | None = Field(
        default=None,
        gt=0,
        lt=1e12,
        description="The price of each MW beyond a line's limit, per hour. With none, limits are firm.",
    )
    base_mva: Number = Field(
        default=100, gt=0, description="The base of the per-unit reactances. Only phase shifts depend on it."
    )
