"""Continuous shares and negative marks, with answers worked by hand."""

import pytest

from clearwatt.testing import column

RESOURCES = "resource,price,capacity,mark\nA,1,10,-4\nB,2,10,6\nC,5,10,9"
SHARES = """
    data:
      r: {file: r.csv, index: resource}
    variables:
      x: {over: resource, min: 0, max: 1}
    criteria:
      cost: {minimize: sum(r.price * r.capacity * x), weight: 1}
      quantity: {maximize: sum(r.capacity * x)}
      mean: {maximize: sum(r.mark * x) / sum(x)}
"""


def run(market, *overrides):
    return market(SHARES, list(overrides), r=RESOURCES).run()


def test_a_grid_holds_the_optimum_for_the_weights(market):
    result = run(market, "method=pareto", "pareto.points=3", "criteria.quantity.weight=3")
    assert column(result, "solutions", "quantity") == [20, 15, 30, 0]
    assert result.objective == 3 * 20 - 30


def test_a_grid_claims_no_objective_where_the_weighted_sum_cannot_be_optimised(market):
    result = run(market, "method=pareto", "criteria.mean.weight=1", "criteria.quantity.at_least=10")
    assert (result.status, result.objective, result.values["solutions"]) == ("optimal", None, 10)


def test_an_optimum_of_next_to_nothing_is_pointed_out(market):
    assert "`mean` is next to zero" in run(market, "criteria.mean.at_least=0").notes[0]
    assert not run(market, "criteria.mean.at_least=0", "criteria.quantity.at_least=1").notes


def test_a_share_that_starts_to_move_is_told_by_its_direction(market):
    result = run(market, "method=sensitivity", "sensitivity.marks=[]", "criteria.quantity.at_least=15")
    (row,) = (r for r in result.to_dict()["tables"]["sensitivity"] if r["input"] == "quantity.at_least")
    assert (row["low"], row["high"], row["below"], row["above"]) == (10, 20, "A<1 B=0", "B=1 C>0")


@pytest.mark.parametrize(("budget", "low", "high"), [(10, -10 - 3 * 4, -10 - 4), (20, -20 + 6, -20 + 3 * 6)])
def test_a_ratio_takes_the_end_of_its_weight_that_its_sign_calls_for(market, budget, low, high):
    limits = f"criteria.cost.at_most={budget}", "criteria.mean.weight=[1, 3]"
    values = run(market, "method=interval", "variables.x.type=integer", *limits).values
    assert (values["objective_low"], values["objective_high"]) == pytest.approx((low, high))


def test_a_weight_that_may_be_zero_does_not_leave_step_one_to_chance(market):
    limits = "criteria.cost.weight=[0, 1]", "criteria.quantity.at_least=10"
    result = run(market, "method=interval", "variables.x.type=integer", *limits)
    assert (result.values["objective_low"], result.values["objective_high"]) == (0, 10)
    assert column(result, "x", "choice") == ["always", "never", "never"]


def test_the_least_regret_follows_a_lone_weight_that_may_be_zero(market):
    weights = "criteria.cost.weight=0", "criteria.quantity.weight=[0, 2]"
    result = run(market, "method=interval", "variables.x.type=integer", *weights)
    assert (result.values["regret"], column(result, "x", "least_regret")) == (0, [1, 1, 1])


def test_a_mark_may_improve_where_all_are_just_at_their_limit(market):
    settings = ["method=sensitivity", "variables.x.type=integer", "sensitivity={marks: [r.mark], limit: 1}"]
    settings += ["criteria.mean.at_least=6", "criteria.z={maximize: sum(r.price * x) / sum(x), weight: 1}"]
    rows = market(SHARES, settings, r="resource,price,capacity,mark\nA,1,10,6\nB,2,10,6").run().to_dict()
    row = rows["tables"]["sensitivity"][-1]
    assert (row["at"], row["low"], row["high"]) == ("A", 6, None)
