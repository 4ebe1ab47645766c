"""Cuts for shared rows that limit a few units, such as the line from a large plant (flow covers).

A unit that may give 400 of its 1,300 MW needs, in the relaxation, to be only a third online. The cut makes
it be wholly online to give those 400.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from clearwatt.api import Floats, Indices, Problem, Program, Rows
from clearwatt_auction._commitment.decomposition.units import is_fraction
from clearwatt_auction._commitment.rules import is_standard

NAME = "commitment_cover"
_BROKEN_MW = 0.05
_SMALL = 1e-7


class Covers:
    def __init__(self, problem: Problem, program: Program) -> None:
        output, online = (problem.variables[name].columns.ravel() for name in ("output", "online"))
        self._program, self._online = program, np.full(len(program.cost), -1)
        self._ceiling = np.zeros(len(program.cost))
        if is_standard(problem.inputs, "max_output", "headroom_limit", "spinning", "output", "online"):
            is_whole = program.integer[online]
            self._online[output[is_whole]] = online[is_whole]
            self._ceiling[output] = problem.inputs.tables["operating"].numbers("ceiling")

    def broken(self, now: Program, rows: Indices, duals: Floats, values: Floats) -> Rows | None:
        """Cuts that the values break, from rows that bind."""
        width, elimination = len(self._online), now.elimination
        matrix, sign = now.matrix[rows][:, :width], -np.sign(duals)
        limits = np.where(sign > 0, now.row_upper[rows], now.row_lower[rows])
        if elimination:
            limits = limits - matrix @ elimination.completed(self._program, np.zeros(width))
            matrix = elimination.substituted(matrix)
        cuts = [
            cut
            for row, (start, end) in enumerate(zip(matrix.indptr[:-1], matrix.indptr[1:], strict=True))
            for cut in self._cuts(
                matrix.indices[start:end], sign[row] * matrix.data[start:end], sign[row] * limits[row], values
            )
        ]
        if not cuts:
            return None
        columns, factors, upper = zip(*cuts, strict=True)
        entries = np.concatenate(factors), np.concatenate(columns), np.cumsum([0, *map(len, columns)])
        return Rows(
            NAME, sparse.csr_array(entries, (len(cuts), width)), np.full(len(cuts), -np.inf), np.array(upper)
        )

    def _cuts(
        self, columns: Indices, factors: Floats, limit: float, values: Floats
    ) -> Iterator[tuple[Indices, Floats, float]]:
        """For the row `factors @ x <= limit`. Terms that help it stay in the cut, and the others drop out."""
        online = self._online[columns]
        pushes, helps = np.flatnonzero((factors > _SMALL) & (online >= 0)), factors < 0
        shares = values[online[pushes]]
        if limit <= 0 or (self._program.lower[columns] < 0).any() or not is_fraction(shares).any():
            return
        reach = factors[pushes] * self._ceiling[columns[pushes]]
        fullest = np.argsort(-shares, stable=True)[: np.count_nonzero(shares > _SMALL)]
        enough = fullest[: np.searchsorted(np.cumsum(reach[fullest]), limit, side="right") + 1]
        singles = np.flatnonzero(is_fraction(shares))[:, None]
        for cover in sorted({tuple(sorted(c)) for c in (*singles, enough, fullest)}):
            members = np.array(cover)
            if (excess := reach[members].sum() - limit) > 0:
                freed, own = np.maximum(reach[members] - excess, 0.0), pushes[members]
                at = np.concatenate([columns[helps], columns[own], online[own]])
                terms = np.concatenate([factors[helps], factors[own], -freed])
                if terms @ values[at] > limit - freed.sum() + _BROKEN_MW:
                    yield at, terms, limit - freed.sum()
