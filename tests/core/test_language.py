"""Expressions mean what the manual says, checked against plain Python loops."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import clearwatt
from clearwatt.api import Linear, as_terms
from clearwatt.testing import column, write_market

DATA = """
    data:
      plants: {file: plants.csv, index: plant}
      fuels: {file: fuels.csv, index: fuel}
      hours: {file: hours.csv, index: period}
"""
TABLES = {
    "plants": "plant,size,fuel,age,spare\nA,10,gas,1,yes\nB,20,coal,3,no\nNO,40,gas,,yes",
    "fuels": "fuel,co2\ncoal,1.0\ngas,0.5\nwind,0",
    "hours": "period,load\n10,7\n1,5\n2,6",
}


@pytest.fixture(scope="module")
def problem(tmp_path_factory):
    text = DATA + "    variables:\n      x: {over: [plant, period]}\n"
    return clearwatt.load(write_market(tmp_path_factory.mktemp("language"), text, **TABLES)).compile()


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("-2 ** 2", -4),
        ("2 ^ 3 ^ 2", 512),
        ("10 - 3 - 2", 5),
        ("not 1 > 2 and 3 >= 3", 1),
        ("1 < 2 < 2", 0),
        ("hours.load", [5, 6, 7]),
        ("plants.spare", [1, 0, 1]),
        ("plant == 'NO'", [0, 0, 1]),
        ("plants.fuel in ['coal', 'wind']", [0, 1, 0]),
        ("period >= 2", [0, 1, 1]),
        ("position(period)", [1, 2, 3]),
        ("count(plant)", 3),
        ("sum(plants.size)", 70),
        ("sum(plants.size * hours.load, over=plant)", [350, 420, 490]),
        ("sum(plants.size, by=plants.fuel)", [20, 50, 0]),
        ("mean(plants.size)", 70 / 3),
        ("fuels.co2[plants.fuel]", [0.5, 1, 0.5]),
        ("plants.size['B']", 20),
        ("hours.load[period=10]", 7),
        ("previous(hours.load, start=4)", [4, 5, 6]),
        ("previous(hours.load) + 10 * next(hours.load)", [60, 75, 6]),
        ("default(previous(hours.load), 4)", [4, 5, 6]),
        ("defined(hours.load - next(hours.load))", [1, 1, 0]),
        ("previous(hours.load, cyclic=true)", [7, 5, 6]),
        ("next(hours.load, steps=5, cyclic=true)", [7, 5, 6]),
        ("window(hours.load, 2, lag=1, cyclic=true)", [13, 12, 11]),
        ("piecewise(hours.load, [7, 4, 6], [0, 10, 20])", [15, 20, 0]),
        ("piecewise(hours.load * 5, plants.size, plants.size ** 2)", [700, 1000, 1300]),
        ("previous(hours.load, start=0, steps=2)", [0, 0, 5]),
        ("next(hours.load, end=0)", [6, 7, 0]),
        ("previous(plants.size, start=0, over=plant)", [0, 10, 20]),
        ("window(hours.load, 2)", [5, 11, 13]),
        ("window(hours.load, 99, lag=1)", [0, 5, 11]),
        ("window(hours.load, 0)", [0, 0, 0]),
        ("default(plants.age, 9)", [1, 3, 9]),
        ("defined(plants.age) and plants.age > 2", [0, 1, 0]),
        ("if(plants.spare, plants.size, -1)", [10, -1, 40]),
        ("max(plants.size)", 40),
        ("min(plants.size, 15)", [10, 15, 15]),
        ("max(plants.size * hours.load, over=period)", [70, 140, 280]),
        ("any(plants.size > 30) + all(plants.size > 30)", 1),
        ("ceil(1.1 * 100)", 110),
        ("floor(0.3 / 0.1)", 3),
        ("round(2.5) + round(-0.125, 2)", 2.87),
        ("abs(-3) + sqrt(16) + log(exp(2))", 9),
    ],
)
def test_data_expression_has_its_value(problem, expression, expected):
    assert as_terms(problem.evaluate(expression)).values == pytest.approx(np.array(expected))


def test_a_condition_on_a_blank_is_unknown_and_not_false(problem):
    assert math.isnan(problem.evaluate("plants.age > 2").values[2])
    assert math.isnan(problem.evaluate("not plants.age > 2").values[2])
    assert problem.evaluate("plants.age > 2 or plants.spare").values[2] == 1


SIZE, FUEL, CO2, LENGTH = [10, 20, 40], [1, 0, 1], [1.0, 0.5, 0.0], [1, 3, 2]
PLANTS = PERIODS = FUELS = range(3)
BY_HAND = {
    "sum(plants.size * x, over=plant)": (
        ("period",),
        lambda x: [sum(SIZE[p] * x[p][t] for p in PLANTS) for t in PERIODS],
    ),
    "sum(x + 1, by=plants.fuel)": (
        ("fuel", "period"),
        lambda x: [[sum(x[p][t] + 1 for p in PLANTS if FUEL[p] == f) for t in PERIODS] for f in FUELS],
    ),
    "sum(fuels.co2 * x, by=plants.fuel, over=[fuel, period])": (
        ("fuel",),
        lambda x: [sum(CO2) * sum(sum(x[p]) for p in PLANTS if FUEL[p] == f) for f in FUELS],
    ),
    "sum(x, by=plants.fuel)[plants.fuel] - x": (
        ("plant", "period"),
        lambda x: [
            [sum(x[q][t] for q in PLANTS if FUEL[q] == FUEL[p] and q != p) for t in PERIODS] for p in PLANTS
        ],
    ),
    "x - previous(x, start=plants.size)": (
        ("plant", "period"),
        lambda x: [[x[p][t] - (x[p][t - 1] if t else SIZE[p]) for t in PERIODS] for p in PLANTS],
    ),
    "previous(x, start=x[period='10'])": (
        ("plant", "period"),
        lambda x: [[x[p][t - 1] for t in PERIODS] for p in PLANTS],
    ),
    "window(x, default(plants.age, 2))": (
        ("plant", "period"),
        lambda x: [[sum(x[p][max(0, t - LENGTH[p] + 1) : t + 1]) for t in PERIODS] for p in PLANTS],
    ),
    "window(hours.load * x / 2, 2, lag=plants.spare)": (
        ("plant", "period"),
        lambda x: [
            [sum((5 + s) * x[p][s] / 2 for s in PERIODS if 0 <= t - (p != 1) - s < 2) for t in PERIODS]
            for p in PLANTS
        ],
    ),
    "if(plants.size > 15, x, 2 - x)": (
        ("plant", "period"),
        lambda x: [[x[p][t] if SIZE[p] > 15 else 2 - x[p][t] for t in PERIODS] for p in PLANTS],
    ),
}


@pytest.mark.parametrize("expression", BY_HAND)
@settings(max_examples=8)
@given(cells=st.lists(st.integers(-9, 9), min_size=9, max_size=9))
def test_linear_expression_agrees_with_loops(problem, expression, cells):
    dims, by_hand = BY_HAND[expression]
    terms = Linear.of(problem.evaluate(expression, as_user=True)).over(problem.space(dims))
    expected = by_hand(np.reshape(cells, (3, 3)).tolist())
    assert terms.at(np.array(cells, dtype=float)) == pytest.approx(np.array(expected))


def test_a_column_that_is_no_index_makes_a_set_of_its_own(market):
    result = market(
        """
        data: {plants: {file: plants.csv, index: plant}}
        variables:
          x: {over: plant, min: 0, max: plants.size}
          total: {over: fuel, max: 25}
        constraints: {totals: "total == sum(x, by=plants.fuel)"}
        criteria: {all: {maximize: sum(x)}}
        """,
        plants=TABLES["plants"],
    ).run()
    assert result.to_dict()["tables"]["total"] == [
        {"fuel": "gas", "value": 25},
        {"fuel": "coal", "value": 20},
    ]


def test_a_table_with_two_indexes_is_a_matrix(market):
    result = market(
        """
        data: {routes: {file: routes.csv, index: [source, sink]}}
        variables:
          sent: {over: [source, sink], min: 0, where: defined(routes.cost)}
        constraints:
          each_sink: sum(sent, over=source) == 1
          each_source: sum(sent, over=sink) <= 1
        criteria: {cost: {minimize: sum(routes.cost * sent)}}
        """,
        routes="source,sink,cost\na,x,1\na,y,2\nb,x,10",
    ).run()
    assert result.objective == 12
    assert column(result, "sent", "value") == [0, 1, 1]


def test_a_variable_that_does_not_exist_counts_as_zero_and_its_row_stays(market):
    text = """
    variables:
      x: {over: plant, min: 0}
      extra: {over: plant, min: 0, max: 1, where: plants.spare}
    constraints: {enough: x + extra >= plants.size}
    criteria: {cost: {minimize: sum(x)}}
    """
    assert column(market(DATA + text, **TABLES).run(), "x", "value") == [9, 20, 39]


def test_the_first_period_keeps_its_row_after_a_shift(market):
    text = """
    variables: {x: {over: period, min: 0}}
    constraints: {ramp: "x - previous(x, start=1) <= 2"}
    criteria: {gain: {maximize: sum(x)}}
    """
    assert column(market(DATA + text, **TABLES).run(), "x", "value") == [3, 5, 7]


def test_where_leaves_out_rows_and_a_chain_bounds_both_sides(market):
    text = """
    variables: {x: {over: plant, min: -100, max: 100}}
    constraints:
      band: {expression: plants.age <= x <= plants.size, where: defined(plants.age)}
    criteria: {cost: {minimize: "sum(if(plant == 'B', -x, x))"}}
    """
    assert column(market(DATA + text, **TABLES).run(), "x", "value") == [1, 20, -100]


def test_weights_make_a_gain_unless_every_weighted_criterion_minimises(market):
    text = """
    variables: {x: {min: 1, max: 3}}
    criteria:
      cost: {minimize: 2 * x + 10, weight: 1}
      size: {maximize: x}
    """
    cost = market(text).run()
    assert (cost.sense, cost.objective, cost.values) == ("minimize", 12, {"cost": 12, "size": 1})
    gain = market(text, {"criteria.size.weight": 5}).run()
    assert (gain.sense, gain.objective) == ("maximize", 15 - 16)


def test_limits_on_criteria_are_inclusive(market):
    text = "variables: {n: {type: integer, min: 0}}\ncriteria: {size: {maximize: 0.1 * n, at_most: 0.3}}"
    assert column(market(text).run(), "n", "value") == [3]


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (["10", "9", "1"], ["1", "9", "10"]),
        (["H10", "H9"], ["H9", "H10"]),
        (["peak", "night"], ["peak", "night"]),
        (
            ["2026-10-25T03:00+02:00", "2026-10-25T03:30+03:00"],
            ["2026-10-25T03:30+03:00", "2026-10-25T03:00+02:00"],
        ),
    ],
)
def test_periods_run_in_order(market, labels, expected):
    loaded = market("data: {t: {file: t.csv, index: period}}", t="\n".join(["period", *labels]))
    assert list(loaded.inputs().sets["period"]) == expected


def test_a_spreadsheets_headers_are_usable_as_plain_names(market):
    result = market(
        """
        data: {plants: {file: plants.csv, index: plant}, hours: {file: hours.csv, index: Period}}
        variables: {x: {over: [plant, period], max: plants.rated_size}}
        constraints: {cap: "sum(sum(plants.co2 * x, by=plants.fuel), over=fuel) <= hours.cap"}
        criteria: {all: {maximize: sum(x)}}
        """,
        plants="Plant,Rated Size,CO2,Fuel\nA,10,0,wind\nB,20,2,gas",
        hours="Period,Cap\n1,8",
    ).run()
    assert result.objective == 14


CAPPED_BY_FUEL = """
data: {plants: {file: plants.csv, index: plant}, fuels: {file: fuels.csv, index: Fuel}}
variables: {x: {over: plant}}
constraints: {cap: "sum(x, by=plants.COLUMN) <= fuels.cap"}
criteria: {all: {maximize: sum(x)}}
"""


def capped_by_fuel(market, name, overrides=()):
    tables = {"plants": f"plant,{name.title()}\nA,gas\nB,coal", "fuels": "Fuel,Cap\ncoal,1\ngas,20\noil,0"}
    return market(CAPPED_BY_FUEL.replace("COLUMN", name), overrides, **tables).run()


def test_sets_that_differ_only_in_case_are_one_set(market):
    assert column(capped_by_fuel(market, "fuel"), "x", "value") == [20, 1]


def test_a_column_of_another_sets_labels_is_never_paired_with_it_silently(market):
    with pytest.raises(clearwatt.InputError, match=r"refers_to: \{burns: Fuel}"):
        capped_by_fuel(market, "burns")
    result = capped_by_fuel(market, "burns", ["data.plants.refers_to={burns: fuel}"])
    assert column(result, "x", "value") == [20, 1]
