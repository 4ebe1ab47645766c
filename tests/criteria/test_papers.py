"""The published tables of Kakogiannis et al. (2014) and of Kontogiorgos et al."""

import pytest

from clearwatt.testing import column
from criteria.tables import flags

NINE = ["cost", "quantity", "reliability", "flexibility", "cox", "nox", "strategic", "social", "saturation"]
SIX = ["cost", "quantity", "co2", "other_emissions", "strategic", "social"]


def limited(example, method, **criteria):
    """Under the limits that Tables 5 and 7 share."""
    amended = {"quantity": {"at_least": None}, "saturation": {"at_most": 70}, "cost": {"at_most": 1000}}
    for name, keys in criteria.items():
        amended[name] = amended.get(name, {}) | keys
    return example("criteria-feasible", method=method, criteria=amended)


def test_tables_2_to_4(example):
    result = example("criteria-feasible").run()
    assert column(result, "solutions", "quantity") == [440, 415, 380, 360, 360, 345, 335, 325, 310, 310, 300]
    assert sorted(column(result, "solutions", "cost")) == [
        645,
        686,
        693,
        698,
        731,
        741,
        753,
        755,
        815,
        909,
        923,
    ]
    assert column(result, "selected", "chosen") == [6, 7, 3, 9, 3, 10, 0, 10]
    larger = example("criteria-feasible", criteria={"quantity": {"at_least": 400}}).run()
    assert column(larger, "solutions", "selection") == ["R1 R2 R4 R6 R8", "R2 R3 R4 R6 R8"]
    assert example("criteria-feasible", criteria={"quantity": {"at_least": 500}}).run().status == "infeasible"


@pytest.mark.parametrize(
    ("criteria", "objective", "selected"),
    [
        ({"cost": {"weight": 1}, "quantity": {"at_least": 400}}, 861, "01110001"),
        ({"cost": {"at_most": 600}, "quantity": {"weight": 1}}, 285, "10011000"),
        ({"reliability": {"weight": 1}, "quantity": {"at_least": 200}}, 97.091, "11000001"),
        ({"reliability": {"weight": 1}, "quantity": {"at_least": 400}}, 95.688, "11000111"),
    ],
)
def test_table_5(example, criteria, objective, selected):
    result = limited(example, "optimize", **criteria).run()
    assert (result.objective, flags(result, "value"), result.notes) == (
        pytest.approx(objective, abs=6e-4),
        selected,
        (),
    )


def test_the_second_row_of_table_5_has_two_optima(example):
    result = limited(example, "optimize", quantity={"weight": 1}).run()
    assert result.objective == 470
    assert "not unique: 2 selections" in result.notes[0]


@pytest.mark.parametrize(
    ("weights", "limits", "gain", "selected"),
    [
        (
            {"cost": 0.1, "quantity": 0.1, "reliability": 0.1, "flexibility": 0.1, "strategic": 0.4},
            {},
            165.351,
            "11101110",
        ),
        ({"strategic": 0.6}, {}, 291.601, "11101110"),
        ({"strategic": 0.6}, {"criteria.quantity.at_most": 300}, 229.804, "01101101"),
        ({"reliability": 0.6}, {}, 63.822, "00001101"),
        ({"reliability": 0.5, "strategic": 0.15}, {}, 90.173, "11101110"),
        ({"cost": 0.6}, {"criteria.cost.at_most": None}, -13.5, "00000100"),
    ],
)
def test_table_6(example, weights, limits, gain, selected):
    result = example("criteria", criteria={n: {"weight": weights.get(n, 0.05)} for n in NINE}, **limits).run()
    assert (result.objective, flags(result, "value")) == (pytest.approx(gain, abs=6e-4), selected)


def test_table_7_and_the_front_that_it_samples(example):
    criteria = {name: {"weight": 1} for name in NINE} | {"quantity": {"weight": 1, "at_least": 400}}
    market = limited(example, "pareto", **criteria)
    gains = [-5147.281, 2777.506, 561.006, 467.395, -1885.559, -1384.046, 3207.601, 2934.398, -364.254]
    swept = market.with_settings(["pareto.front=sweep"]).run()
    assert column(swept, "sweep", "objective") == pytest.approx(gains, abs=6e-4)
    assert column(swept, "sweep", "solution") == [1, 2, 3, 4, 3, 5, 6, 7, 8]
    assert market.run().values["solutions"] == 29
    assert market.with_settings(["method=feasible"]).run().values["solutions"] == 31


def test_section_5(example):
    result = example("criteria-sensitivity").run()
    assert column(result, "what_if", "objective") == [455, 470]
    assert column(result, "what_if", "change")[1] == "none"
    assert 1.9 < column(result, "sensitivity", "high", input="resources.price", at="R4")[0] < 2.1
    assert column(result, "sensitivity", "low", input="resources.social", at="R4") == [None]


@pytest.mark.parametrize(
    ("weights", "limits", "objective", "low", "high"),
    [
        (
            [[0.1, 0.5], 0.3, 0.1, 0.1, [0.2, 0.4], [0.2, 0.4]],
            [60, None, None],
            [138.1, 297.98],
            "10000111",
            "10000111",
        ),
        ([0.2] * 6, [None, [100, 150], None], [123.49, 123.49], "11011111", "11011111"),
        ([0.2] * 6, [[50, 100], None, None], [62.27, 100.37], "10010001", "11010101"),
        (
            [[3, 4], [2, 3], 0.5, 0.5, [2, 4], [2, 4]],
            [[100, 200], [50, 100], [200, 250]],
            [1077.8, 3038.1],
            "10000101",
            "11000101",
        ),
        (
            [[3, 6], [2, 5], 0.5, 0.5, [2, 6], [2, 6]],
            [[100, 400], [50, 250], [200, 400]],
            [1079.35, 7510.1],
            "11010001",
            "11010111",
        ),
    ],
    ids=["IV-B", "IV-C demand", "IV-C budget", "IV-D first", "IV-D second"],
)
def test_the_interval_examples(example, weights, limits, objective, low, high):
    criteria = {name: {"weight": weight} for name, weight in zip(SIX, weights, strict=True)}
    for name, key, limit in zip(SIX, ("at_most", "at_least", "at_most"), limits, strict=False):
        criteria[name][key] = limit
    result = example("interval", criteria=criteria).run()
    assert [result.values["objective_low"], result.values["objective_high"]] == pytest.approx(objective)
    assert (flags(result, "low"), flags(result, "high")) == (low, high)
    if objective[1] == 7510.1:
        assert flags(result, "midpoint") == "11010101"


def test_step_two_can_be_worse_than_the_worst_case(example):
    result = example("interval").run()
    assert result.values["worst_case_optimum"] == pytest.approx(1252.65)
    assert any("worse than the true worst case" in note for note in result.notes)
    assert "The other cases choose otherwise for S4, S6." in result.notes
