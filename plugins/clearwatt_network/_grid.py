"""A network's topology and its sparse factorisation, from which flows and their sensitivities follow."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from clearwatt import InputError
from clearwatt.api import Floats, Indices, Inputs
from clearwatt_network._settings import NetworkSettings

_BLOCK_CELLS = 1_000_000
_NOISE = 1e-12


class Grid:
    """Buses and lines by their positions in the sets. Arrays have a row for each, and a column per case."""

    def __init__(self, buses: int, start: Indices, end: Indices, susceptance: Floats, shifted_mw: Floats):
        self.buses, self.start, self.end = buses, start, end
        self.susceptance, self.shifted_mw = susceptance, shifted_mw
        self.in_service = susceptance != 0
        self.island = connected_groups(buses, start[self.in_service], end[self.in_service])
        """The island of each bus, numbered from 0."""
        self.references = np.unique(self.island, return_index=True)[1]
        """The first bus of each island."""
        lines = np.tile(np.arange(len(start)), 2)
        entries = np.repeat([1.0, -1.0], len(start)), (lines, np.concatenate([start, end]))
        self._others = np.setdiff1d(np.arange(buses), self.references)
        self._incidence = sparse.csr_array(entries, shape=(len(start), buses))[:, self._others]
        self._flow_of_angles = sparse.csr_array(sparse.diags_array(susceptance) @ self._incidence)

    @property
    def lines(self) -> int:
        return len(self.start)

    def flows(self, injections: Floats) -> Floats:
        """The flows in MW that injections at the buses cause. Each reference bus takes up any imbalance."""
        shifted = self.shifted_mw[:, None]
        angles = self._solve(injections[self._others] + self._incidence.T @ shifted)
        return np.asarray(self._flow_of_angles @ angles - shifted)

    def shift_factors(self, lines: Indices) -> Floats:
        """For each of some lines, a row of the MW that it gains from one MW injected at each bus."""
        factors = np.zeros((len(lines), self.buses))
        factors[:, self._others] = self._solve(self._flow_of_angles[lines].toarray().T).T
        return _cleaned(factors)

    def transfer_factors(self, lines: Indices) -> Floats:
        """For each of some lines, a column of what every line gains from one MW sent between its ends."""
        return _cleaned(self._flow_of_angles @ self._solve(self._incidence[lines].toarray().T))

    def blocks(self, count: int) -> Iterator[slice]:
        """Cuts a list into parts so short that a dense array of one part by all lines is small."""
        size = max(_BLOCK_CELLS // max(self.lines, self.buses, 1), 1)
        return (slice(first, first + size) for first in range(0, count, size))

    def _solve(self, injections: Floats) -> Floats:
        return np.asarray(self._factors.solve(injections)) if injections.size else injections

    @cached_property
    def _factors(self) -> Any:
        from scipy.sparse.linalg import splu

        matrix = sparse.csc_array(self._incidence.T @ self._flow_of_angles)
        try:
            factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True})
            if np.abs(factors.U.diagonal()).min() > 1e-9 * np.abs(self.susceptance[self.in_service]).min():
                return factors
        except RuntimeError:
            pass
        raise InputError("negative reactances cancel the positive ones, so the flows are not determined")


def grid_of(inputs: Inputs) -> Grid:
    """The grid with every line in service. It keeps its factorisation until the network changes."""
    lines = inputs.tables["lines"]
    susceptance = 1 / lines.numbers("reactance")
    shift = np.radians(lines.numbers("phase_shift_deg")) * inputs.settings(NetworkSettings).base_mva
    columns = inputs.codes("lines", "from_bus"), inputs.codes("lines", "to_bus"), susceptance, shift
    return _kept_grid(len(inputs.sets["bus"]), np.array(columns, dtype=float).tobytes())


@lru_cache(maxsize=4)
def _kept_grid(buses: int, columns: bytes) -> Grid:
    start, end, susceptance, shift = np.frombuffer(columns).reshape(4, -1)
    return Grid(buses, start.astype(np.intp), end.astype(np.intp), susceptance, susceptance * shift)


def connected_groups(buses: int, start: Indices, end: Indices) -> Indices:
    """For each bus, the number of the group that these links join it to."""
    from scipy.sparse.csgraph import connected_components

    links = sparse.csr_array((np.ones(len(start)), (start, end)), shape=(buses, buses))
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.intp)


def _cleaned(factors: Floats) -> Floats:
    factors[np.abs(factors) < _NOISE] = 0.0
    return factors
