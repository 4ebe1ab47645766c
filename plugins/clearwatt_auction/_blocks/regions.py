"""Which orders bear on an order's prices, so that a cut need not name the others."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from clearwatt.api import Indices, Problem, Program, lacking
from clearwatt.hooks import SEPARATES_PERIODS
from clearwatt_auction._blocks.conditional import SWITCHES, ConditionalOrders
from clearwatt_auction._blocks.support import Losses
from clearwatt_auction._settings import AuctionSettings


class Regions:
    """Groups of periods that nothing joins but orders whose acceptance is settled."""

    def __init__(self, problem: Problem, program: Program, orders: ConditionalOrders) -> None:
        self._family, self._is_divisible = orders.families, orders.min_share < 1
        part, count = _joined_periods(problem, program), len(orders.unit)
        cells, shape = (orders.order, part[orders.period]), (count, part.max() + 1)
        kin = self._family.T @ self._family
        if problem.inputs.settings(AuctionSettings).exclusive_groups == "shares":
            # The blocks of such a group, with their families, compete for one share.
            member = np.flatnonzero(orders.group >= 0)
            groups = sparse.csr_array((np.ones(len(member)), (orders.group[member], member)), (count, count))
            kin = kin + groups.T @ groups
        touches = sparse.csr_array((orders.mw > 0, cells), shape, dtype=float)
        # An order with no MW can still lose its fixed term, so it needs a region too.
        idle = np.flatnonzero(touches.sum(axis=1) == 0)
        self._reach = kin @ (touches + sparse.csr_array((np.ones(len(idle)), (idle, 0 * idle)), shape))

    def conflicts(
        self, losses: Losses, taken: NDArray[np.bool_]
    ) -> Iterator[tuple[NDArray[np.bool_], NDArray[np.bool_]]]:
        """Each group of blocks that cannot all be supported, with the blocks of which one must change."""
        # A family shares its gains, and a divisible block trades one period's price against another's.
        reach, joins = self._reach, taken & self._is_divisible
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
    for variable in filter(None, map(problem.variables.get, (*SWITCHES, "block_share"))):
        moves[variable.columns[variable.columns >= 0]] = False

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
