"""The keys of the `interval` section."""

from __future__ import annotations

from pydantic import Field, model_validator

from clearwatt.api import Settings


class IntervalSettings(Settings):
    regret: bool = Field(default=True, description="Find the decision with the least worst-case regret.")
    publish: bool = Field(
        default=False, description="Report that decision in full, with an auction's prices and settlement."
    )

    @model_validator(mode="after")
    def _has_something_to_publish(self) -> IntervalSettings:
        if self.publish and not self.regret:
            raise ValueError("needs `regret` in order to `publish`")
        return self
