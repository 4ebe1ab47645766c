"""The hook through which other plugins add charts to the HTML report."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from clearwatt.hooks import hookspec

if TYPE_CHECKING:
    from clearwatt import Result
    from clearwatt.api import Inputs
    from clearwatt_report._chart import Chart

__all__ = ["ChartSource"]


@dataclass(frozen=True)
class ChartSource:
    """Draws charts of a solved result. It gives none where the tables that it needs are absent."""

    name: str
    """The heading above its charts."""
    section: str | None
    """It is asked only about markets that have this section. With None, it is asked about all."""
    charts: Callable[[Inputs, Result], Iterable[Chart]]
    leads: tuple[str, ...] = ()
    """The methods whose reports open with these charts."""


class _Hooks:
    @hookspec
    def clearwatt_charts(self) -> Iterable[ChartSource]:
        """Charts for the HTML report. Those of no section come first, then each section's in order."""
        raise NotImplementedError
