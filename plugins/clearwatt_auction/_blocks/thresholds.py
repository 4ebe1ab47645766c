"""Rows that let the search see prices, so that it does not try one losing acceptance after another.

A price can pass a threshold only once every offer up to it is taken, and every bid up to it is refused. So
a whole number for each threshold bounds the price, and an order may be accepted only if those bounds could
cover it. Thresholds are added where orders have been seen to lose. Those that buy are the mirror image.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from clearwatt.api import Floats, Indices, Inputs, Problem, Rows, Solver
from clearwatt_auction._blocks.conditional import ConditionalOrders, switches
from clearwatt_auction._other_rules import free_steps
from clearwatt_auction._places import places_of
from clearwatt_auction._prepare import period_hours
from clearwatt_auction._slopes.table import last_prices

_MULTIPLES_OF_A_LOSS = np.array([-4, -1, 0, 0.5, 1, 2, 4, 8, 24])
_FEW_PRICES = 12
"""A curve with no more prices than this gets a threshold at each."""


@dataclass(frozen=True, eq=False)
class _Curve:
    """The steps at one place and period that answer to its price alone, from the cheapest."""

    column: Indices
    ends: Floats
    """Two rows of prices, at the steps' first MW and at their last."""
    mw: Floats
    sign: Floats

    def passed_at(self, side: float) -> Floats:
        """The level beyond which a price has passed the whole of each step, as one side sees prices."""
        return np.asarray((side * self.ends).max(axis=0))


@dataclass
class _RowList:
    entries: list[tuple[Indices, Floats]] = field(default_factory=list)
    lower: list[float] = field(default_factory=list)

    def add(self, columns: np.typing.ArrayLike, factors: np.typing.ArrayLike, at_least: float) -> None:
        self.entries.append((np.asarray(columns, dtype=np.intp), np.asarray(factors, dtype=float)))
        self.lower.append(at_least)

    def rows(self, width: int) -> Rows:
        columns, factors = zip(*self.entries, strict=True)
        starts = np.cumsum([0, *map(len, columns)])
        matrix = sparse.csr_array(
            (np.concatenate(factors), np.concatenate(columns), starts), (len(columns), width)
        )
        return Rows("price_thresholds", matrix, np.array(self.lower), np.full(len(columns), np.inf))


class Thresholds:
    def __init__(self, problem: Problem, solver: Solver, orders: ConditionalOrders, excused: Indices) -> None:
        inputs, self._solver, self._excused = problem.inputs, solver, excused
        self._curves = _curves(problem)
        self._orders, self._accepted = orders, switches(problem)
        self._cells = _cells(inputs, orders.unit[:, None], np.arange(orders.offered.shape[1]))
        self._trades, self._fixed = orders.offered > 0, orders.fixed_term / period_hours(inputs)
        self._is_seen = (np.isin(self._cells, list(self._curves)) | ~self._trades).all(axis=1)
        self._is_seen &= (orders.min_share > 0) & self._trades.any(axis=1)
        self._levels: defaultdict[tuple[float, int], set[float]] = defaultdict(set)
        """By side and cell. For blocks that buy, prices are negated."""
        self._rows = self._columns = np.zeros(0, dtype=np.intp)

    @property
    def are_used(self) -> bool:
        return bool(self._rows.size)

    def refine(self, losing: NDArray[np.bool_], find_prices: Callable[[], Floats]) -> None:
        """Adds thresholds round the prices at which some blocks lose, and writes the rows afresh."""
        before = sum(map(len, self._levels.values()))
        if not (losers := np.flatnonzero(losing & self._is_seen)).size:
            return
        prices, orders = np.nan_to_num(find_prices()), self._orders
        losses = np.abs(self._fixed - orders.best_gains(prices[self._cells]).sum(axis=1))
        for order in losers:
            sign, loss = orders.sign[order], losses[order] / orders.offered[order].sum()
            for cell in self._cells[order, self._trades[order]].tolist():
                known = np.unique(self._curves[cell].passed_at(sign))
                at = np.searchsorted(known, sign * prices[cell] + loss * _MULTIPLES_OF_A_LOSS - 1e-6)
                near = known[np.clip([*at, *(at - 1)], 0, len(known) - 1)]
                self._levels[sign, cell].update((known if len(known) <= _FEW_PRICES else near).tolist())
        if sum(map(len, self._levels.values())) > before:
            self.remove()
            self._write()

    def remove(self) -> None:
        self._solver.set_row_bounds(self._rows, -np.inf, np.inf)
        self._solver.set_bounds(self._columns, 0.0, 0.0)

    def _write(self) -> None:
        count = sum(map(len, self._levels.values()))
        self._columns = self._solver.add_columns(np.zeros(count), np.ones(count), integer=True)
        rows, ladders, first = _RowList(), {}, 0
        for (sign, cell), chosen in sorted(self._levels.items()):
            levels, curve = np.array(sorted(chosen)), self._curves[cell]
            passed, first = self._columns[first : first + len(levels)], first + len(levels)
            ladders[sign, cell], rung = (levels, passed), np.searchsorted(levels, curve.passed_at(sign))
            for number, column in enumerate(passed):
                own = rung == number
                factors, mw = sign * curve.sign[own], curve.mw[own]
                rows.add([*curve.column[own], column], [*factors, -mw.sum()], -mw[factors < 0].sum())
                if number:
                    rows.add([passed[number - 1], column], [1, -1], 0.0)
        self._cover(rows, ladders)
        self._rows = self._solver.add_rows(rows.rows(len(self._solver.program.cost)))

    def _cover(self, rows: _RowList, ladders: dict[tuple[float, int], tuple[Floats, Indices]]) -> None:
        """Beyond its last threshold a price may be anything, and a child may carry its parent."""
        orders, depth = self._orders, max(len(levels) for levels, _ in ladders.values())
        prices, own = np.zeros((depth, *self._cells.shape)), {}
        for order in np.flatnonzero(self._is_seen).tolist():
            sign, periods = orders.sign[order], np.flatnonzero(self._trades[order]).tolist()
            if all((sign, self._cells[order, t]) in ladders for t in periods):
                own[order] = {t: ladders[sign, self._cells[order, t]] for t in periods}
                for t, (levels, _) in own[order].items():
                    prices[: len(levels), order, t] = sign * levels
        gains = np.array([orders.best_gains(rung) for rung in prices])
        for order, by_period in own.items():
            if (lack := self._fixed[order] - gains[0, order].sum()) > 1e-6 * orders.offered[order].sum():
                rises = [
                    np.diff(gains[: len(up), order, t], append=np.inf) for t, (_, up) in by_period.items()
                ]
                others = [self._excused[order], *self._accepted[orders.parent == order]]
                columns = [
                    *np.concatenate([up for _, up in by_period.values()]),
                    *others,
                    self._accepted[order],
                ]
                shares = np.clip(np.concatenate(rises) / lack, 1e-6, 1.0)
                rows.add(columns, [*shares, *[1.0] * len(others), -1.0], 0.0)


def _cells(inputs: Inputs, unit: Indices, period: Indices) -> Indices:
    return np.asarray(places_of(inputs).of("units")[unit] * len(inputs.sets["period"]) + period)


def _curves(problem: Problem) -> dict[int, _Curve]:
    inputs, bids = problem.inputs, problem.inputs.tables["bids"]
    cell, mw = (
        _cells(inputs, inputs.codes("bids", "unit"), inputs.codes("bids", "period")),
        bids.numbers("mw"),
    )
    free, ends = np.flatnonzero(free_steps(inputs)), np.array([bids.numbers("price"), last_prices(inputs)])
    free, sign = free[np.argsort(cell[free], stable=True)], np.where(bids.labels("side") == "sell", 1.0, -1.0)
    return {
        int(cell[steps[0]]): _Curve(
            problem.variables["accepted"].columns[steps], ends[:, steps], mw[steps], sign[steps]
        )
        for steps in np.split(free, np.flatnonzero(np.diff(cell[free])) + 1)
        if steps.size
    }
