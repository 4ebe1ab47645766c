"""The keys of the `zones` section."""

from pydantic import Field

from clearwatt.api import Settings


class ZonesSettings(Settings):
    flow_based: list[str] | None = Field(
        default=None,
        description="The zones that trade over the critical lines: by default, all. "
        "Any others trade only over their interconnectors.",
    )
