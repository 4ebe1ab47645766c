"""The lazy rows that leave a deliverable re-dispatch when any one unit is lost (13).

Each row is a feasibility cut: a bottleneck that one outage brought to light. A bottleneck holds for every
outage and period with the same grid, so those already known are tried before any LP is solved.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from clearwatt import InputError
from clearwatt.api import Floats, Indices, Rows
from clearwatt_survivable._terms import not_negative, weighted
from clearwatt_survivable._unit_outages.plan import PeriodPlan, Plan
from clearwatt_survivable._unit_outages.redispatch import OVERLOAD_MW, Bottleneck, Redispatcher

NAME = "unit_outage_limit"
_ROWS_PER_BOTTLENECK = 4

Cut = tuple[Bottleneck, int, int]
"""A bottleneck, the unit that is lost, and the period."""


class UnitOutageRows:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._redispatchers = {grid: Redispatcher(grid, plan.source_bus) for grid in plan.topologies.grids}
        self._known = {grid: list[Bottleneck]() for grid in plan.topologies.grids}
        self._last: dict[int, Floats] = {}
        """The last re-dispatch that the LP found for each lost unit, which often serves again."""
        self._troubles = np.zeros(len(plan.can_fail))
        """How often the loss of each unit has shown a bottleneck."""
        self.bottleneck_counts = Counter[tuple[int, int]]()
        """The same, by lost unit and period."""

    def violated(self, values: Floats, tolerance: float) -> Iterator[Rows]:
        plans = list(enumerate(self.plan.by_period(values)))
        beyond = OVERLOAD_MW / 2 if tolerance > 0 else tolerance
        cuts = list[Cut]()
        for period, now in plans:
            cuts += self._broken(self._known[self.plan.topologies.at(period)], period, now, beyond)
        if not cuts and tolerance > 0:
            for period, now in plans:
                cuts += self._broken(self.bottlenecks(period, now), period, now, beyond)
        if cuts:
            yield self._rows(cuts)

    def all_rows(self) -> Iterator[Rows]:
        hint = "set `survivability.algorithm` to `full`"
        raise InputError("the re-dispatch after a unit's outage cannot be written as rows alone", hint=hint)

    def bottlenecks(self, period: int, now: PeriodPlan, every_outage: bool = False) -> list[Bottleneck]:
        """Some bottlenecks that stop a re-dispatch, and none only if every outage has one."""
        grid, found = self.plan.topologies.at(period), list[Bottleneck]()
        redispatcher = self._redispatchers[grid]
        redispatcher.face(now)
        doubtful = self._doubtful(redispatcher, period, now)
        for unit in doubtful[np.lexsort([-now.held[doubtful], -self._troubles[doubtful]])].tolist():
            is_old_trouble = self._troubles.sum() > len(found)
            if found and is_old_trouble and not (every_outage or self._troubles[unit]):
                break
            while isinstance(answer := redispatcher.after_losing(unit), Bottleneck):
                found.append(answer)
                self._known[grid].append(answer)
                self._troubles[unit] += 1
                self.bottleneck_counts[unit, period] += 1
                if not answer.lines.size:
                    return found
                redispatcher.ignore(answer.heaviest_line)
            self._last[unit] = answer
        return found

    def slack(self, bottleneck: Bottleneck, now: PeriodPlan) -> Floats:
        """By how much each unit's outage clears a bottleneck."""
        helps = np.maximum(bottleneck.worth[self.plan.source_bus], 0.0) * now.held
        room = np.abs(bottleneck.weights) @ now.limit[bottleneck.lines] - bottleneck.shifted
        return np.asarray(helps.sum() + bottleneck.worth @ now.standing + room - helps[: len(self._troubles)])

    def _doubtful(self, redispatcher: Redispatcher, period: int, now: PeriodPlan) -> Indices:
        """The outages that neither their last re-dispatch nor the schedule, once filled up, can meet."""
        lost = np.flatnonzero(self.plan.can_fail[:, period])
        for last in ({}, self._last) if self._last else ({},):
            if lost.size:
                starts = np.column_stack([last.get(unit, now.output) for unit in lost.tolist()])
                lost = lost[~redispatcher.filled(lost, starts)[1]]
        return lost

    def _broken(self, known: list[Bottleneck], period: int, now: PeriodPlan, beyond: float) -> Iterator[Cut]:
        for bottleneck in known:
            slack = np.where(self.plan.can_fail[:, period], self.slack(bottleneck, now), np.inf)
            if slack.min() < -beyond:
                worst = np.argsort(slack, kind="stable")[:_ROWS_PER_BOTTLENECK]
                worst = worst[slack[worst] < -beyond]
                distinct = np.diff(slack[worst], prepend=-np.inf) > 0
                distinct |= bottleneck.worth[self.plan.source_bus[worst]] > 0
                yield from ((bottleneck, int(unit), period) for unit in worst[distinct])

    def _rows(self, cuts: list[Cut]) -> Rows:
        plan, units = self.plan, len(self._troubles)
        worth, period = np.array([cut[0].worth for cut in cuts]), np.array([cut[2] for cut in cuts])
        helps, weights = np.maximum(worth, 0.0), np.zeros((len(cuts), len(plan.limit.constant)))
        of_units = helps[:, plan.source_bus[:units]]
        for row, (bottleneck, unit, _) in enumerate(cuts):
            of_units[row, unit] = 0.0
            np.add.at(weights[row], bottleneck.lines, np.abs(bottleneck.weights))
        terms = weighted(plan.held, of_units, period) + weighted(plan.at_risk, helps, period)
        terms = terms + weighted(plan.standing, worth, period) + weighted(plan.limit, weights, period)
        terms.constant[:] -= [cut[0].shifted for cut in cuts]
        return plan.priced(not_negative(NAME, terms), period, worth)
