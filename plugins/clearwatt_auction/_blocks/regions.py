"""Which blocks bear on a block's prices, so that a cut need not name the others."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from clearwatt.api import Indices, Problem, Program, lacking
from clearwatt.hooks import SEPARATES_PERIODS
from clearwatt_auction._blocks.support import Losses, families


class Regions:
    """Groups of periods that nothing joins but blocks whose share is settled."""

    def __init__(self, problem: Problem, program: Program) -> None:
        inputs, self._family = problem.inputs, families(problem.inputs)
        self._is_divisible = inputs.tables["block_orders"].numbers("min_share") < 1
        cells = (
            inputs.codes("blocks", "block"),
            _joined_periods(problem, program)[inputs.codes("blocks", "period")],
        )
        self._touches = sparse.csr_array((inputs.tables["blocks"].numbers("mw") > 0, cells), dtype=float)

    def conflicts(
        self, losses: Losses, taken: NDArray[np.bool_]
    ) -> Iterator[tuple[NDArray[np.bool_], NDArray[np.bool_]]]:
        """Each group of blocks that cannot all be supported, with the blocks of which one must change."""
        # A family shares its gains, and a divisible block trades one period's price against another's.
        reach, joins = self._family.T @ self._family @ self._touches, taken & self._is_divisible
        links = sparse.vstack(
            [reach[np.flatnonzero(losses.involved | joins)], sparse.eye_array(reach.shape[1])]
        )
        region = connected_components(links.T @ links, directed=False)[1]
        found = {int(region[reach[[block]].argmax()]) for block in np.flatnonzero(losses.losing)}
        for number in sorted(found):
            near = reach @ (region == number) > 0
            yield near & (self._family.T @ losses.involved > 0), near


def _joined_periods(problem: Problem, program: Program) -> Indices:
    count, balance = len(problem.labels("period")), problem.constraints["balance"]
    has_ratio = any(criterion.denominator is not None for criterion in problem.criteria.values())
    if has_ratio or lacking(problem.inputs, SEPARATES_PERIODS):
        return np.zeros(count, dtype=np.intp)
    moves = (program.lower < program.upper)[: problem.width]
    for name in ("block_accepted", "block_share"):
        moves[problem.variables[name].columns] = False

    def on_moving(matrix: sparse.csr_array) -> sparse.csr_array:
        kept = abs(matrix[:, np.flatnonzero(moves[: matrix.shape[1]])])
        kept.resize((matrix.shape[0], int(moves.sum())))
        return kept

    period = np.unravel_index(balance.cells, balance.shape)[balance.dims.index("period")]
    by_period = sparse.csr_array(
        (np.ones(len(period)), (period, np.arange(len(period)))), (count, len(period))
    )
    rows = [
        by_period @ on_moving(balance.matrix),
        *(on_moving(c.matrix) for c in problem.constraints.values()),
    ]
    terms = sparse.vstack(rows, format="csr")
    graph = sparse.block_array([[None, terms], [sparse.csr_array(terms.shape[::-1]), None]])
    return np.asarray(
        np.unique(connected_components(graph, directed=False)[1][:count], return_inverse=True)[1]
    )
