"""The keys of the `schedule` section."""

from __future__ import annotations

from datetime import timedelta
from typing import Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, field_validator, model_validator

from clearwatt.api import Duration, Number, ReadOptions, Settings, suggest

_SECOND = timedelta(seconds=1)


class Exposure(Settings):
    mw: Number | None = Field(default=None, ge=0, description="The MW on one side in one period.")
    money: Number | None = Field(default=None, ge=0, description="What its orders could cost it at one gate.")


class Hold(Settings):
    time: Duration = Field(description="How long a gate is held, unless it is released or corrected.")
    alarms: list[Literal["shortage", "surplus", "overload", "set_aside", "unproved_gap"]] = Field(
        default=["shortage", "surplus", "overload", "set_aside", "unproved_gap"],
        description="The alarms that hold a gate.",
    )
    price_above: Number | None = Field(default=None, description="A higher price holds a gate too.")
    price_below: Number | None = Field(default=None, description="A lower price holds a gate too.")

    def is_alarming(self, price: float) -> bool:
        is_high = self.price_above is not None and price > self.price_above
        return is_high or (self.price_below is not None and price < self.price_below)


class Limits(Settings):
    file_bytes: int = Field(default=10_000_000, gt=0, le=500_000_000, description="The size of one file.")
    rows: int = Field(default=100_000, gt=0, description="The rows of one file.")
    files_per_minute: int = Field(default=120, gt=0, description="The files of one participant in a minute.")
    steps: int = Field(default=50_000, gt=0, description="The steps of one participant at one gate.")
    blocks: int = Field(default=100, ge=0, description="The blocks of one participant at one gate.")
    units: int = Field(default=1000, gt=0, description="The units that a participant may claim by bidding.")
    step_mw: Number = Field(default=1e6, gt=0, le=1e9, description="The size of one step.")
    horizon: Duration = Field(default=timedelta(days=400), description="How far ahead a bid may be.")
    exposure: Exposure = Field(default_factory=Exposure, description="What a participant may have at stake.")
    participants: dict[str, Exposure] = Field(default={}, description="Other limits on exposure, by name.")

    def exposure_of(self, participant: str) -> dict[str, float]:
        own = self.participants.get(participant, self.exposure)
        return self.exposure.model_dump(exclude_none=True) | own.model_dump(exclude_none=True)


class ScheduleSettings(Settings):
    every: Duration = Field(description="The time between gates, from 1s to 1d. `1d` is a local day.")
    gate_closure: Duration = Field(
        default=timedelta(), description="How long before delivery the gate closes."
    )
    timezone: str = Field(default="UTC", description="Where days begin, and how local times are read.")
    price_cap: Number = Field(default=1e6, ge=-1e9, le=1e9, description="The highest price of a step.")
    price_floor: Number = Field(default=-1e6, ge=-1e9, le=1e9, description="The lowest price of a step.")
    bid_columns: dict[str, Number | str] = Field(
        default={}, description="Further columns of `bids` that the market's rules use, with their defaults."
    )
    operator: str = Field(default="operator", description="The inbox folder of the market's operator.")
    public_dispatch: bool = Field(
        default=True, description="Whether the public routes show each unit's dispatch, and the bid curves."
    )
    quiet_time: Duration = Field(
        default=timedelta(seconds=0.5), description="How long a file must be unchanged before it is read."
    )
    deadline: Duration | None = Field(
        default=None, description="The time for one attempt: a quarter of `every`, from 30s to 10min."
    )
    attempts: int = Field(default=2, ge=1, le=10, description="The attempts at a gate that crashes or hangs.")
    fallback: Literal["set_aside", "fail"] = Field(
        default="set_aside", description="Whether to allow a surplus, or set bids aside, to save a gate."
    )
    surplus_price: Number | None = Field(
        default=None, le=0, ge=-1e9, description="The price of a surplus: minus `auction.shortage_price`."
    )
    hold: Hold | None = Field(default=None, description="Holds back a gate that trips an alarm.")
    files: ReadOptions = Field(default_factory=ReadOptions, description="How to read dropped files.")
    limits: Limits = Field(default_factory=Limits, description="What a participant may send.")

    @property
    def deadline_seconds(self) -> float:
        usual = min(max(self.every.total_seconds() / 4, 30), 600)
        return self.deadline.total_seconds() if self.deadline else usual

    @property
    def search_seconds(self) -> float:
        return 0.6 * self.deadline_seconds

    @property
    def fallback_seconds(self) -> float:
        return 0.75 * self.deadline_seconds

    @field_validator("every")
    @classmethod
    def _is_whole_seconds(cls, every: timedelta) -> timedelta:
        if not _SECOND <= every <= timedelta(days=1) or every % _SECOND:
            raise ValueError("must be a whole number of seconds, from 1s to 1d")
        return every

    @field_validator("gate_closure", "quiet_time", "deadline")
    @classmethod
    def _is_within_a_year(cls, length: timedelta | None) -> timedelta | None:
        if length and length > timedelta(days=366):
            raise ValueError("must be at most 366d")
        return length

    @field_validator("timezone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            hint = suggest(name, available_timezones()) or "name one such as Europe/Athens"
            raise ValueError(f"is not a time zone; {hint}") from None
        return name

    @model_validator(mode="after")
    def _floor_is_below_cap(self) -> Self:
        if self.price_floor > self.price_cap:
            raise ValueError("has a `price_floor` above its `price_cap`")
        return self

    @model_validator(mode="after")
    def _hold_ends_before_the_next_gate(self) -> Self:
        if self.hold and self.hold.time >= self.every:
            raise ValueError("needs a `hold.time` shorter than `every`, or held gates would pile up")
        return self
