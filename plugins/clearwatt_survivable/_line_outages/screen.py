"""Screens every period's flows for line outages, with the factors of the grid that the period has."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import lru_cache

import numpy as np

from clearwatt import InputError
from clearwatt.api import Floats, Indices, Inputs
from clearwatt_network.api import Topologies, ratings_of, topologies_of
from clearwatt_survivable._line_outages.bridges import with_detour
from clearwatt_survivable._line_outages.factors import Loadings, NoDetourError, OutageFactors


@dataclass(frozen=True, eq=False)
class OutageScreen:
    parts: tuple[tuple[OutageFactors, Indices], ...]
    """For each grid in which a line can be lost, its factors and its periods."""

    def __iter__(self) -> Iterator[tuple[OutageFactors, Indices]]:
        return iter(self.parts)

    def beyond(self, flows: Floats, limits: Floats, *, worst_only: bool) -> Loadings:
        """As `OutageFactors.beyond`, over all the periods."""
        found = []
        for factors, periods in self:
            part = factors.beyond(flows[:, periods], limits[:, periods], worst_only=worst_only)
            found.append(replace(part, period=periods[part.period]))
        return Loadings(*(np.concatenate([getattr(p, f.name) for p in found]) for f in fields(Loadings)))


def screen_of(inputs: Inputs) -> OutageScreen:
    """It is kept until the network or the outages change."""
    columns = np.array([inputs.parameters["line_can_fail"].values, ratings_of(inputs).limit_mw.min(axis=1)])
    try:
        return _kept_screen(topologies_of(inputs), columns.tobytes())
    except NoDetourError as error:
        line = error.args[0]
        message = f"without line `{inputs.sets['line'][line]}` the reactances leave the flows undetermined"
        hint = "leave it out of `survivability.line_outages`"
        raise InputError(message, inputs.tables["lines"].position(line, "line"), hint) from None


@lru_cache(maxsize=2)
def _kept_screen(topologies: Topologies, columns: bytes) -> OutageScreen:
    can_fail, limit = np.frombuffer(columns).reshape(2, -1)
    parts = []
    for grid, periods in topologies:
        if (lost := np.flatnonzero(can_fail * with_detour(grid))).size:
            parts.append((OutageFactors(grid, lost, limit), periods))
    return OutageScreen(tuple(parts))
