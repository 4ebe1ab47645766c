"""Puts identical units in an order, so that swapping two of them does not count as another optimum."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

import numpy as np
from scipy import sparse

from clearwatt.api import Floats, Indices, Program, Rows
from clearwatt_bidding._game import Game


def ordering_rows(game: Game, program: Program) -> Rows | None:
    """Rows by which each unit is online at least as much as the next one that is just like it."""
    problem = game.problem
    if "online" not in problem.variables or problem.row_sources:
        return None
    if any(rows.lazy for rows in problem.constraints.values()):
        return None
    pairs = [pair for alike in _identical_units(game, program) for pair in pairwise(alike)]
    online = problem.variables["online"].columns
    if not pairs or (online < 0).any():
        return None
    weights = np.arange(1.0, online.shape[1] + 1)
    rows = np.repeat(np.arange(len(pairs)), 2 * len(weights))
    entries = np.tile([*weights, *-weights], len(pairs)), (rows, online[np.array(pairs)].ravel())
    matrix = sparse.csr_array(entries, shape=(len(pairs), len(program.cost)))
    return Rows("identical_units", matrix, np.zeros(len(pairs)), np.full(len(pairs), np.inf))


def _identical_units(game: Game, program: Program) -> list[list[int]]:
    units, columns = game.inputs.tables["units"], _columns_by_unit(game)
    numeric = [column.name for column in units.schema.columns if column.kind == "number"]
    data = np.column_stack([units.numbers(name) for name in numeric if name != "marginal_cost"])
    traits = np.array([program.cost, program.lower, program.upper, program.integer])
    groups: dict[bytes, list[int]] = defaultdict(list)
    for unit, own in enumerate(columns):
        if unit not in game.positions:
            groups[data[unit].tobytes() + traits[:, own].tobytes()].append(unit)
    # One swap and one rotation generate every order of a group.
    return [
        alike
        for alike in groups.values()
        if len(alike) > 1
        and _is_symmetry(program, [columns[unit] for unit in alike[:2]])
        and _is_symmetry(program, [columns[unit] for unit in alike])
    ]


def _columns_by_unit(game: Game) -> list[Indices]:
    owners, count = game.inputs.codes("bids", "unit"), len(game.inputs.sets["unit"])
    found: list[list[Indices]] = [[] for _ in range(count)]
    for variable in game.problem.variables.values():
        for unit in range(count) if variable.dims[:1] in (("unit",), ("bid_step",)) else ():
            columns = np.ravel(variable.columns[unit if variable.dims[0] == "unit" else owners == unit])
            found[unit].append(columns[columns >= 0])
    return [np.concatenate(parts) for parts in found]


def _is_symmetry(program: Program, ring: list[Indices]) -> bool:
    """Whether the rows stay the same, as a set, when each unit's columns pass to the next unit."""
    point = np.random.default_rng(0).uniform(1, 2, len(program.cost))
    moved = point.copy()
    moved[np.concatenate(ring)] = point[np.concatenate(ring[1:] + ring[:1])]
    limits = np.pi * np.nan_to_num(program.row_lower, neginf=-7.0) + np.e * np.nan_to_num(
        program.row_upper, posinf=11.0
    )

    def fingerprints(values: Floats) -> Floats:
        return np.sort(program.matrix @ values + limits)

    return bool(np.allclose(fingerprints(point), fingerprints(moved), rtol=1e-12, atol=1e-9))
