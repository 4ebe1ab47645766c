"""The most and the least favourable version of an uncertain market, coefficient by coefficient."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from clearwatt import InputError, Market
from clearwatt.api import Constraint, Floats, Interval, Linear, Problem
from clearwatt_interval._corners import LOOSE, TIGHT, Corners, Span, as_row
from clearwatt_interval._signs import Signs
from clearwatt_multicriteria.api import Study, Weighting


@dataclass(frozen=True, eq=False)
class Gain:
    """An objective to maximise: coefficients with a constant after them, and weights for the ratios."""

    numbers: Floats
    ratios: Mapping[str, float]
    losses: Mapping[str, float] = field(default_factory=dict)
    """For a ratio that can be a gain or a loss, its weight when it is a loss."""

    def branches(self) -> Iterator[tuple[list[bool], Gain]]:
        """For each way in which those ratios can be losses or not, the objective that then holds."""
        for is_loss in itertools.product((False, True), repeat=len(self.losses)):
            losing = dict(itertools.compress(self.losses.items(), is_loss))
            yield list(is_loss), Gain(self.numbers, {**self.ratios, **losing})

    def terms(self, study: Study) -> Linear:
        return Linear.of_row(self.numbers) + study.gain(self.ratios)

    def at(self, study: Study, values: Floats) -> float:
        return float(Linear.of_row(self.numbers).at(values)) + study.gain_at(self.ratios, values)


class Envelope:
    def __init__(self, market: Market) -> None:
        self.corners = Corners(market)
        self.middle = middle = self.corners.middle
        self.weighting = Weighting.of(middle, required=True)
        scales, declared = self.weighting.scales, middle.definition.criteria
        self.weights = {
            name: Interval(*(end * scales.get(name, 1.0) for end in declared[name].weight))
            for name in self.weighting.weights
        }
        self.ratios = [name for name in self.weights if middle.criteria[name].denominator is not None]
        self.study = Study(middle)
        """The market at the middle of every interval."""
        self.study.refuse_inexact(self.weighting.weights)
        self._signs = Signs(self.corners)
        self._tops = {name: self._top_span(name) for name in self.ratios}

    @property
    def has_uncertain_ratios(self) -> bool:
        return not all(span.is_certain for span in self._tops.values())

    def problem(self, favourable: bool) -> Problem:
        """With rules that hold for some values in the intervals, or else for all of them."""
        tightness = LOOSE if favourable else TIGHT
        problem = self.corners.fresh(tightness)
        if not self.corners.columns:
            return problem
        self.corners.set_limits(tightness)
        for name, rule in problem.constraints.items():
            problem.constraints[name] = self._rule(rule, favourable)
        for name, span in self._tops.items():
            criterion = problem.criteria[name]
            top = self._signs.end(span, favourable == (criterion.direction > 0), f"`{name}`").toarray()[0]
            problem.criteria[name] = replace(criterion, numerator=Linear.of_row(top))
        return self.corners.bounded(problem, widest=favourable)

    def gain(self, favourable: bool) -> Gain:
        """Each variable's best or worst coefficient, after the criteria are combined."""
        low, high = self.coefficients(self.weights)
        numbers = self._signs.end(Span(as_row(low), as_row(high)), favourable, "the objective").toarray()[0]
        ratios, losses = {}, {}
        for name, sign in self._ratio_signs.items():
            ends = self.weights[name]
            for_gain, for_loss = (ends.high, ends.low) if favourable else (ends.low, ends.high)
            ratios[name] = for_loss if sign < 0 else for_gain
            if not sign:
                losses[name] = for_loss
        return Gain(numbers, ratios, losses)

    @cached_property
    def _ratio_signs(self) -> dict[str, float]:
        """1 for a gain or a certain weight, -1 for a loss, and 0 for a ratio that can be either."""
        return {
            name: 1.0
            if self.weights[name].low == self.weights[name].high
            else self._signs.of_numerator(name, self._tops[name]) * self.middle.criteria[name].direction
            for name in self.ratios
        }

    def coefficients(self, weights: Mapping[str, Interval]) -> tuple[Floats, Floats]:
        """The least and the greatest weighted sum of the linear criteria's coefficients."""
        linear = [name for name in weights if name not in self.ratios]
        ends = np.array([weights[name] for name in linear]).reshape(-1, 2).T[:, :, None]

        def combined(pick: np.ufunc, problem: Problem) -> sparse.csr_array:
            return as_row(pick(*(ends * self._gains(problem, linear))).sum(axis=0))

        low = self.corners.span("the objective", partial(combined, np.minimum)).low
        high = self.corners.span("the objective", partial(combined, np.maximum)).high
        return low.toarray()[0], high.toarray()[0]

    @cached_property
    def has_mixed_signs(self) -> bool:
        """Whether no one end of some weight is the worse end for every variable."""
        names = [
            name for name, ends in self.weights.items() if ends.low < ends.high and name not in self.ratios
        ]
        gains = self._gains(self.middle, names)
        gains = gains * self._signs.of_columns(np.flatnonzero(gains.any(axis=0)), "the objective")
        return (
            bool(((gains > 0).any(axis=1) & (gains < 0).any(axis=1)).any()) or 0 in self._ratio_signs.values()
        )

    def weight_corners(self) -> Iterator[dict[str, float]]:
        for ends in itertools.product(*(dict.fromkeys(interval) for interval in self.weights.values())):
            yield dict(zip(self.weights, ends, strict=True))

    def _gains(self, problem: Problem, names: list[str]) -> Floats:
        width, criteria = self.middle.width, problem.criteria
        rows = [criteria[name].numerator.row(width) * criteria[name].direction for name in names]
        return np.array(rows).reshape(len(names), width + 1)

    def _top_span(self, name: str) -> Span:
        def part(index: int, problem: Problem) -> sparse.csr_array:
            criterion = problem.criteria[name]
            terms = (criterion.numerator, criterion.denominator)[index] or Linear.of(1.0)
            return as_row(terms.row(self.middle.width))

        if not self.corners.span(f"`{name}`", partial(part, 1)).is_certain:
            declaration = self.middle.definition.criteria[name]
            raise InputError(
                f"`{name}` has interval marks in its denominator, so its weighted value has no best case",
                declaration.positions[declaration.sense],
                "give it a limit in place of a weight, or make those marks plain numbers",
            )
        return self.corners.span(f"`{name}`", partial(part, 0))

    def _rule(self, rule: Constraint, favourable: bool) -> Constraint:
        if (span := self.corners.rule_span(rule.name)).is_certain:
            return rule
        if rule.sign == "==":
            message = f"`{rule.name}` is an equation with interval marks, so it cannot hold for all of them"
            raise InputError(message, rule.position, "use `<=` or `>=`")
        rows = self._signs.end(span, favourable == (rule.sign == ">="), f"`{rule.name}`")
        return replace(rule, matrix=rows[:, :-1], rhs=-rows[:, [-1]].toarray()[:, 0])
