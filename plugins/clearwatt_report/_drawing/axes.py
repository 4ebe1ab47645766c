"""The extent and ticks of an axis, and the frame that turns values into places."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np

from clearwatt_report._drawing import svg
from clearwatt_report._drawing.traces import Floats

_TIMESTAMP = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d)(:\d\d)?(?:Z|[+-]\d\d:?\d\d)?")
_STRIDES = (1, 2, 3, 4, 6, 8, 12, 24, 48, 72, 96, 168)
_WIDEST_LABEL = 160


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: tuple[tuple[float, str], ...]

    def share(self, values: Floats) -> Floats:
        """How far along the axis each value lies. What is far beyond an end is brought near it."""
        return np.clip((values - self.low) / (self.high - self.low), -10, 10)


@dataclass(frozen=True)
class Frame:
    x: Axis
    y: Axis
    left: float
    top: float
    width: float
    height: float
    horizontal: bool

    def place(self, x: np.typing.ArrayLike, y: np.typing.ArrayLike) -> tuple[Floats, Floats]:
        along, up = self.x.share(np.asarray(x, float)), self.y.share(np.asarray(y, float))
        if self.horizontal:
            return self.left + up * self.width, self.top + along * self.height
        return self.left + along * self.width, self.top + (1 - up) * self.height

    @property
    def unit(self) -> float:
        """The length that one step of `x` takes."""
        return (self.height if self.horizontal else self.width) / (self.x.high - self.x.low)


def numeric_axis(values: Floats, limits: tuple[float, float] | None = None, headroom: float = 0.02) -> Axis:
    finite = values[np.isfinite(values)]
    low, high = limits or ((float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0))
    if high - low <= 1e-9 * max(abs(low), abs(high)):
        low, high = min(low, 0), max(high, 0) * 1.1 if high else float(not low)
    elif not limits:
        margin = headroom * (high - low)
        low = 0 if 0 <= low <= 0.25 * high else low - margin
        high = high + margin if high else 0
    power = 10.0 ** math.floor(math.log10((high - low) / 8))
    step = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor * 8 >= high - low)
    if not limits:
        low, high = _rounded_out(low, step, -1), _rounded_out(high, step, 1)
    ticks = [step * i for i in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]
    return Axis(low, high, tuple((tick, _tick_text(tick, step)) for tick in ticks))


def label_axis(labels: tuple[str, ...], room: float | None) -> Axis:
    """With `room`, the labels stand side by side in that width, and some may be skipped."""
    shown, stride = _short_times(labels), 1
    if room is None:
        shown = [svg.shortened(label, 1.3 * _WIDEST_LABEL) for label in shown]
    elif shown:
        widest = min(max(map(svg.width_of, shown)), _WIDEST_LABEL)
        least = math.ceil((widest + 12 + widest / 8) * len(shown) / room)
        # A few names are better cut than skipped.
        if len(shown) > 8:
            stride = next((stride for stride in _STRIDES if least <= stride < 1.4 * least), least)
        shown = [svg.shortened(label, room * stride / len(shown) - 6) for label in shown]
    return Axis(-0.5, max(len(labels), 1) - 0.5, tuple(enumerate(shown))[::stride])


def _rounded_out(end: float, step: float, direction: int) -> float:
    """The next tick beyond an end, if it is near."""
    tick = direction * step * math.ceil(direction * end / step - 1e-9)
    return tick if abs(tick - end) < 0.6 * step else end


def _tick_text(tick: float, step: float) -> str:
    if not tick:
        return "0"
    if not 1e-6 <= step < 1e12:
        return f"{tick:.6g}"
    size, suffix = (1e9, "bn") if step >= 1e8 else (1e6, "m") if step >= 5e5 else (1, "")
    return f"{tick / size:,.{max(0, -math.floor(math.log10(step / size) + 1e-9))}f}{suffix}"


def _short_times(labels: tuple[str, ...]) -> list[str]:
    """Timestamps without the parts that they all share."""
    times = [match for label in labels if (match := _TIMESTAMP.fullmatch(label))]
    if len(times) < max(len(labels), 2):
        return list(labels)
    has_seconds = any(time[3] not in (None, ":00") for time in times)
    clocks = [time[2] + ((time[3] or ":00") if has_seconds else "") for time in times]
    days = [time[1] for time in times]
    if len(set(days)) == 1:
        return clocks
    if len(set(clocks)) == 1 or len(set(days)) > 14:
        return days
    return [f"{day[5:]} {clock}" for day, clock in zip(days, clocks, strict=True)]
