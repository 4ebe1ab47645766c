"""Rows that let the search see prices, so that it does not try one losing acceptance after another.

A price can pass a threshold only once every offer up to it is taken, and every bid up to it is refused. So
a whole number for each threshold bounds the price, and a block may be accepted only if those bounds could
cover it. Thresholds are added where blocks have been seen to lose. Blocks that buy are the mirror image.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from clearwatt.api import Floats, Indices, Problem, Rows, Solver
from clearwatt_auction._other_rules import has_only_standard_rules, may_be_held_back
from clearwatt_auction._places import places_of

_MULTIPLES_OF_A_LOSS = np.array([-4, -1, 0, 0.5, 1, 2, 4, 8, 24])
_FEW_PRICES = 12
"""A curve with no more prices than this gets a threshold at each."""


@dataclass(frozen=True, eq=False)
class _Curve:
    """The steps at one place and period that answer to its price alone, from the cheapest."""

    column: Indices
    price: Floats
    mw: Floats
    sign: Floats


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
    def __init__(self, problem: Problem, solver: Solver, excused: Indices) -> None:
        inputs, self._solver, self._excused = problem.inputs, solver, excused
        self._curves = _curves(problem) if has_only_standard_rules(inputs) else {}
        self._accepted = problem.variables["block_accepted"].columns
        self._parent, orders = inputs.codes("block_orders", "parent"), inputs.tables["block_orders"]
        self._sign = np.where(orders.labels("side") == "sell", 1.0, -1.0)
        blocks, block, cell = (
            inputs.tables["blocks"],
            inputs.codes("blocks", "block"),
            _cells(problem, "blocks"),
        )
        mw, price = blocks.numbers("mw"), blocks.numbers("price")
        self._orders = {
            number: (cell[rows], mw[rows], float(mw[rows] @ price[rows]))
            for number in np.flatnonzero(orders.numbers("min_share") > 0).tolist()
            if (rows := np.flatnonzero((block == number) & (mw > 0))).size
            and self._curves.keys() >= set(cell[rows].tolist())
        }
        self._levels: defaultdict[tuple[float, int], set[float]] = defaultdict(set)
        """By side and cell. For blocks that buy, prices are negated."""
        self._rows = self._columns = np.zeros(0, dtype=np.intp)

    @property
    def are_used(self) -> bool:
        return bool(self._rows.size)

    def refine(self, losing: NDArray[np.bool_], find_prices: Callable[[], Floats]) -> None:
        """Adds thresholds round the prices at which some blocks lose, and writes the rows afresh."""
        before = sum(map(len, self._levels.values()))
        losers = self._orders.keys() & set(np.flatnonzero(losing).tolist())
        prices = np.nan_to_num(find_prices()) if losers else np.zeros(0)
        for block in losers:
            (cells, mw, asked), sign = self._orders[block], self._sign[block]
            loss = abs(asked - mw @ prices[cells]) / mw.sum()
            for cell in cells.tolist():
                known = np.unique(sign * self._curves[cell].price)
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
            ladders[sign, cell], rung = (levels, passed), np.searchsorted(levels, sign * curve.price)
            for number, column in enumerate(passed):
                own = rung == number
                factors, mw = sign * curve.sign[own], curve.mw[own]
                rows.add([*curve.column[own], column], [*factors, -mw.sum()], -mw[factors < 0].sum())
                if number:
                    rows.add([passed[number - 1], column], [1, -1], 0.0)
        for block, (cells, mw, asked) in self._orders.items():
            sign = self._sign[block]
            if all((sign, cell) in ladders for cell in cells.tolist()):
                self._cover(rows, block, [ladders[sign, cell] for cell in cells.tolist()], mw, sign * asked)
        self._rows = self._solver.add_rows(rows.rows(len(self._solver.program.cost)))

    def _cover(
        self, rows: _RowList, block: int, ladders: list[tuple[Floats, Indices]], mw: Floats, asked: float
    ) -> None:
        """Beyond its last threshold a price may be anything, and a child may carry its parent."""
        lack = asked - mw @ [levels[0] for levels, _ in ladders]
        if lack > 1e-6 * mw.sum():
            gains = [q * np.diff(levels, append=np.inf) for q, (levels, _) in zip(mw, ladders, strict=True)]
            others = [self._excused[block], *self._accepted[self._parent == block]]
            columns = [*np.concatenate([passed for _, passed in ladders]), *others, self._accepted[block]]
            shares = np.clip(np.concatenate(gains) / lack, 1e-6, 1.0)
            rows.add(columns, [*shares, *[1.0] * len(others), -1.0], 0.0)


def _cells(problem: Problem, table: str) -> Indices:
    inputs = problem.inputs
    place = places_of(inputs).of("units")[inputs.codes(table, "unit")]
    return np.asarray(place * len(inputs.sets["period"]) + inputs.codes(table, "period"))


def _curves(problem: Problem) -> dict[int, _Curve]:
    inputs, bids = problem.inputs, problem.inputs.tables["bids"]
    held = may_be_held_back(inputs)[inputs.codes("bids", "unit"), inputs.codes("bids", "period")]
    cell, price, mw = _cells(problem, "bids"), bids.numbers("price"), bids.numbers("mw")
    free = np.flatnonzero(~held & (mw > 0) & (bids.labels("product") == "energy"))
    free, sign = free[np.argsort(cell[free], stable=True)], np.where(bids.labels("side") == "sell", 1.0, -1.0)
    return {
        int(cell[steps[0]]): _Curve(
            problem.variables["accepted"].columns[steps], price[steps], mw[steps], sign[steps]
        )
        for steps in np.split(free, np.flatnonzero(np.diff(cell[free])) + 1)
        if steps.size
    }
