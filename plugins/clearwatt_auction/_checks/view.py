"""How the checks of every section read a result, and word what they find."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt import Result
from clearwatt.api import Floats, Indices, Inputs
from clearwatt_auction._other_rules import on_grid
from clearwatt_auction._places import places_of
from clearwatt_auction._prepare import period_hours

ROUNDING = 0.005 + 1e-5
"""How far rounding to the cent may move an amount."""
_FAULTS_SHOWN = 3


class MisshapenError(ValueError):
    """A table is missing, or its rows are not those of the inputs."""


def slack(*sizes: NDArray[Any] | float) -> Floats:
    """How far a quantity may be off, through the solver's tolerance, beside quantities of these sizes."""
    return np.asarray(1e-5 + 1e-8 * sum(np.abs(size) for size in sizes))


def each(wrong: NDArray[np.bool_], describe: Callable[..., str]) -> Iterator[str]:
    """A fault for each of the first few cells that are wrong. `describe` takes a cell's indices."""
    if wrong.any():
        cells = np.argwhere(wrong)
        yield from (describe(*cell) for cell in cells[:_FAULTS_SHOWN].tolist())
        if len(cells) > _FAULTS_SHOWN:
            yield f"and {len(cells) - _FAULTS_SHOWN} more like it"


def summed_by(inputs: Inputs, table: pd.DataFrame | None, name: str, column: str = "mw") -> Floats:
    """A column of a table, summed into an array over the set `name` and the periods."""
    totals = np.zeros((len(inputs.sets[name]), len(inputs.sets["period"])))
    if table is not None and len(table):
        at = tuple(inputs.sets[key].get_indexer(table[key].astype(object)) for key in (name, "period"))
        np.add.at(totals, at, table[column].to_numpy(dtype=float))
    return totals


class ResultView:
    """A result's tables as arrays, lined up with the inputs. It knows nothing of the model."""

    def __init__(self, inputs: Inputs, result: Result) -> None:
        self.inputs, self.result = inputs, result
        self.units, self.periods = inputs.sets["unit"], inputs.sets["period"]
        self.hours, self.places = period_hours(inputs), places_of(inputs)

    def where(self, unit: int | Indices, period: int | Indices) -> str:
        """Names a unit and a period, from their positions."""
        return f"`{self.units[unit]}` in period {self.periods[period]}"

    def cells(self, table: str, column: str) -> NDArray[Any]:
        """A column of the result. A missing one is a `ValueError`."""
        frame = self.result.tables.get(table)
        if frame is None or (len(frame) and column not in frame):
            raise MisshapenError(f"the result has no `{table}.{column}`")
        return np.asarray(frame[column].to_numpy()) if len(frame) else np.zeros(0, dtype=object)

    def numbers(self, table: str, column: str, *, blanks: bool = False) -> Floats:
        """The same as numbers, which must be finite, or else NaN where `blanks` allows that."""
        numbers = self.cells(table, column).astype(float)
        if (np.isinf(numbers) if blanks else ~np.isfinite(numbers)).any():
            raise MisshapenError(f"`{table}.{column}` has a missing or infinite number")
        return numbers

    def positions(self, table: str, column: str, known: pd.Index) -> Indices:
        """For each row of a table of the result, the position of its label among `known`."""
        found = np.asarray(known.get_indexer(pd.Index(self.cells(table, column), dtype=object)))
        if (found < 0).any():
            raise MisshapenError(f"`{table}` names a {column} that the market does not have")
        return found

    def summed(self, table: str, name: str, column: str = "mw") -> Floats:
        """A column of the result by the set `name` and period. It is zero if there is no such table."""
        return summed_by(self.inputs, self.result.tables.get(table), name, column)

    def given(self, table: str, values: NDArray[Any]) -> Floats:
        """A number for each row of one of the market's tables, summed by unit and period."""
        return on_grid(self.inputs, table, values)

    def net_exports(self) -> Floats:
        """By place and period, the dispatch beyond the demand that is served. The market must have places."""
        (place,) = self.places.dims
        net = self.summed("unserved", place) - summed_by(
            self.inputs, self.inputs.tables["demand"].frame, place
        )
        np.add.at(net, self.places.of("units"), self.summed("dispatch", "unit"))
        return net

    def quoted(self, product: str) -> Floats | None:
        """A product's published prices by place and period, or None if there are none."""
        own, places = self.cells("prices", "product") == product, self.places
        if not own.any():
            return None
        rows, period = (
            self.result.tables["prices"][own],
            self.positions("prices", "period", self.periods)[own],
        )
        is_local = any(name in rows and rows[name].notna().any() for name in places.dims)
        place = places.of_rows(rows) if is_local else np.zeros(len(rows), dtype=np.intp)
        prices = np.full((len(places.labels) if is_local else 1, len(self.periods)), np.nan)
        if (place < 0).any() or (np.bincount(place * prices.shape[1] + period, None, prices.size) != 1).any():
            raise MisshapenError(f"`prices` does not have one price of {product} for each period and place")
        prices[place, period] = self.numbers("prices", "price", blanks=True)[own]
        return np.broadcast_to(prices, (len(places.labels), len(self.periods)))

    def misstated(
        self, item: str, party: NDArray[Any], period: Indices, due: Floats, leeway: Floats
    ) -> Iterator[str]:
        """The faults in one item of the statement, given each amount that is due and its `leeway`."""
        items, stated_party, stated_period, stated = self._statement
        if not ((own := items == item).any() or due.size):
            return
        count, first_due = len(self.periods), own.sum()
        code, parties = pd.factorize(np.concatenate([stated_party[own], party]))
        line, lines = pd.factorize(code * count + np.concatenate([stated_period[own], period]))
        paid = np.bincount(line[:first_due], stated[own], len(lines))
        owed, residue = (np.bincount(line[first_due:], part, len(lines)) for part in (due, leeway))
        yield from each(
            ~(np.abs(paid - owed) <= ROUNDING + residue),
            lambda i: (
                f"`{parties[lines[i] // count]}` is paid {paid[i]:.2f} for `{item}` "
                f"in period {self.periods[lines[i] % count]}, not {owed[i]:.2f}"
            ),
        )

    @cached_property
    def _statement(self) -> tuple[NDArray[Any], NDArray[Any], Indices, Floats]:
        item, party = self.cells("settlement", "item"), self.cells("settlement", "party")
        period = self.positions("settlement", "period", self.periods)
        return item, party, period, self.numbers("settlement", "amount")
