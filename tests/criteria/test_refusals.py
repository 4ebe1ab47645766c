"""Bad input gets a message with its position, and a market with no solution gets the reason."""

import pytest

from clearwatt import InputError
from clearwatt.testing import column

MARKET = """
    data:
      r: {file: r.csv, index: resource}
    variables:
      x: {over: resource, type: binary}
    criteria:
      cost: {minimize: sum(r.price * x)}
      size: {maximize: sum(r.size * x)}
      mean: {maximize: sum(r.mark * r.size * x) / sum(r.size * x)}
"""
TABLE = "resource,size,mark,price\nA,10,50,1\nB,20,80,3\nC,30,90,5"
WEIGHTED = "criteria.cost.weight=1"


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["criteria.cost.weight=-1"], "--set:1:22: the weight of `cost` is negative"),
        (["method=interval", "criteria.cost.weight=[2, 1]"], "is reversed"),
        (["method=pareto", "criteria.cost.weight=[1, 2]"], "`pareto` needs a number"),
        (["method=pareto"], "market.yaml:6:3: the method `pareto` needs a criterion with a weight"),
        (["method=sensitivity"], "market.yaml:6:3: the method `sensitivity` needs a criterion"),
        (["method=interval"], "market.yaml:6:3: the method `interval` needs a criterion"),
        (["method=pareto", WEIGHTED, "pareto.front=sweep"], "needs 2 or more criteria"),
        (["method=pareto", "pareto.weights=[{cots: 1}]"], "did you mean `cost`"),
        (["method=pareto", "pareto.weights=[{cost: 1}, {cost: 0}]"], "run 2 of the sweep"),
        (["method=pareto", "pareto={weights: [{cost: 1}], front: grid}"], "are for a sweep"),
        (["method=feasible", "feasible.within=10%"], "`within` needs a best solution"),
        (["method=feasible", "feasible.within=10"], "must be a percentage"),
        (["method=feasible", "feasible.rank_by=sise"], "did you mean `size`"),
        (["method=sensitivity", WEIGHTED, "sensitivity.marks=[r.prise]"], "did you mean `r.price`"),
        (["method=sensitivity", WEIGHTED, "sensitivity.what_if={r.price: {D: 1}}"], "no number at `D`"),
        (["criteria.cost={minimize: sum(x * x), weight: 1}"], "a product of two variables"),
        (["criteria.mean={maximize: 1 / (sum(x) - 2), at_least: 0}", WEIGHTED], "can be negative"),
        (["variables.y={min: 0}", "criteria.mean={maximize: 1 / (y + 1), weight: 1}"], "grow without end"),
        (
            ["variables.y={min: 0}", "criteria.z={minimize: y, weight: 1}", "multicriteria.scale=true"],
            "no limit",
        ),
        (
            ["variables.y={min: -1, max: 1}", "criteria.z={minimize: y, weight: [1, 2]}", "method=interval"],
            "`y` can be positive or negative",
        ),
    ],
)
def test_checking_refuses_a_mistake_with_its_position(market, overrides, message):
    with pytest.raises(InputError, match=message) as caught:
        market(MARKET, overrides, r=TABLE).check()
    assert caught.value.mistakes[0].position.line


def test_a_denominator_that_the_rules_keep_positive_is_accepted(market):
    overrides = ["criteria.mean={maximize: 12 / (sum(x) - 1), weight: 1}", "constraints.some=sum(x) >= 1"]
    assert market(MARKET, overrides, r=TABLE).run().objective == 12


@pytest.mark.parametrize(
    ("cell", "overrides", "message"),
    [
        ("[30, 10]", [], r"r.csv:2:3: the interval `\[30, 10\]` is reversed"),
        ("[5, 10, 20]", [], "r.csv:2:3: .* is not an interval"),
        ("[5, ten]", [], "r.csv:2:3: `size` is `ten`"),
        ("[5, 10]", ["criteria.mean.weight=1"], "market.yaml:8:.*in its denominator"),
        ("[5, 10]", ["constraints.exact=sum(r.size * x) == 30"], "`exact` is an equation"),
        ("[5, 10]", ["variables.y={over: resource, where: r.size > 7}"], "change where `y` exists"),
        ("[5, 15]", ["constraints.far=sum(abs(r.size - 10) * x) <= 9"], "not at the ends"),
    ],
)
def test_a_bad_interval_mark_is_refused(market, cell, overrides, message):
    with pytest.raises(InputError, match=message):
        market(MARKET, ["method=interval", WEIGHTED, *overrides], r=TABLE.replace("10", f'"{cell}"')).run()


@pytest.mark.parametrize("method", ["optimize", "feasible", "pareto", "sensitivity", "interval"])
def test_limits_that_conflict_are_named(market, method):
    limits = ["criteria.size.at_least=55", "criteria.mean.at_least=85", "criteria.cost.at_most=99"]
    result = market(MARKET, [f"method={method}", WEIGHTED, *limits], r=TABLE).run()
    told = next(note for note in result.notes if "cannot hold together" in note)
    assert result.status == "infeasible"
    assert ("size.at_least" in told, "mean.at_least" in told, "cost.at_most" in told) == (True, True, False)


def test_a_second_step_that_its_bounds_make_infeasible_is_explained(market):
    overrides = [
        "method=interval",
        "criteria.size.weight=1",
        "criteria.cost.at_most=[1, 5]",
        "criteria.size.at_least=1",
    ]
    result = market(MARKET, overrides, r=TABLE.replace("C,30", "C,35")).run()
    assert (result.status, result.values["objective_low"], result.values["worst_case_optimum"]) == (
        "feasible",
        None,
        10,
    )
    assert "within the bounds that step one sets" in result.notes[0]
    assert "+A -C" in result.notes[0]
    assert column(result, "x", "step_one") == [0, 0, 1]


def test_tight_limits_that_conflict_are_explained(market):
    overrides = [
        "method=interval",
        WEIGHTED,
        "criteria.size.at_least=[10, 50]",
        "criteria.cost.at_most=[4, 9]",
    ]
    result = market(MARKET, overrides, r=TABLE).run()
    assert result.values["worst_case_optimum"] is None
    assert "no decision meets the tight end" in result.notes[0]
    assert any("`size.at_least`" in note and "`cost.at_most`" in note for note in result.notes)
    assert market(MARKET, [*overrides, "interval.publish=true"], r=TABLE).run().status == "infeasible"


def test_marks_that_pull_one_coefficient_both_ways_are_refused(market):
    table = TABLE.replace("10", '"[5, 15]"').replace("20", '"[15, 25]"')
    relative = "constraints.above=sum((r.size - sum(r.size) / 3) * x) >= 0"
    with pytest.raises(InputError, match="the extremes of `above` are not at the ends"):
        market(MARKET, ["method=interval", WEIGHTED, relative], r=table).run()


def test_a_lazy_rule_is_named_in_a_conflict_that_enumeration_finds(market):
    overrides = [
        "method=feasible",
        "criteria.size.at_least=55",
        "constraints.few={expression: sum(x) <= 2, lazy: true}",
    ]
    assert "`few`" in market(MARKET, overrides, r=TABLE).run().notes[-1]


def test_a_denominator_that_is_always_zero_is_named(market):
    result = market(MARKET, ["criteria.mean={maximize: 1 / sum(0 * x), weight: 1}"], r=TABLE).run()
    assert result.status == "infeasible"
    assert "`mean.denominator`" in result.notes[-1]


@pytest.mark.parametrize("criterion", ["size", "mean"])
def test_a_limit_does_not_silently_replace_a_constraint_of_its_name(market, criterion):
    text = f"{MARKET}    constraints: {{{criterion}.at_least: sum(x) >= 3}}"
    with pytest.raises(InputError, match=f"there is a constraint `{criterion}.at_least` already"):
        market(text, [WEIGHTED, f"criteria.{criterion}.at_least=5"], r=TABLE).run()
