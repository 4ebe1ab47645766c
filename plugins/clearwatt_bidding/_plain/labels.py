"""Labels: partial choices of bids, each with its profit and the operator's margins over the other sets."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from clearwatt.api import Floats, Indices

HARMLESS = 1e18
"""The margin over a set that can never be the cheaper one."""
_CHUNK = 256


@dataclass(frozen=True, eq=False)
class Labels:
    """Paths to one set of one period. More profit is better, and so is more of each margin."""

    margins: Floats
    """By label and set: how much more the operator's cheapest path to that set costs."""
    profit: Floats
    bound: Floats
    """The most profit that any whole path which begins so can have."""
    origin: Indices
    """By label: the set, the label and the level of bid in the period before."""

    def __len__(self) -> int:
        return len(self.profit)

    def __getitem__(self, chosen: Indices | NDArray[np.bool_]) -> Labels:
        return Labels(self.margins[chosen], self.profit[chosen], self.bound[chosen], self.origin[chosen])


def joined(parts: list[Labels], sets: int) -> Labels:
    none = Labels(np.zeros((0, sets)), np.zeros(0), np.zeros(0), np.zeros((0, 3), dtype=np.intp))
    return Labels(*(np.concatenate([getattr(p, f.name) for p in (none, *parts)]) for f in fields(Labels)))


def merged(labels: Labels, grain: float) -> Labels:
    """Labels whose margins fall in the same cell of a grid become one that is as good as all of them."""
    if len(labels) < 2:
        return labels
    cells = np.floor(np.minimum(labels.margins / grain, 2.0**60)).astype(np.int64)
    # Should two cells share a key they are merged too, which weakens the bound and does no other harm.
    keys = cells @ np.random.default_rng(0).integers(1, 2**62, cells.shape[1])
    order = np.lexsort((-labels.profit, keys))
    firsts = np.flatnonzero(np.diff(keys[order], prepend=keys[order[0]] ^ 1))
    return replace(
        labels[order[firsts]],
        margins=np.maximum.reduceat(labels.margins[order], firsts),
        bound=np.maximum.reduceat(labels.bound[order], firsts),
    )


def undominated(margins: Floats, profit: Floats) -> Indices:
    """The rows that no other row equals or beats in everything, most profitable first."""
    if len(profit) < 2:
        return np.arange(len(profit))
    margins = margins[:, margins.min(axis=0) < margins.max(axis=0)]
    order = np.lexsort((*-margins.T, -profit))
    kept = order[:0]
    for start in range(0, len(order), _CHUNK):
        chunk = order[start : start + _CHUNK]
        chunk = chunk[~_covers(margins[kept], margins[chunk]).any(axis=0)]
        beaten = np.triu(_covers(margins[chunk], margins[chunk]), 1).any(axis=0)
        kept = np.concatenate([kept, chunk[~beaten]])
    return kept


def best_totals(margins: Floats, profit: Floats, rest: Labels, to_beat: float, tolerance: float) -> Floats:
    """Each label's profit with the best fitting label from the other end, or -inf if that is too little.

    Two labels fit if no path through another set is cheaper. `rest` is in order of falling profit.
    """
    totals, pending = np.full(len(profit), -np.inf), np.arange(len(profit))
    if not len(rest) or not len(profit):
        return totals
    binding = margins.min(axis=0) + rest.margins.min(axis=0) < -tolerance
    needs, offers = -tolerance - margins[:, binding], rest.margins[:, binding]
    for start in range(0, len(rest), _CHUNK // 4):
        pending = pending[profit[pending] + rest.profit[start] > to_beat]
        if not pending.size:
            break
        fits = _covers(offers[start : start + _CHUNK // 4], needs[pending])
        found = fits.any(axis=0)
        totals[pending[found]] = profit[pending[found]] + rest.profit[start + fits[:, found].argmax(axis=0)]
        pending = pending[~found]
    return np.where(totals > to_beat, totals, -np.inf)


def _covers(larger: Floats, smaller: Floats) -> NDArray[np.bool_]:
    """For each pair of rows, whether the first is at least the second in every column."""
    covers = np.ones((len(larger), len(smaller)), dtype=bool)
    for first, second in zip(larger.T, np.ascontiguousarray(smaller.T), strict=True):
        covers &= first[:, None] >= second
    return covers
