"""The complete front of a small model, without a solver."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from clearwatt.api import Floats, Problem
from clearwatt_multicriteria._dense import DenseModel
from clearwatt_multicriteria._lattice import Half, Lattice
from clearwatt_multicriteria._listing import OUT_OF_TIME, Listing
from clearwatt_multicriteria._pareto.dominance import undominated

_DOUBLINGS_BEFORE_THINNING = 36
_MOST_PAIRS = 2**28
_THINNING_ROUNDS = 2000
_HELD = 2**18


def thinned_lattice(problem: Problem, names: list[str]) -> Lattice | None:
    """The selections that may be on the front, if they are few enough to go through."""
    lattice = Lattice.of(DenseModel.of(problem), _DOUBLINGS_BEFORE_THINNING)
    if lattice and lattice.size > _HELD:
        model = lattice.model
        rows, signs = _what_counts(model, [model.names.index(name) for name in names])

        def thinned(half: Half) -> Half:
            kept = undominated(half.sums[rows] * signs[:, None], 1e-13, _THINNING_ROUNDS)
            return half.keeping(np.sort(np.concatenate(kept)))

        lattice = replace(lattice, left=thinned(lattice.left), right=thinned(lattice.right))
    return lattice if lattice and lattice.size <= _MOST_PAIRS else None


def _what_counts(model: DenseModel, criteria: list[int]) -> tuple[list[int], Floats]:
    """Rows and signs such that a half which is no worse in each is no worse with any other half."""
    tops, bottoms = model.rules + np.arange(2 * len(model.names)).reshape(2, -1)
    up = [*range(model.rules), *tops[criteria], *bottoms[model.positive]]
    down = list(bottoms[criteria])
    return [int(row) for row in (*up, *down)], np.repeat([1.0, -1.0], [len(up), len(down)])


def enumerated_front(problem: Problem, lattice: Lattice, names: list[str], deadline: float) -> Listing:
    criteria = [lattice.model.names.index(name) for name in names]
    pieces = [(np.zeros(0, np.intp), np.zeros((len(names), 0)))]
    held, in_time = 0, True

    def front() -> tuple[np.typing.NDArray[np.intp], Floats]:
        numbers, gains = (np.concatenate(part, axis=-1) for part in zip(*pieces, strict=True))
        kept = undominated(gains, deadline=deadline)[0]
        return numbers[kept], gains[:, kept]

    for numbers, gains in lattice.feasible(criteria):
        if not (in_time := time.monotonic() < deadline):
            break
        stands = _standing(gains, pieces[0][1])
        pieces.append((numbers[stands], gains[:, stands]))
        if (held := held + len(stands)) > 2000 + 8 * len(pieces[0][0]):
            pieces, held = [front()], 0
    listing = Listing.of_lattice(problem, lattice, front()[0] if in_time else pieces[0][0])
    if in_time and time.monotonic() < deadline:
        return listing
    return listing.cut_short(f"{OUT_OF_TIME} Points that were not reached may dominate those listed.")


def _standing(gains: Floats, front: Floats) -> np.typing.NDArray[np.intp]:
    """The columns that outlast a quick trial against some points of the front so far."""
    stands = np.arange(gains.shape[1])
    while len(stands) > 200 and front.size:
        sample = gains[:, :: len(stands) // 32]
        beaten = (front[:, :, None] >= sample[:, None, :]).all(axis=0).sum(axis=1)
        if beaten.max() < 3:
            break
        kept = np.flatnonzero((gains > front[:, [beaten.argmax()]]).any(axis=0))
        stands, gains = stands[kept], gains.take(kept, axis=1)
    return stands
