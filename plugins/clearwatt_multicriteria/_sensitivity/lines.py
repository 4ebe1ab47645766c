"""A model whose numbers are linear in one input, so that any solution can be judged at any value of it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from clearwatt import InputError
from clearwatt.api import Floats, Problem
from clearwatt_multicriteria._dense import DenseModel
from clearwatt_multicriteria._sensitivity.alignment import columns_like
from clearwatt_multicriteria._sensitivity.inputs import Baseline, Input
from clearwatt_multicriteria._terms import copied

_SAMPLES = np.concatenate([[0.0], np.geomspace(1e-4, 1.0, 48)])


@dataclass(frozen=True, eq=False)
class Line:
    """At a distance t, the terms are `model.terms + t * slope`, and the weights move likewise."""

    model: DenseModel
    slope: Floats
    weights: Floats
    weight_slope: Floats

    @property
    def moves_rules(self) -> bool:
        return bool(self.slope[: self.model.rules].any())

    def reversed(self) -> Line:
        return replace(self, slope=-self.slope, weight_slope=-self.weight_slope)


class Race:
    """Solutions along a line. The first is the chosen one, and the rest are its rivals."""

    def __init__(self, line: Line, points: Floats) -> None:
        model, self._line = line.model, line
        rows, slopes = model.at(points), replace(model, terms=line.slope).at(points)
        (rules, tops, bottoms), (rule_slopes, top_slopes, bottom_slopes) = (
            model.split(rows),
            model.split(slopes),
        )
        used = np.flatnonzero((line.weights != 0) | (line.weight_slope != 0))
        self._weights = line.weights[used, None], line.weight_slope[used, None]
        self._parts = tops[used], top_slopes[used], bottoms[used], bottom_slopes[used]
        noise = model.split(replace(model, terms=line.slope).tolerance)[0][:, None]
        slack = model.split(model.tolerance)[0][:, None]
        rules = np.where(np.abs(rules) <= slack, 0.0, rules)
        with np.errstate(divide="ignore", invalid="ignore"):
            crossing = -rules / rule_slopes
        self._enters = np.where(rule_slopes > noise, crossing, 0.0).max(axis=0, initial=0.0)
        self._leaves = np.where(rule_slopes < -noise, crossing, np.inf).min(axis=0, initial=np.inf)
        never = (
            ((np.abs(rule_slopes) <= noise) & (rules < 0)).any(axis=0)
            if line.moves_rules or model.is_discrete
            else False
        )
        never |= ((bottoms <= 1e-9) & (bottom_slopes <= 0))[model.positive].any(axis=0)
        self._leaves[never] = -np.inf
        self._enters[0], self._leaves[0] = 0.0, max(self._leaves[0], 0.0)

    def gains(self, t: Floats | float, which: np.typing.ArrayLike) -> tuple[Floats, Floats]:
        """The weighted gains of some solutions, and the sizes of their terms."""
        tops, top_slopes, bottoms, bottom_slopes = (part[:, np.asarray(which)] for part in self._parts)
        below = bottoms + t * bottom_slopes
        terms = (self._weights[0] + t * self._weights[1]) * (tops + t * top_slopes)
        terms /= np.where(below > 1e-9, below, np.nan)
        return terms.sum(axis=0), np.abs(terms).sum(axis=0)

    def first_change(self, reach: float) -> float | None:
        """The least distance past which the chosen solution is infeasible or beaten, if within reach."""
        end = min(reach, self._leaves[0])
        rivals = np.flatnonzero(self._enters <= np.minimum(self._leaves, end) + 1e-12 * end)
        start, stop = self._enters[rivals], np.minimum(self._leaves[rivals], end)
        is_straight = not self._parts[3].any()
        before = start
        for share in (0.0, 1.0) if is_straight else _SAMPLES:
            t = start + share * (stop - start)
            lead, size = self._lead(t, rivals)
            if (wins := lead > 1e-9 * size).any():
                end = min(
                    end, float(self._overtaking(before[wins], t[wins], rivals[wins], is_straight).min())
                )
            racing = ~wins & (t < end)
            rivals, start, stop, before = rivals[racing], start[racing], stop[racing], t[racing]
        return float(end) if end < reach * (1 - 1e-9) else None

    def best_at(self, t: float) -> int | None:
        """The best rival that is feasible at a distance."""
        rivals = np.flatnonzero((self._enters <= t) & (t <= self._leaves))
        gains = self.gains(t, rivals := rivals[rivals > 0])[0]
        return int(rivals[np.nanargmax(gains)]) if np.isfinite(gains).any() else None

    def _lead(self, t: Floats, rivals: np.typing.NDArray[np.intp]) -> tuple[Floats, Floats]:
        (theirs, size), (ours, own_size) = self.gains(t, rivals), self.gains(t, 0 * rivals)
        return theirs - ours, np.maximum(size, own_size)

    def _overtaking(
        self, low: Floats, high: Floats, rivals: np.typing.NDArray[np.intp], straight: bool
    ) -> Floats:
        for _ in range(0 if straight else 20):
            is_ahead = self._lead(middle := (low + high) / 2, rivals)[0] > 0
            low, high = np.where(is_ahead, low, middle), np.where(is_ahead, middle, high)
        behind, ahead = np.maximum(-self._lead(low, rivals)[0], 0.0), self._lead(high, rivals)[0]
        return np.asarray(low + (high - low) * np.nan_to_num(behind) / np.maximum(behind + ahead, 1e-300))


class Lines:
    """Finds the line of each input, by compiling the market at other values of it."""

    def __init__(self, baseline: Baseline) -> None:
        self._baseline, self._model = baseline, DenseModel.of(baseline.problem)
        self._weights = np.array([baseline.weights.get(name, 0.0) for name in baseline.problem.criteria])

    def of_policy(self, input: Input) -> Line | None:
        baseline, model = self._baseline, self._model
        if input.kind == "limit":
            moved = self._terms(lambda: baseline.moved(input, input.value + input.size)[0])
            return None if moved is None or not model else self._line((moved - model.terms) / input.size)
        if model is None:
            # A weight changes no rule, so the criteria alone will do.
            (problem := copied(baseline.problem)).constraints.clear()
            problem.row_sources.clear()
            if (model := DenseModel.of(problem)) is None:
                return None
            model = replace(model, is_discrete=False)
        slope = (np.array(model.names) == input.owner) * baseline.scales.get(input.owner, 1.0)
        return Line(model, 0 * model.terms, self._weights, slope)

    def of_marks(self, marks: list[Input]) -> Iterator[Line | None]:
        """A line for each mark of a column. Where no two marks meet in one number, all are probed at once."""
        together = self._probed(marks) if marks else None
        for number, mark in enumerate(marks):
            found, place = (together, number) if together else (self._probed([mark]), 0)
            yield found and self._line(np.where(found[1] == place, found[0], 0.0))

    def _line(self, slope: Floats) -> Line | None:
        return Line(self._model, slope, self._weights, 0 * self._weights) if self._model else None

    def _probed(self, marks: list[Input]) -> tuple[Floats, np.typing.NDArray[np.intp]] | None:
        """The slope of each term and which mark moves it, if that predicts two further probes."""
        values, count, (least, most) = (
            np.array([m.value for m in marks]),
            len(marks),
            (marks[0].least, marks[0].most),
        )

        def change(to: Floats) -> Floats | None:
            terms = self._terms(lambda: self._baseline.with_marks(marks, to))
            return None if terms is None or not self._model else terms - self._model.terms

        step = most - values.max()
        if not self._model or step <= 0 or (alike := change(values + step)) is None:
            return None
        # Each mark moves by its own share of the step, so a term's share shows whose it is.
        graded = alike if count == 1 else change(values + step * np.arange(1, count + 1) / count)
        if graded is None:
            return None
        noise = 1e-11 * (np.abs(self._model.terms) + np.abs(alike))
        slope = np.where(np.abs(alike) > noise, alike, 0.0) / step
        shares = np.divide(graded, alike, out=np.ones_like(alike), where=slope != 0)
        owner = np.clip(np.round(shares * count) - 1, 0, count - 1).astype(np.intp)
        scatter = np.random.default_rng(0).uniform(0.5, 1.0, count)
        for to in (least + (most - least) * 1e-4 * scatter, values + step * 0.1 * scatter):
            if (seen := change(to)) is None or (
                np.abs(seen - slope * (to - values)[owner]) > 100 * noise
            ).any():
                return None
        return slope, owner

    def _terms(self, variant: Callable[[], Problem]) -> Floats | None:
        """The terms of a variant that has the same shape and bounds."""
        try:
            model, own = DenseModel.of(problem := variant()), self._model
        except InputError:
            return None
        if not (model and own) or model.terms.shape != own.terms.shape:
            return None
        order = columns_like(self._baseline.problem, problem)
        is_alike = np.array_equal([model.lower[order], model.upper[order]], [own.lower, own.upper])
        return model.terms[:, [*order, -1]] if is_alike else None
