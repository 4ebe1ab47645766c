"""Writes what holds in every period once."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from clearwatt_ucjl._format.parts import varies


def by_period(*series: tuple[Any, ...]) -> Iterator[tuple[Any, ...]]:
    """Each period's label and its value of each series. If none varies, there is one blank label."""
    if any(map(varies, series)):
        return zip(range(1, len(series[0]) + 1), *series, strict=True)
    return iter([("", *(values[0] for values in series))])
