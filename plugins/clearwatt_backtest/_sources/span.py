"""The range of periods that `--from` and `--to` give."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from clearwatt import InputError
from clearwatt.api import parse_time, suggest

_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@dataclass(frozen=True)
class Span:
    """Both ends are included. A date means the whole day, on the periods' own clock."""

    first: str | None = None
    last: str | None = None

    def of(self, periods: Sequence[str]) -> list[str]:
        """Those of some periods, which are in order, that lie within it."""
        keep = [True] * len(periods)
        for option, end, side in (("--from", self.first, 1), ("--to", self.last, -1)):
            if end is not None:
                offsets = _offsets(periods, end, option)
                keep = [kept and side * offset >= 0 for kept, offset in zip(keep, offsets, strict=True)]
        if not any(keep):
            hint = f"the periods run from `{periods[0]}` to `{periods[-1]}`"
            raise InputError("no period lies between --from and --to", hint=hint)
        return [period for period, kept in zip(periods, keep, strict=True) if kept]


def _offsets(periods: Sequence[str], end: str, option: str) -> list[float]:
    """How far each period lies after the end."""
    times, moment = [time for period in periods if (time := parse_time(period))], parse_time(end)
    if moment and times and (times[0].tzinfo or not moment.tzinfo):
        if _DATE.fullmatch(end):
            return [(time.date() - moment.date()).days for time in times]
        clocks = times if moment.tzinfo else [time.replace(tzinfo=None) for time in times]
        return [(time - moment) / timedelta(hours=1) for time in clocks]
    if end in periods:
        at = periods.index(end)
        return [number - at for number in range(len(periods))]
    try:
        return [float(period) - float(end) for period in periods]
    except ValueError:
        hint = f"write it as the periods are written, such as `{periods[0]}`"
        raise InputError(
            f"`{option} {end}` is no period", hint=hint if times else suggest(end, periods) or hint
        ) from None
