"""Everything that a model is compiled from, apart from its rules."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt._data.sets import make_sets, positions_in
from clearwatt._data.table import Table
from clearwatt._document.document import Document
from clearwatt._document.settings import Settings
from clearwatt._errors import Mistake, Position
from clearwatt.hooks import Trait

if TYPE_CHECKING:
    from clearwatt._compiler.values import Array

S = TypeVar("S", bound=Settings)


@dataclass(frozen=True, eq=False)
class Inputs:
    """A market's settings, tables and sets. Each section's `prepare` returns a changed copy.

    Every table of a section that is on is present, with no rows if the market does not give it.
    """

    document: Document
    """The market file, with the settings of each section that is on."""
    tables: Mapping[str, Table]
    """By name, with a row for each period that a stretch of time covers."""
    given: frozenset[str]
    """The tables that the market gives."""
    fixed_sets: Mapping[str, pd.Index]
    """Sets that are given outright, not made from the tables."""
    parameters: Mapping[str, Array] = field(default_factory=dict)
    """What sections derived for their mathematics, which uses each by its name."""
    warnings: tuple[Mistake, ...] = ()
    """What is doubtful in the input."""
    altered_rules: frozenset[str] = frozenset()
    """The built-in constraints and expressions that the user replaced, added to or switched off."""
    amended_by: Mapping[str, frozenset[str]] = field(default_factory=dict)
    """For each built-in rule that sections other than its own changed, those sections."""
    extended_by: frozenset[str] = frozenset()
    """Once the model is compiled, the extensions of no section that changed it."""
    uncut: Mapping[str, Table] = field(default_factory=dict)
    """Where only some periods are cleared, the tables as they were given, with rows for other periods."""

    @cached_property
    def sets(self) -> Mapping[str, pd.Index]:
        """The labels of each set, in the order of the model's axes."""
        return make_sets(self.tables, self.fixed_sets)

    def has(self, section: str) -> bool:
        """Whether a section is on."""
        return section in self.document.settings

    def declares(self, trait: Trait) -> bool:
        """Whether any of the market's sections has a trait."""
        return any(trait in section.traits for section in self.document.sections)

    def settings(self, kind: type[S]) -> S:
        """The settings of the section that has this class, or its defaults if the section is off."""
        return next((s for s in self.document.settings.values() if type(s) is kind), None) or kind()

    def position(self, key: str) -> Position:
        """Where a dotted key of the market file was written, or else the nearest key above it."""
        return self.document.position(key)

    def codes(self, table: str, column: str) -> NDArray[np.intp]:
        """For each row, the position of its label in the column's set, or -1 for a blank."""
        found = self.tables[table]
        return positions_in(self.sets[found.schema.set_of(column)], found.labels(column))

    def with_tables(self, *tables: Table) -> Inputs:
        """With further tables, or with these in the place of those of the same name."""
        return replace(self, tables={**self.tables, **{table.name: table for table in tables}})

    def with_set(self, name: str, labels: list[str]) -> Inputs:
        """With a set that has just these labels, in this order."""
        return replace(self, fixed_sets={**self.fixed_sets, name: pd.Index(labels, name=name, dtype=object)})

    def with_parameters(self, **parameters: Array) -> Inputs:
        """With further `parameters`."""
        return self._keeping_sets(replace(self, parameters={**self.parameters, **parameters}))

    def with_warnings(self, *warnings: Mistake) -> Inputs:
        """With further warnings, which the result will carry."""
        return self._keeping_sets(replace(self, warnings=(*self.warnings, *warnings)))

    def with_altered_rules(self, names: frozenset[str], amended_by: Mapping[str, frozenset[str]]) -> Inputs:
        """With `altered_rules` and `amended_by`. The core calls it once the rules are layered."""
        return self._keeping_sets(replace(self, altered_rules=names, amended_by=amended_by))

    def _keeping_sets(self, other: Inputs) -> Inputs:
        if "sets" in self.__dict__:
            other.__dict__["sets"] = self.sets
        return other
