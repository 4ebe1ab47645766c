"""Rows that rule out one setting of some whole numbers, so that a solver finds the next."""

from __future__ import annotations

import sys

import numpy as np

from clearwatt import InputError
from clearwatt.api import Floats, Indices
from clearwatt_multicriteria._ratios.products import Digits
from clearwatt_multicriteria._study import Study
from clearwatt_multicriteria._terms import Extents, excluding, rows_of


class Exclusions:
    def __init__(self, study: Study, columns: Indices) -> None:
        self._solver = solver = study.solver
        least, most = Extents(study.problem).of_whole_numbers(columns, sys.float_info.max)
        _refuse_endless(study, columns[np.isinf(most - least)])
        self._digits = digits = Digits.of(columns, least, most)
        count = int((~digits.is_own).sum())
        added = solver.add_columns(np.zeros(count), np.ones(count), integer=True) if count else columns[:0]
        self._places, spelling = digits.placed(added)
        if count:
            solver.add_rows(rows_of("digits", spelling, 0.0, 0.0))

    def exclude(self, values: Floats) -> None:
        self._solver.add_rows(excluding(self._places, self._digits.at(values)))


def _refuse_endless(study: Study, columns: Indices) -> None:
    for key, variable in study.problem.variables.items():
        if np.isin(variable.columns, columns).any():
            symbol = study.problem.definition.symbols[key]
            message = f"`{symbol.name}` has no limit, so its values cannot be listed"
            raise InputError(message, symbol.position, "give it a `min` and a `max`")
