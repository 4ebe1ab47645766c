"""The variables that a reader thinks of as the choice, and words for their values."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from clearwatt.api import RESIDUE, Floats, Indices, Problem, grid_table

_NAMED_TOGETHER = 10
_CHANGES_TOLD = 12
_SLIGHT = 2e-3


class Decisions:
    """The variables that plugins mark as decisions, and then the user's own."""

    def __init__(self, problem: Problem) -> None:
        self._problem, symbols = problem, problem.definition.symbols
        declared = [key for key, v in problem.variables.items() if key in symbols and (v.columns >= 0).any()]
        marked = [key for key in declared if getattr(symbols[key], "decision", False)]
        own = [key for key in declared if not symbols[key].builtin]
        self._variables = {symbols[key].name: problem.variables[key] for key in (*marked, *own)}
        parts = [variable.columns[variable.columns >= 0] for variable in self._variables.values()]
        self._sizes = [len(part) for part in parts]
        self.columns: Indices = np.concatenate([np.zeros(0, dtype=np.intp), *parts])
        self.is_whole: NDArray[np.bool_] = np.repeat(
            np.array([variable.type != "continuous" for variable in self._variables.values()], bool),
            self._sizes,
        )

    def tables(self, **columns: ArrayLike) -> dict[str, pd.DataFrame]:
        """A table for each variable, from arrays that have one entry for each of `self.columns`."""
        tables, start = {}, 0
        for (name, variable), size in zip(self._variables.items(), self._sizes, strict=True):
            cells = grid_table(self._problem, variable.dims) if variable.dims else pd.DataFrame(index=[0])
            table = cells[variable.columns.ravel() >= 0].reset_index(drop=True)
            for key, values in columns.items():
                table[f"{key}_" if key in variable.dims else key] = np.asarray(values)[start : start + size]
            tables[name], start = table, start + size
        return tables

    @cached_property
    def names(self) -> list[str]:
        """Such as `R4`, or `output[A,2]` where there are several variables. A set of one is left out."""
        names = []
        for name, table in self.tables().items():
            dims = [dim for dim in table if len(self._problem.labels(dim)) > 1] or list(table)[:1]
            places = [",".join(row) for row in table[dims].to_numpy()]
            bare = len(self._variables) == 1
            names += [name if not place else place if bare else f"{name}[{place}]" for place in places]
        return names

    def in_words(self, points: NDArray[np.generic], among: Indices) -> NDArray[np.object_]:
        """For each row of decisions, those of `among` that are not zero, as in `R1 R4=2`."""
        words = np.full(len(points), "", dtype=object)
        for start in range(0, len(among), _NAMED_TOGETHER):
            group = among[start : start + _NAMED_TOGETHER]
            part = points[:, group]
            codes, examples = _distinct(part)
            phrases = [
                "".join(self._word(i, float(value)) for i, value in zip(group, part[row], strict=True))
                for row in examples
            ]
            words += np.array(phrases, dtype=object)[codes]
        return np.array([text[1:] or "nothing" for text in words], dtype=object)

    def change(self, before: Floats, after: Floats) -> str:
        """What differs between two solutions, as in `+R8 -R2`, `A=20`, or `B>0` for a slight move."""
        old, new = before[self.columns], after[self.columns]
        moved = np.flatnonzero(np.abs(new - old) > 1e-6 * (1 + np.abs(old)))
        words = [self._move(i, old[i], new[i]) for i in moved[:_CHANGES_TOLD]]
        more = [f"and {len(moved) - len(words)} more"] if len(moved) > len(words) else []
        return " ".join([*sorted(words, key=lambda word: word[0] != "+"), *more])

    def _move(self, position: int, old: float, new: float) -> str:
        name, is_whole = self.names[position], self.is_whole[position]
        if is_whole and {round(old), round(new)} == {0, 1}:
            return f"{'+' if new > old else '-'}{name}"
        if not is_whole and abs(new - old) < _SLIGHT * (1 + abs(old)):
            return f"{name}{'>' if new > old else '<'}{_figure(old)}"
        return f"{name}={_figure(new)}"

    def _word(self, position: int, value: float) -> str:
        if abs(value) <= RESIDUE:
            return ""
        is_on = self.is_whole[position] and value == 1
        return f" {self.names[position]}" if is_on else f" {self.names[position]}={_figure(value)}"


def _distinct(part: NDArray[np.generic]) -> tuple[Indices, Indices]:
    """A number for each row that equal rows share, and a row that has each number."""
    codes = np.zeros(len(part), dtype=np.intp)
    for column in np.ascontiguousarray(part.T):
        own, values = pd.factorize(column)
        codes = codes * len(values) + own
        if len(values) > 2:
            codes = pd.factorize(codes)[0]
    codes, kinds = pd.factorize(codes)
    examples = np.zeros(len(kinds), dtype=np.intp)
    examples[codes] = np.arange(len(codes))
    return codes, examples


def _figure(value: float) -> str:
    return f"{round(value, 6) + 0.0:.6g}"
