"""Every method on random tables, beside plain enumeration."""

import itertools
import math
import os
import random
import zlib
from dataclasses import replace

import pytest

from clearwatt.testing import column
from criteria.tables import CRITERIA, LINEAR, RATIOS, Choice, direction

pytestmark = pytest.mark.slow

SHAPES = [(6, 1), (3, 4)]
AIMS = [["reliability"], ["saturation"], RATIOS[:2], RATIOS, ["cost", "saturation"], list(CRITERIA)]


@pytest.fixture(params=range(int(os.environ.get("CLEARWATT_SEEDS", 1))))
def seed(request):
    """Another for each case of each test, so that no two try the same table. The variable adds rounds."""
    return zlib.crc32(request.node.name.encode())


def selection(text, count):
    amounts = {word.partition("=")[0]: int(word.partition("=")[2] or 1) for word in text.split()}
    return tuple(amounts.get(f"R{i}", 0) for i in range(count))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("weighted", AIMS, ids="+".join)
def test_the_optimum_with_ratios_is_exact(market, seed, shape, weighted):
    choice = Choice.random(seed, *shape, weighted)
    result, best = choice.load(market).run(), choice.best_gain()
    if best is None:
        assert result.status == "infeasible"
        return
    x = column(result, "x", "value")
    assert (result.status, result.objective) == ("optimal", pytest.approx(choice.sign * best))
    assert choice.allows(x)
    assert choice.gain(x) == pytest.approx(best)


def test_scaling_divides_each_weight_by_the_range_of_its_criterion(market, seed):
    choice = Choice.random(seed, weighted=["cost", "social", "reliability"])
    values = [choice.values(x) for x in choice.feasible()]
    ranges = {n: max(v[n] for v in values) - min(v[n] for v in values) or 1 for n in choice.weights}
    scaled = replace(choice, weights={name: w / ranges[name] for name, w in choice.weights.items()})
    for method in ("optimize", "feasible", "pareto", "interval"):
        result = choice.load(market, method=method, multicriteria={"scale": True}).run()
        assert result.objective == pytest.approx(scaled.best_gain())
        assert column(result, "scales", "range") == pytest.approx(list(ranges.values()))


@pytest.mark.parametrize("shape", [(6, 1), (3, 2)])
@pytest.mark.parametrize("rank_by", ["cost", "saturation"])
def test_feasible_lists_every_selection_in_order(market, route, seed, shape, rank_by):
    choice = Choice.random(seed, *shape)
    result, expected = (
        choice.load(market, method="feasible", feasible={"rank_by": rank_by}).run(),
        choice.feasible(),
    )
    assert result.status == ("optimal" if expected else "infeasible")
    if expected:
        listed = [selection(text, shape[0]) for text in column(result, "solutions", "selection")]
        assert sorted(listed) == expected
        assert column(result, "solutions", rank_by) == pytest.approx(
            sorted(choice.values(x)[rank_by] for x in expected)
        )
        assert column(result, "x", "chosen") == [
            sum(map(bool, amounts)) for amounts in zip(*expected, strict=True)
        ]


def test_feasible_keeps_those_near_the_best_and_says_when_it_is_capped(market, route, seed):
    choice = Choice.random(seed, 7, weighted=["quantity", "reliability"])
    gains = sorted(map(choice.gain, choice.feasible()), reverse=True)
    near = [gain for gain in gains if gain >= 0.9 * gains[0]]
    for limit in {1, len(near)}:
        result = choice.load(market, method="feasible", feasible={"within": "10%", "limit": limit}).run()
        assert column(result, "solutions", "objective") == pytest.approx(near[:limit])
        assert result.status == ("optimal" if limit == len(near) else "feasible")
        assert any("feasible.limit" in note for note in result.notes) == (limit < len(near))


def front_of(result, names):
    rows = result.tables["solutions"]
    return sorted(zip(*([round(direction(n) * v, 6) for v in rows[n]] for n in names), strict=True))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("weighted", [LINEAR, RATIOS[1:], ["cost", "social", "reliability"]], ids="+".join)
def test_pareto_finds_the_whole_front(market, route, seed, shape, weighted):
    choice = Choice.random(seed, *shape, weighted)
    result, expected = choice.load(market, method="pareto").run(), choice.front()
    assert result.status == ("optimal" if expected else "infeasible")
    assert not expected or front_of(result, weighted) == expected


@pytest.mark.parametrize("weighted", [LINEAR, ["cost", "saturation"]], ids="+".join)
def test_thinning_the_halves_loses_no_point_of_the_front(market, monkeypatch, seed, weighted):
    monkeypatch.setattr("clearwatt_multicriteria._pareto.enumerated._HELD", 0)
    monkeypatch.setattr("clearwatt_multicriteria._lattice._CHUNK", 64)
    choice = Choice.random(seed, 11, weighted=weighted)
    assert front_of(choice.load(market, method="pareto").run(), weighted) == choice.front()


def test_a_sweep_gives_the_optimum_of_each_policy(market, seed):
    choice = Choice.random(seed, weighted=["cost", "social", "saturation"])
    result = choice.load(market, method="pareto", pareto={"front": "sweep"}).run()
    policies = [dict.fromkeys(choice.weights, 0.05) | {name: 6} for name in choice.weights]
    assert column(result, "sweep", "objective") == pytest.approx(
        [replace(choice, weights=w).best_gain() for w in policies]
    )


@pytest.mark.parametrize("shape", [(4, 1), (2, 3)])
@pytest.mark.parametrize("table", range(6))
def test_ties_zeros_and_negative_marks(market, seed, shape, table):
    rng, (count, most) = random.Random(seed), shape
    marks = {name: rng.choices([-2, 0, 0, 1, 3, 3], k=count) for name in ("price", "social", *RATIOS)}
    marks["capacity"] = [10, *rng.choices([0, 10, 20], k=count - 1)]
    weights = {name: rng.choice([0.5, 1]) for name in sorted(rng.sample(list(CRITERIA), 3))}
    choice = Choice(marks, most, weights, {("quantity", "at_most"): rng.choice([10, 20, 30])})
    best, feasible, pareto = (choice.load(market, method=m).run() for m in ("optimize", "feasible", "pareto"))
    gains = sorted(map(choice.gain, choice.feasible()), reverse=True)
    assert choice.sign * best.objective == pytest.approx(gains[0])
    assert bool(best.notes) == (gains[1:2] == pytest.approx(gains[:1]))
    assert list(choice.sign * feasible.tables["solutions"]["objective"]) == pytest.approx(gains)
    assert front_of(pareto, weights) == choice.front()


def moved(choice, row, value):
    owner, key = row["input"].split(".")
    if owner == "r":
        return choice.with_mark(key, int(row["at"][1:]), value)
    if key == "weight":
        return replace(choice, weights=choice.weights | {owner: value})
    return replace(choice, limits=choice.limits | {(owner, key): value})


def stands(choice, x):
    return choice.allows(x) and choice.gain(x) >= choice.best_gain() - 1e-9


def test_the_choice_stands_up_to_each_threshold_and_no_further(market, route, seed):
    choice = Choice.random(seed, 5, weighted=["cost", "social", "flexibility"])
    marks = {"marks": ["r.price"]} if route == "solved" else {}
    result = choice.load(market, method="sensitivity", sensitivity=marks).run()
    if choice.best_gain() is None:
        assert result.status == "infeasible"
        return
    x, rows = column(result, "x", "value"), result.to_dict()["tables"]["sensitivity"]
    assert len(rows) == 6 + 3 + (5 if marks else 30)
    for row, (end, words, side) in itertools.product(rows, [("low", "below", -1), ("high", "above", 1)]):
        value, edge = row["value"], row[end]
        reach = edge if edge is not None else 0 if side < 0 else 5 * value + 5
        for share in (0.1, 0.5, 0.9, 0.9999):
            assert stands(moved(choice, row, value + share * (reach - value)), x), row
        if edge is not None:
            beyond = moved(choice, row, edge + side * 1e-6 * max(1, abs(edge)))
            assert not stands(beyond, x), row
            if row[words] == "infeasible":
                assert beyond.best_gain() is None, row
            else:
                new = [
                    amount + (f"+R{i}" in row[words]) - (f"-R{i}" in row[words]) for i, amount in enumerate(x)
                ]
                assert stands(beyond, new), row


def uncertain(seed, shape, weighted):
    """A market with intervals, each of its weights' corners under loose limits, and its tight limits."""
    choice = Choice.random(seed, *shape, weighted)
    weights = {name: [w, w * (2 + i)] for i, (name, w) in enumerate(choice.weights.items())}
    budget = choice.limits["cost", "at_most"]
    given = replace(
        choice, weights=weights, limits=choice.limits | {("cost", "at_most"): [0.8 * budget, budget]}
    )
    corners = [
        replace(choice, weights=dict(zip(weights, ends, strict=True)))
        for ends in itertools.product(*weights.values())
    ]
    return given, corners, choice.limits | {("cost", "at_most"): 0.8 * budget}


def assert_ranges_and_regret(result, corners, tight):
    """`corners` are all the extreme cases, and `tight` is a case that is feasible only when all are."""
    safe, bests = tight.feasible(), [corner.best_gain() for corner in corners]
    if bests[0] is None or not safe:
        assert result.values.get("worst_case_optimum") is None
        assert result.status != "optimal"
        return

    def regret(x):
        return max(best - corner.gain(x) for corner, best in zip(corners, bests, strict=True))

    assert result.values["objective_high"] == pytest.approx(max(bests))
    assert result.values["worst_case_optimum"] == pytest.approx(min(max(map(c.gain, safe)) for c in corners))
    assert result.values["regret"] == pytest.approx(min(map(regret, safe)), abs=1e-5)
    assert tight.allows(chosen := column(result, "x", "least_regret"))
    assert regret(chosen) == pytest.approx(result.values["regret"], abs=1e-5)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("weighted", [LINEAR, ["cost", "reliability", "saturation"]], ids="+".join)
def test_interval_weights_and_limits(market, seed, shape, weighted):
    given, corners, tight = uncertain(seed, shape, weighted)
    result = given.load(market, method="interval").run()
    assert_ranges_and_regret(result, corners, replace(corners[0], limits=tight))


@pytest.mark.parametrize("shape", [(5, 1), (3, 3)])
def test_interval_marks(market, seed, shape):
    given, corners, tight = uncertain(seed, shape, ["cost", "social"])
    ends = [[mark / 2, mark * 3] for mark in given.marks["social"]]
    result = replace(given, marks=given.marks | {"social": ends}).load(market, method="interval").run()
    corners = [replace(c, marks=c.marks | {"social": s}) for c in corners for s in itertools.product(*ends)]
    assert_ranges_and_regret(result, corners, replace(corners[0], limits=tight))


@pytest.mark.parametrize("shift", [60, 95])
def test_an_interval_weight_on_a_ratio_that_can_be_negative(market, seed, shift):
    given, corners, tight = uncertain(seed, (5, 1), ["social", "flexibility"])
    marks = given.marks | {"flexibility": [mark - shift for mark in given.marks["flexibility"][:-1]] + [5]}
    result = replace(given, marks=marks).load(market, method="interval").run()
    corners = [replace(corner, marks=marks) for corner in corners]
    if safe := replace(corners[0], limits=tight).feasible():
        bests = [corner.best_gain() for corner in corners]
        regrets = [max(best - c.gain(x) for c, best in zip(corners, bests, strict=True)) for x in safe]
        assert result.values["objective_high"] == pytest.approx(max(bests))
        assert result.values["regret"] == pytest.approx(min(regrets), abs=1e-5)
        assured = max(min(corner.gain(x) for corner in corners) for x in safe)
        assert assured - 1e-6 <= result.values["worst_case_optimum"]
        assert result.values["worst_case_optimum"] <= min(max(map(c.gain, safe)) for c in corners) + 1e-6


def test_interval_marks_in_ratios_and_limits(market, seed):
    choice = Choice.random(seed, weighted=["social", "reliability"])
    ends = {"price": (0.9, 1.1), "reliability": (0.95, 1.2)}
    marks = {name: [[mark * end for end in ends[name]] for mark in choice.marks[name]] for name in ends}
    result = replace(choice, marks=choice.marks | marks).load(market, method="interval").run()
    for key, (price, reliability) in {"objective_high": (0, 1), "worst_case_optimum": (1, 0)}.items():
        corner = {
            "price": [m[price] for m in marks["price"]],
            "reliability": [m[reliability] for m in marks["reliability"]],
        }
        assert result.values[key] == pytest.approx(replace(choice, marks=choice.marks | corner).best_gain())


def test_step_two_is_the_best_worst_case_within_step_one(market, seed):
    given, corners, tight = uncertain(seed, (7, 1), LINEAR)
    result, units = (
        given.load(market, method="interval").run(),
        [[i == j for j in range(7)] for i in range(7)],
    )
    high = max(corners, key=lambda corner: corner.gain([1] * 7))
    low = replace(min(corners, key=lambda corner: corner.gain([1] * 7)), limits=tight)
    first = max(high.feasible(), key=high.gain)
    signs = [math.copysign(1, high.gain(unit) or -1) for unit in units]
    inside = [
        x for x in low.feasible() if all(s * (a - b) <= 0 for s, a, b in zip(signs, x, first, strict=True))
    ]
    assert result.values["objective_low"] == pytest.approx(max(map(low.gain, inside), default=None))
    if inside:
        counts = map(sum, zip(first, max(inside, key=low.gain), strict=True))
        assert column(result, "x", "choice") == [("never", "sometimes", "always")[count] for count in counts]
