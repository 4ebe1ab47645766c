"""Gives each weighted ratio a linear form.

A ratio with a constant denominator is linear already. Any other gets a column of its own, which lazy
rows tie to the ratio exactly if the denominator is made of whole numbers. If it is not, no such rows
exist, and the ratio can only be optimised alone.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from clearwatt import InputError
from clearwatt.api import Criterion, Floats, Linear, Mistake, Problem, Rows, widened
from clearwatt_multicriteria._ratios.limits import keep_positive, limited_ratios
from clearwatt_multicriteria._ratios.products import Digits, Products, add_helper
from clearwatt_multicriteria._terms import Extents, columns_of, size_of
from clearwatt_multicriteria._weights import Weights

_LARGEST_WHOLE = 2.0**24


@dataclass(frozen=True, eq=False)
class Family:
    """Ratios that share a denominator."""

    bottom: Linear
    least: float
    most: float
    tops: Mapping[str, Linear]


@dataclass(frozen=True, eq=False)
class Formulation:
    """Linear terms for criteria. It is also the source of the lazy rows that define the ratios' columns."""

    criteria: Mapping[str, Criterion]
    terms: Mapping[str, Linear]
    families: tuple[Family, ...]
    columns: Mapping[str, int]
    products: tuple[Products, ...]
    rows: Rows | None
    obstacle: Mistake | None
    """Why there are no rows."""
    over_constants: tuple[str, ...] = ()
    """The ratios whose denominators the rules hold constant."""

    def gain(self, weights: Weights) -> Linear:
        """The weighted sum: maximised criteria less minimised ones."""
        parts = (self.terms[name] * (w * self.criteria[name].direction) for name, w in weights.items() if w)
        return sum(parts, Linear.of(0.0))

    def lone_family(self, cost: Floats) -> Family | None:
        """The family that an objective is made of, if it holds nothing else."""
        priced = set(np.flatnonzero(cost).tolist())
        return next((f for f in self.families if priced <= {self.columns[name] for name in f.tops}), None)

    def is_used_by(self, cost: Floats) -> bool:
        return bool(cost[list(self.columns.values())].any())

    def is_exact(self, objective: Linear, width: int) -> bool:
        cost = objective.coefficients(width)
        return not (self.obstacle and self.is_used_by(cost) and not self.lone_family(cost))

    def refuse_inexact(self, objective: Linear, width: int) -> None:
        if self.obstacle and not self.is_exact(objective, width):
            raise InputError([self.obstacle])

    def filled(self, values: Floats) -> Floats:
        """A solution with the helper columns set to agree with the rest."""
        values = values.copy()
        for products in self.products:
            products.fill(values)
        for name, column in self.columns.items():
            values[column] = self.criteria[name].at(values)
        return values

    def violated(self, values: Floats, tolerance: float) -> Iterator[Rows]:
        if rows := self.rows:
            activity = rows.matrix @ values[: rows.matrix.shape[1]]
            # Rows that are just met bear on no price, since they only define the helper columns.
            if np.maximum(rows.lower - activity, activity - rows.upper).max() > max(tolerance, 1e-7):
                yield rows

    def all_rows(self) -> Iterator[Rows]:
        if self.obstacle:
            raise InputError([self.obstacle])
        yield from filter(None, [self.rows])


_FORMULATED: WeakKeyDictionary[Problem, Formulation] = WeakKeyDictionary()


def formulation_of(problem: Problem) -> Formulation | None:
    return _FORMULATED.get(problem)


def formulate(problem: Problem, weighted: Iterable[str]) -> Formulation:
    """Keeps the denominators of these and of all limited ratios positive, and gives these linear terms."""
    criteria = dict(problem.criteria)
    terms = {name: c.numerator for name, c in criteria.items() if c.denominator is None}
    names = [name for name in dict.fromkeys(weighted) if name not in terms]
    if not names and not limited_ratios(problem):
        return Formulation(criteria, terms, (), {}, (), None, None)
    extents = Extents(problem)
    floors = {
        name: keep_positive(problem, name, extents, name in names)
        for name in dict.fromkeys([*names, *limited_ratios(problem)])
    }
    families = []
    for family in _families(problem, names, floors, extents):
        is_never_positive = family.most < family.least and _digits([family.bottom], extents) is not None
        if extents.is_empty or is_never_positive or abs(family.most - family.least) <= 1e-9 * family.least:
            terms |= {name: top * (1 / family.least) for name, top in family.tops.items()}
        else:
            families.append(family)
    over_constants = tuple(name for name in names if name in terms)
    found = replace(_with_columns(problem, terms, tuple(families), extents), over_constants=over_constants)
    _FORMULATED[problem] = found
    if families:
        problem.row_sources.append(found)
    return found


def _families(
    problem: Problem, names: list[str], floors: Mapping[str, float], extents: Extents
) -> Iterator[Family]:
    groups: dict[tuple[bytes, float], list[str]] = {}
    for name in names:
        bottom = problem.criteria[name].denominator
        assert bottom is not None
        groups.setdefault((bottom.coefficients(problem.width).tobytes(), float(bottom.constant)), []).append(
            name
        )
    for group in groups.values():
        first = problem.criteria[group[0]]
        assert first.denominator is not None
        least, most = extents.by_rows(first.denominator)
        if math.isinf(most) and not extents.is_empty:
            position = first.declaration.positions[first.declaration.sense]
            message = (
                f"the denominator of `{group[0]}` can grow without end, so the ratio may have no best value"
            )
            raise InputError(message, position, "give its variables a `max`")
        tops = {name: problem.criteria[name].numerator for name in group}
        yield Family(first.denominator, max(least, floors[group[0]]), most, tops)


def _with_columns(
    problem: Problem, terms: Mapping[str, Linear], families: tuple[Family, ...], extents: Extents
) -> Formulation:
    criteria = dict(problem.criteria)
    spans = {name: _span(family, name, extents) for family in families for name in family.tops}
    if not spans:
        return Formulation(criteria, terms, (), {}, (), None, None)
    low, high = np.array(list(spans.values())).T
    columns = dict(zip(spans, add_helper(problem, "value", low, high).tolist(), strict=True))
    terms = {**terms, **{name: Linear.of_columns(column) for name, column in columns.items()}}
    if obstacle := next(filter(None, (_obstacle(criteria, f, spans, extents) for f in families)), None):
        return Formulation(criteria, terms, families, columns, (), None, obstacle)
    forms = [form for family in families for form in _linearised(problem, family, spans, extents)]
    equal = [value - terms[name] for _, values in forms for name, value in values.items()]
    equal += [row for products, _ in forms for row in products.equalities()]
    above = [row for products, _ in forms for row in products.inequalities(Extents(problem).program)]
    lower = -np.concatenate([row.constant.ravel() for row in (*equal, *above)])
    upper = np.where(np.arange(len(lower)) < sum(row.constant.size for row in equal), lower, np.inf)
    matrix = sparse.vstack([widened(row.matrix, problem.width) for row in (*equal, *above)], format="csr")
    rows = Rows("ratios", matrix, lower, upper)
    return Formulation(criteria, terms, families, columns, tuple(p for p, _ in forms), rows, None)


def _span(family: Family, name: str, extents: Extents) -> tuple[float, float]:
    """Limits on a ratio. A weighted mean of marks lies between the least and the greatest mark."""
    top, width = family.tops[name], len(extents.program.cost)
    above, below = top.row(width), family.bottom.row(width)
    used = (above != 0) | (below != 0)
    if used.any() and (below[used] > 0).all() and (extents.program.lower[used[:-1]] >= 0).all():
        return float((above[used] / below[used]).min()), float((above[used] / below[used]).max())
    ends = np.divide.outer(extents.by_rows(top), [family.least, max(family.least, family.most)])
    return float(ends.min()), float(ends.max())


def _digits(parts: Iterable[Linear], extents: Extents) -> Digits | None:
    """The binary form of the columns in some terms, if all of them are whole numbers of limited size."""
    columns = np.unique(np.concatenate([columns_of(part) for part in parts]))
    if not extents.program.integer[columns].all():
        return None
    least, most = extents.of_whole_numbers(columns, 64)
    return Digits.of(columns, least, most) if (most - least < _LARGEST_WHOLE).all() else None


def _obstacle(
    criteria: Mapping[str, Criterion],
    family: Family,
    spans: Mapping[str, tuple[float, float]],
    extents: Extents,
) -> Mistake | None:
    name = next(iter(family.tops))
    hint = "give it a limit in place of a weight, or divide by data, such as the total demand"
    if not extents.program.integer[columns_of(family.bottom)].all():
        cause = "its denominator holds continuous variables and is not constant"
    elif _digits([family.bottom], extents) is None:
        cause, hint = "the whole numbers in its denominator have no limit", "give them a `min` and a `max`"
    elif name := next((name for name in family.tops if not np.isfinite(spans[name]).all()), ""):
        cause, hint = "its numerator has no limit", "give its variables a `min` and a `max`"
    else:
        return None
    declaration = criteria[name].declaration
    message = f"the ratio `{name}` has no exact linear form, since {cause}, so it can be optimised only alone"
    return Mistake(message, declaration.positions[declaration.sense], hint)


def _linearised(
    problem: Problem, family: Family, spans: Mapping[str, tuple[float, float]], extents: Extents
) -> Iterator[tuple[Products, dict[str, Linear]]]:
    """Products, each with the ratios that it gives."""
    most = max(family.least, family.most)
    if digits := _digits([family.bottom, *family.tops.values()], extents):
        # One reciprocal serves them all. It is scaled so that its limits lie either side of one.
        scale = math.sqrt(family.least * most)
        span, bottom = (scale / most, scale / family.least), family.bottom * (1 / scale)
        shared = Products(problem, next(iter(family.tops)), Linear.of(1.0), bottom, span, digits)
        yield shared, {name: shared.times(top * (1 / scale)) for name, top in family.tops.items()}
        return
    digits, size = _digits([family.bottom], extents), size_of(family.bottom)
    assert digits is not None
    for name, top in family.tops.items():
        own = Products(problem, name, top * (1 / size), family.bottom * (1 / size), spans[name], digits)
        yield own, {name: own.factor}
