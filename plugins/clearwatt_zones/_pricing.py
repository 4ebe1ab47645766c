"""A marginal price for each zone. An idle link could start either way, so its direction must not be held."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from clearwatt import SolverError
from clearwatt.api import Floats, Outcome, Solver
from clearwatt_auction.api import Clearing, Prices, marginal_rule
from clearwatt_zones._directions import Directions, directions_of

_WITH_DIRECTIONS_HELD = marginal_rule("zonal", "A marginal price in each zone.", "zone")


def _price(clearing: Clearing) -> Prices:
    outcome = clearing.outcome
    if (directions := directions_of(outcome.problem)) is None:
        return _WITH_DIRECTIONS_HELD.price(clearing)
    program, columns = outcome.fixed.program, directions.columns
    idle = ~np.logical_or(*directions.in_use(outcome.solution.values))
    idle &= program.lower[columns] == program.upper[columns]
    if not idle.any():
        return _WITH_DIRECTIONS_HELD.price(clearing)
    loose, held = _loosened(outcome, directions, idle)

    def facing(ways: Floats) -> Prices:
        values, solver = outcome.solution.values.copy(), loose.copy()
        values[columns[held]] = ways[held]
        solver.set_bounds(columns[held], ways[held], ways[held])
        turned = replace(outcome, fixed=solver, solution=replace(outcome.solution, values=values))
        return _WITH_DIRECTIONS_HELD.price(replace(clearing, outcome=turned))

    # Accepted blocks were judged with the links as they stand.
    if held.any() and not clearing.blocks.accepted_mw.any():
        with suppress(SolverError):  # A solution within the gap may not be optimal with a link turned round.
            zero, one = (_rank(directions, facing(np.full(len(columns), way)), way) for way in (0, 1))
            return facing(np.array([by_one < by_zero for by_zero, by_one in zip(zero, one, strict=True)]))
    return facing(outcome.solution.values[columns])


def _loosened(
    outcome: Outcome, directions: Directions, idle: NDArray[np.bool_]
) -> tuple[Solver, NDArray[np.bool_]]:
    """The LP with the idle directions free, but for those that it would abuse, and which those are."""
    loose, values, columns = outcome.fixed.copy(), outcome.solution.values, directions.columns
    loose.set_bounds(columns[idle], 0.0, 1.0)
    free = idle.copy()
    while free.any():
        solution, abused = loose.solve(), free
        if solution.found:
            if not loose.program.improves(values, solution.values):
                break
            one, zero = directions.in_use(solution.values)
            abused = next(some for some in (free & one & zero, free & (one | zero), free) if some.any())
        loose.set_bounds(columns[abused], values[columns[abused]], values[columns[abused]])
        free = free & ~abused
    return loose, idle & ~free


def _rank(directions: Directions, prices: Prices, way: int) -> list[tuple[bool, float]]:
    """Ranks one way of facing, where prices are negative and none suit both.

    Prices that the link itself sets come first, as the cost of a little more or less. Then the lower do.
    """
    by_period = prices.of_product("energy").reshape(prices.at_unit.shape[1], -1)
    sending, receiving = (by_period[directions.period, directions.ends[end]] for end in (1 - way, way))
    sets_them = np.isclose(receiving * (1 - directions.loss), sending, rtol=1e-7, atol=1e-6)
    is_unset = np.bincount(directions.obeys, sets_them) == 0
    return list(
        zip(is_unset.tolist(), np.bincount(directions.obeys, sending + receiving).tolist(), strict=True)
    )


ZONAL = replace(_WITH_DIRECTIONS_HELD, price=_price)
