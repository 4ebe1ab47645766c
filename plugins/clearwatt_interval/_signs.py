"""The signs of variables, on which it depends which end of an interval is the favourable one."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from clearwatt import InputError
from clearwatt.api import Floats, Indices, Linear, Solver
from clearwatt_interval._corners import LOOSE, Corners, Span
from clearwatt_multicriteria.api import Study


class Signs:
    def __init__(self, corners: Corners) -> None:
        self._corners = corners
        self._signs = np.append(np.zeros(corners.middle.width), 1.0)

    def end(self, span: Span, greatest: bool, what: str) -> sparse.csr_array:
        """The coefficients that make each row as great, or as small, as it can be."""
        return span.at((self.of_columns(span.uncertain_columns, what) >= 0) == greatest)

    def of_columns(self, columns: Indices, what: str) -> Floats:
        """1 or -1 for at least these columns, and 1 for the constant. `what` holds their intervals."""
        unknown = columns[self._signs[columns] == 0]
        for key, variable in self._corners.middle.variables.items() if unknown.size else ():
            wanted = np.isin(variable.columns, unknown)
            lower = np.min([corner.variables[key].lower for corner in self._corners.problems], axis=0)
            self._signs[variable.columns[wanted & (lower >= 0)]] = 1.0
            for column in variable.columns[wanted & (lower < 0)]:
                self._signs[column] = self._shared([Linear.of_columns(column)])
                if not self._signs[column]:
                    raise InputError(
                        f"`{key}` can be positive or negative, "
                        f"so neither end of an interval in {what} is the better",
                        getattr(self._corners.middle.definition.symbols.get(key), "position", None),
                        "keep it above zero, or split it into a positive and a negative part",
                    )
        return self._signs

    def of_numerator(self, name: str, top: Span) -> float:
        """1 or -1, or 0 if it can be either."""
        ends = (self.end(top, greatest, f"`{name}`").toarray()[0] for greatest in (False, True))
        return self._shared([Linear.of_row(row) for row in ends])

    def _shared(self, expressions: list[Linear]) -> float:
        for sign in (1.0, -1.0):
            if all(self._is_never_negative(terms * sign) for terms in expressions):
                return sign
        return 0.0

    def _is_never_negative(self, terms: Linear) -> bool:
        self._certain_rules.set_objective(terms, "minimize")
        least = self._certain_rules.solve()
        return least.status == "infeasible" or (least.found and least.objective > -1e-7)

    @cached_property
    def _certain_rules(self) -> Solver:
        """The relaxed model, with the widest bounds and without the rows that hold interval marks."""
        corners = self._corners
        solver = Study(corners.bounded(corners.fresh(LOOSE), widest=True), deadline=np.inf).solver.relaxed()
        for name in corners.middle.constraints if corners.columns else ():
            if not corners.rule_span(name).is_certain:
                solver.set_row_bounds(solver.rows(name)[0], -np.inf, np.inf)
        return solver
