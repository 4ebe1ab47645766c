"""The lazy rows that keep the dispatch within the emergency limits when any one line is lost (12)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from clearwatt import InputError
from clearwatt.api import Floats, Indices, Linear, Rows
from clearwatt_survivable._line_outages.factors import MOST_WRITTEN_OUT
from clearwatt_survivable._line_outages.screen import OutageScreen
from clearwatt_survivable._terms import not_negative, picked

NAME = "line_outage_limit"
_ABOVE_SOLVER_TOLERANCE = 3.0
_NEAR = 0.85


@dataclass(frozen=True, eq=False)
class LineOutageRows:
    screen: OutageScreen
    flow: Linear
    limit: Linear
    """The emergency limits. Like the flows, they are by line and period."""

    def violated(self, values: Floats, tolerance: float) -> Iterator[Rows]:
        limits = self.limit.at(values) + _ABOVE_SOLVER_TOLERANCE * tolerance
        yield self._beyond(values, limits, worst_only=tolerance > 0)

    def nearly_violated(self, values: Floats) -> Rows:
        """The worst outage of each line that it brings near its limit, which another plan may well break."""
        return self._beyond(values, _NEAR * self.limit.at(values), worst_only=True)

    def all_rows(self) -> Iterator[Rows]:
        count = sum(len(self.flow.constant) * len(factors.lost) * len(at) for factors, at in self.screen)
        if count > MOST_WRITTEN_OUT:
            raise InputError(f"writing out every line outage takes {count:,} limits, which is too many")
        for factors, periods in self.screen:
            line, lost, share = factors.written_out()
            pair, at = np.nonzero(np.isfinite(self.limit.constant[np.ix_(line, periods)]))
            for direction in (1.0, -1.0):
                yield self._rows(
                    line[pair], lost[pair], periods[at], share[pair], np.full(len(at), direction)
                )

    def _beyond(self, values: Floats, limits: Floats, worst_only: bool) -> Rows:
        found = self.screen.beyond(self.flow.at(values), limits, worst_only=worst_only)
        return self._rows(
            found.line, found.lost, found.period, found.share, np.where(found.mw < 0, -1.0, 1.0)
        )

    def _rows(self, line: Indices, lost: Indices, period: Indices, share: Floats, direction: Floats) -> Rows:
        after = picked(self.flow, line, period, direction) + picked(
            self.flow, lost, period, direction * share
        )
        return not_negative(NAME, picked(self.limit, line, period, np.ones(len(line))) - after)
