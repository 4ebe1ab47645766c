"""Outage distribution factors: the share of a lost line's flow that each other line takes on.

Only the factors that can move a line by much of its limit are kept. With a bound on all the rest, they clear
most lines of suspicion. A suspect's own row of factors then takes one solve, so the answer is exact.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from clearwatt.api import Floats, Indices
from clearwatt_network.api import Grid

MOST_WRITTEN_OUT = 5_000_000
_KEPT_ABOVE = 0.05
"""A factor is kept if the lost line, fully loaded, could move the other by this share of its limit."""
_KEPT_PER_OUTAGE = 200
_NO_DETOUR = 1e-9
_NOISE = 1e-10
_CHUNK_CELLS = 2_000_000


@dataclass(frozen=True, eq=False)
class Loadings:
    """Flows after outages, one entry for each line, lost line and period."""

    line: Indices
    lost: Indices
    period: Indices
    share: Floats
    mw: Floats


class NoDetourError(Exception):
    """The reactances of the paths around a line cancel. The argument is the line."""


class OutageFactors:
    def __init__(self, grid: Grid, lost: Indices, limit: Floats) -> None:
        self._grid, self.lost = grid, lost
        finite = np.isfinite(limit)
        self._size = np.maximum(np.where(finite, limit, limit[finite].max(initial=1.0)), 1.0)
        self._bypassing = np.empty(len(lost))
        """Of power sent between a lost line's ends, the share that went by other paths."""
        self._rest = np.zeros(grid.lines)
        """The most that a line gains through a factor that is not kept, from a fully loaded line."""
        kept = [self._keep_large(block) for block in grid.blocks(len(lost))]
        line, outage, share = (np.concatenate(parts) for parts in zip(*kept, strict=True))
        order = np.argsort(line, kind="stable")
        self._kept_lost, self._kept_share = outage[order], share[order]
        self._kept_lines, self._kept_starts = np.unique(line[order], return_index=True)

    def beyond(self, flows: Floats, limits: Floats, *, worst_only: bool) -> Loadings:
        """The outages that take a line beyond its limit. Flows and limits are by line and period.

        An outage that does not move a line is given only if no other is worse.
        """
        none = np.zeros(0, dtype=np.intp)
        found = [(none, none, none, np.zeros(0), np.zeros(0))]
        suspect = self._upper_bound(flows) > limits
        lost_flows = np.ascontiguousarray(flows[self.lost].T)
        for lines, shares in self._rows(np.flatnonzero(suspect.any(axis=1))):
            rows, periods = np.nonzero(suspect[lines])
            for chunk in _chunks(len(rows), len(self.lost)):
                row, period = rows[chunk], periods[chunk]
                after = shares[row] * lost_flows[period] + flows[lines[row], period][:, None]
                excess = np.abs(after) - limits[lines[row], period][:, None]
                case, outage = np.arange(len(row)), excess.argmax(axis=1)
                if not worst_only:
                    chosen = (shares[row] != 0) & (excess > 0)
                    chosen[case, outage] = True
                    case, outage = np.nonzero(chosen)
                broken = excess[case, outage] > 0
                case, outage = case[broken], outage[broken]
                share = shares[row[case], outage]
                found.append((lines[row[case]], self.lost[outage], period[case], share, after[case, outage]))
        return Loadings(*(np.concatenate(parts) for parts in zip(*found, strict=True)))

    def written_out(self) -> tuple[Indices, Indices, Floats]:
        """Every line, lost line and share. Of the outages that do not move a line, one stands for all."""
        found = []
        for lines, shares in self._rows(np.arange(self._grid.lines)):
            needed = shares != 0
            needed[np.arange(len(lines)), needed.argmin(axis=1)] = True
            row, outage = np.nonzero(needed & (lines[:, None] != self.lost))
            found.append((lines[row], self.lost[outage], shares[row, outage]))
        line, lost, share = (np.concatenate(parts) for parts in zip(*found, strict=True))
        return line, lost, share

    def _keep_large(self, block: slice) -> tuple[Indices, Indices, Floats]:
        lost = self.lost[block]
        shares, own = self._grid.transfer_factors(lost), (lost, np.arange(len(lost)))
        self._bypassing[block] = bypassing = 1 - shares[own]
        if (np.abs(bypassing) < _NO_DETOUR).any():
            raise NoDetourError(int(lost[np.abs(bypassing).argmin()]))
        shares[own] = 0.0
        reach = np.abs(shares)
        reach *= self._size[lost] / np.abs(bypassing)
        threshold = _KEPT_ABOVE
        while np.count_nonzero(large := reach > threshold * self._size[:, None]) > _KEPT_PER_OUTAGE * len(
            lost
        ):
            threshold *= 2
        line, column = np.nonzero(large)
        reach[line, column] = 0.0
        np.maximum(self._rest, reach.max(axis=1), out=self._rest)
        return line, lost[column], shares[line, column] / bypassing[column]

    def _upper_bound(self, flows: Floats) -> Floats:
        """A bound on each line's flow after any outage."""
        loading = (np.abs(flows[self.lost]) / self._size[self.lost, None]).max(axis=0)
        bound = np.abs(flows) + self._rest[:, None] * loading
        counts = np.diff(self._kept_starts, append=len(self._kept_lost))
        for chunk in _chunks(flows.shape[1] if len(counts) else 0, len(self._kept_lost)):
            after = self._kept_share[:, None] * flows[self._kept_lost, chunk]
            after += np.repeat(flows[self._kept_lines, chunk], counts, axis=0)
            worst = np.maximum.reduceat(np.abs(after), self._kept_starts, axis=0)
            bound[self._kept_lines, chunk] = np.maximum(bound[self._kept_lines, chunk], worst)
        return np.asarray(bound)

    def _rows(self, lines: Indices) -> Iterator[tuple[Indices, Floats]]:
        """Blocks of lines, with the share that each takes on from each lost line."""
        grid = self._grid
        for block in grid.blocks(len(lines)):
            by_bus = grid.shift_factors(lines[block])
            shares = (by_bus[:, grid.start[self.lost]] - by_bus[:, grid.end[self.lost]]) / self._bypassing
            shares[np.abs(shares) < _NOISE] = 0.0
            shares[lines[block, None] == self.lost] = -1.0
            yield lines[block], shares


def _chunks(count: int, cells_each: int) -> Iterator[slice]:
    size = max(_CHUNK_CELLS // max(cells_each, 1), 1)
    return (slice(first, first + size) for first in range(0, count, size))
