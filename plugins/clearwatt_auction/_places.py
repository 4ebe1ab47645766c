"""The places at which a market balances and is priced: one, or those that another plugin supplies."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from clearwatt import InputError
from clearwatt.api import Indices, Inputs, Mistake, registry
from clearwatt_auction.hooks import Places


@dataclass(frozen=True, eq=False)
class PlaceMap:
    """A market's places, and which of them each row of a table is at."""

    inputs: Inputs
    kind: Places | None
    """None where all is at one place."""

    @property
    def dims(self) -> tuple[str, ...]:
        """The set of the places, if there is one. It is also their column in every table."""
        return (self.kind.name,) if self.kind else ()

    @property
    def labels(self) -> pd.Index:
        return self.inputs.sets[self.kind.name] if self.kind else pd.Index([""], dtype=object)

    @property
    def rule(self) -> str:
        """The name of the rule that gives their marginal prices."""
        return self.kind.rule if self.kind else "uniform"

    @property
    def islands(self) -> Indices:
        if self.kind and self.kind.islands:
            return self.kind.islands(self.inputs)
        return np.zeros(len(self.labels), dtype=np.intp)

    def of(self, table: str) -> Indices:
        """For each row of one of the market's tables, the position of its place."""
        return self.of_rows(self.inputs.tables[table].frame)

    def of_rows(self, rows: pd.DataFrame) -> Indices:
        """The same for any rows that have the places' column. An unknown place is -1."""
        if self.kind is None or not len(rows):
            return np.zeros(len(rows), dtype=np.intp)
        return np.asarray(self.labels.get_indexer(pd.Index(rows[self.kind.name], dtype=object)))

    def unplaced(self, under: str) -> Iterator[Mistake]:
        """The units, demand and contracts that name no place. `under` says what needs one: "a network"."""
        for place, name in product(self.dims, ("units", "demand", "contracts")):
            if len(table := self.inputs.tables[name]) and not table.given(place):
                yield Mistake(f"with {under}, the table `{name}` needs a column `{place}`", table.position())
            else:
                message = f"`{place}` is blank, but with {under} every row of `{name}` needs one"
                yield from table.mistakes(table.labels(place) == "", place, message)


def places_of(inputs: Inputs) -> PlaceMap:
    """The market's places. It is refused if two of its sections each bring their own."""
    kinds = kinds_of_place(inputs.document.settings)
    if len(kinds) > 1:
        one, other = kinds[:2]
        raise InputError(
            f"`{one.section}` and `{other.section}` cannot be used together: one balances the market at "
            f"each {one.name}, and the other at each {other.name}",
            inputs.position(other.section),
            "remove one of them",
        )
    return PlaceMap(inputs, kinds[0] if kinds else None)


def kinds_of_place(sections: Collection[str]) -> list[Places]:
    return [kind for kind in registry().items("clearwatt_places") if kind.section in sections]


def place_columns(inputs: Inputs) -> list[str]:
    """The columns that tell one row of `demand` or `contracts` from another of the same period."""
    return list(dict.fromkeys(("bus", *places_of(inputs).dims)))
