"""`abs`, `max`, `min` and `piecewise` of variables are exact, checked by enumeration."""

import itertools
import random

import numpy as np
import pytest

from clearwatt import InputError
from clearwatt.testing import column, run_command, write_market

CURVES = """
data:
  points: {file: points.csv, index: [plant, point]}
variables:
  x: {over: plant}
expressions:
  cost: piecewise(x, points.mw, points.cost)
constraints:
  total: sum(x) == 7
solver: {gap: 0}
"""
HOURS = "data: {hours: {file: hours.csv, index: period}}\nvariables: {x: {over: period, min: -9, max: 9}}\n"
LOADS = "period,load\n1,-4\n2,1\n3,6"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_curves_of_any_shape_and_length_give_the_enumerated_optimum(market, seed, sense):
    chance = random.Random(seed)
    curves = {
        plant: {mw: chance.randint(-9, 9) for mw in (5, *chance.sample(range(1, 5), count), 0)}
        for plant, count in (("A", 4), ("B", 2), ("C", 1))
    }
    rows = [
        f"{plant},{i},{mw},{y}" for plant, curve in curves.items() for i, (mw, y) in enumerate(curve.items())
    ]
    text = CURVES + f"criteria: {{all: {{{sense}: sum(cost)}}}}"
    result = market(text, points="\n".join(["plant,point,mw,cost", *rows])).run()

    def total(xs):
        return sum(
            np.interp(x, *zip(*sorted(c.items()), strict=True))
            for x, c in zip(xs, curves.values(), strict=True)
        )

    totals = [total(xs) for xs in itertools.product(range(6), repeat=3) if sum(xs) == 7]
    assert result.objective == pytest.approx(min(totals) if sense == "minimize" else max(totals))
    assert total(column(result, "x", "value")) == pytest.approx(result.objective)


@pytest.mark.parametrize(("sense", "needs_them"), [("minimize", False), ("maximize", True)])
def test_whole_numbers_come_in_only_where_a_curve_is_not_convex_in_use(market, sense, needs_them):
    text = f"variables: {{x: }}\ncriteria: {{c: {{{sense}: 'piecewise(x, [0, 1, 2], [0, 1, 4])'}}}}"
    types = {variable.type for variable in market(text).compile().variables.values()}
    assert ("binary" in types) == needs_them


@pytest.mark.parametrize(
    ("expression", "by_hand"),
    [
        ("sum(abs(x - hours.load)) + 2 * max(x)", lambda x, load: np.abs(x - load).sum(1) + 2 * x.max(1)),
        (
            "sum(max(abs(x), 2 * hours.load - x, 3)) - min(x, over=period)",
            lambda x, load: np.maximum(np.maximum(np.abs(x), 2 * load - x), 3).sum(1) - x.min(1),
        ),
        (
            "sum(abs(x - previous(x, cyclic=true))) - 3 * sum(min(x, hours.load) - x / 2)",
            lambda x, load: np.abs(x - np.roll(x, 1, 1)).sum(1) - 3 * (np.minimum(x, load) - x / 2).sum(1),
        ),
    ],
)
def test_convex_uses_give_the_enumerated_optimum(market, expression, by_hand):
    text = HOURS + f"criteria: {{c: {{minimize: '{expression}'}}}}"
    grid = np.array(list(itertools.product(range(-9, 10), repeat=3)))
    assert market(text, hours=LOADS).run().objective == pytest.approx(
        by_hand(grid, np.array([-4, 1, 6])).min()
    )


def test_a_criterion_with_no_weight_has_its_true_value(market):
    text = HOURS + "constraints: {c: x == hours.load}\n"
    text += "criteria: {a: {minimize: sum(x), weight: 1}, b: {minimize: sum(abs(x)), at_most: 50}}"
    assert market(text, hours=LOADS).run().values["b"] == 11


def test_a_curve_confines_nothing_where_its_rule_is_left_out(market):
    text = (
        HOURS + "constraints: {c: {expression: 'piecewise(x, [0, 4], [0, 8]) <= 6', where: hours.load > 0}}\n"
    )
    result = market(text + "criteria: {a: {maximize: sum(x)}}", hours=LOADS).run()
    assert column(result, "x", "value") == [9, 3, 3]


def test_a_named_shift_still_leaves_a_blank_for_default_to_fill(market):
    text = HOURS + "expressions: {before: previous(x)}\nconstraints: {c: 'x <= default(before, 5) + 1'}\n"
    result = market(text + "criteria: {a: {maximize: sum(x)}}", hours=LOADS).run()
    assert column(result, "x", "value") == [6, 7, 8]


@pytest.mark.parametrize("form", ["yaml", "latex", "lp"])
def test_such_a_model_can_be_shown(tmp_path, form):
    text = HOURS + "criteria: {c: {minimize: 'sum(abs(x) - piecewise(x, [0, 1, 2], [0, 1, 4]))'}}"
    done = run_command("show", write_market(tmp_path, text, hours=LOADS), "--format", form)
    assert done.code == 0
    assert "piecewise" in done.out


def test_a_curve_that_misses_an_absent_variables_zero_is_named(market):
    text = """
    data: {hours: {file: hours.csv, index: period}}
    variables: {x: {over: period, where: hours.runs == 1}}
    criteria: {cost: {minimize: "sum(%s)"}}
    """
    curve, hours = "piecewise(x, [1, 2], [5, 9])", "period,runs\n1,0\n2,1"
    with pytest.raises(InputError, match=r"this curve does not reach 0 .*period"):
        market(text % curve, hours=hours).run()
    assert market(text % f"if(hours.runs == 1, {curve}, 0)", hours=hours).run().objective == 5
