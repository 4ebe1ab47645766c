"""Kinds of model beyond a plain selection: shares, steps and mixtures, and limits on time and size."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from clearwatt import InputError
from clearwatt.testing import column, run_command
from criteria.tables import Choice

TABLE = "resource,size,mark,price\nA,10,50,1\nB,20,80,3\nC,30,90,5"
SHARES = """
    data:
      r: {file: r.csv, index: resource}
    variables:
      x: {over: resource, min: 0, max: 1}
    criteria:
      mean: {maximize: sum(r.mark * r.size * x) / sum(r.size * x), weight: 1}
      size: {maximize: sum(r.size * x)}
      cost: {minimize: sum(r.price * r.size * x)}
    solver: {gap: 0}
"""


@pytest.mark.parametrize("seed", range(3))
def test_one_ratio_of_shares_agrees_with_the_transformation_of_charnes_and_cooper(market, seed):
    size, mark, price = np.random.default_rng(seed).integers(10, 100, (3, 6))
    table = "resource,size,mark,price\n" + "\n".join(f"R{i},{size[i]},{mark[i]},{price[i]}" for i in range(6))
    need, budget = size.sum() * 0.4, (size * price).sum() * 0.45
    result = market(SHARES, {"criteria.size.at_least": need, "criteria.cost.at_most": budget}, r=table).run()
    rows = [[*-size, need], [*size * price, -budget], *np.c_[np.eye(6), -np.ones(6)]]
    expected = linprog([*-mark * size, 0], rows, np.zeros(8), [[*size, 0]], [1])
    assert result.objective == result.values["mean"] == pytest.approx(-expected.fun)


def test_a_best_ratio_is_not_reached_by_a_vanishing_share(market):
    assert column(market(SHARES, r=TABLE).run(), "x", "value") == pytest.approx([0, 0, 1])


def test_a_ratio_of_shares_has_a_front_though_it_has_no_weighted_sum(market):
    overrides = ["criteria.cost.weight=1", "criteria.size.at_least=30"]
    with pytest.raises(InputError, match=r"market.yaml:6:.*continuous variables"):
        market(SHARES, overrides, r=TABLE).run()
    result = market(SHARES, [*overrides, "method=pareto", "pareto.points=3"], r=TABLE).run()
    front = sorted(zip(column(result, "solutions", "cost"), column(result, "solutions", "mean"), strict=True))
    assert front == [pytest.approx(point) for point in [(70, 70), (110, 250 / 3), (150, 90)]]


def test_shares_near_the_best_ratio(market):
    result = market(
        SHARES, ["method=feasible", "feasible.within=10%", "criteria.size.at_least=30"], r=TABLE
    ).run()
    # A mean of 81 leaves C a surplus of 9 on each of its 30, and A lacks 31 on each of its own.
    assert column(result, "x", "high") == pytest.approx([270 / 310, 1, 1])


def test_quarters_with_a_continuous_numerator(market):
    text = """
        data:
          r: {file: r.csv, index: resource}
        variables:
          quarters: {over: resource, type: integer, min: 0, max: 4}
          extra: {min: 0, max: 500}
        expressions:
          supply: r.size * quarters / 4
        criteria:
          mean: {maximize: (sum(r.mark * supply) + extra) / sum(supply), weight: 4}
          cost: {minimize: sum(r.price * supply) + 0.1 * extra, weight: 1}
          size: {maximize: sum(supply), at_least: 22}
        solver: {gap: 0}
    """
    supplies = np.array(list(itertools.product(range(5), repeat=3))) * [2.5, 5, 7.5]
    gains = [
        4 * (supply @ [50, 80, 90] + extra) / supply.sum() - supply @ [1, 3, 5] - 0.1 * extra
        for supply in supplies[supplies.sum(axis=1) >= 22]
        for extra in (0, 500)
    ]
    assert market(text, r=TABLE).run().objective == pytest.approx(max(gains))


@pytest.mark.parametrize("method", ["optimize", "feasible", "pareto"])
def test_choosing_nothing_does_not_meet_a_limit_on_a_ratio(market, method):
    overrides = ["criteria.mean={weight: 0, at_least: 60}", "criteria.cost.weight=1"]
    text = SHARES.replace("min: 0, max: 1", "type: binary")
    assert market(text, [*overrides, f"method={method}"], r=TABLE).run().objective == pytest.approx(60)


def test_the_linopy_model_holds_the_exact_form_of_the_ratios(market):
    choice = Choice.random(0, weighted=["cost", "reliability", "saturation"])
    model = choice.load(market).build()
    model.solve("highs", output_flag=False, mip_rel_gap=0)
    assert model.objective.value == pytest.approx(choice.best_gain())


def test_a_ratio_of_shares_has_no_linopy_model(market):
    with pytest.raises(InputError, match="no exact linear form"):
        market(SHARES, r=TABLE).build()


def test_a_tie_is_told_in_a_model_too_large_to_enumerate(market):
    def notes(last_price):
        rows = "".join(f"R{i},1,1,{i + 1}\n" for i in range(39)) + f"Z,1,1,{last_price}"
        overrides = ["criteria.mean.weight=0", "criteria.cost.weight=1", "criteria.size.at_least=3"]
        return (
            market(
                SHARES.replace("min: 0, max: 1", "type: binary"),
                overrides,
                r=f"resource,size,mark,price\n{rows}",
            )
            .run()
            .notes
        )

    assert notes(3.5) == ()
    assert "not unique" in notes(3)[0]


@pytest.mark.parametrize("method", ["feasible", "pareto", "sensitivity", "interval"])
def test_a_method_that_has_no_time_claims_no_complete_answer(market, route, method):
    choice = Choice.random(0, 12, weighted=["cost", "social"])
    result = choice.load(market, method=method, solver={"time_limit": 0}).run()
    assert result.status in ("feasible", "no_solution")
    assert "solver.time_limit" in " ".join(result.notes)


def test_a_capped_front_says_so(market, route):
    choice = Choice.random(0, 9, weighted=["cost", "social"])
    result = choice.load(market, method="pareto", pareto={"limit": 2}).run()
    assert (result.status, len(result.tables["solutions"])) == ("feasible", 2)
    assert "pareto.limit" in result.notes[-1]


def test_a_mark_that_the_model_is_not_linear_in_is_bisected(market):
    text = """
        data:
          r: {file: r.csv, index: resource}
        variables:
          x: {over: resource, type: binary}
        constraints:
          one: sum(x) == 1
        criteria:
          fuel: {minimize: sum(r.heat / r.efficiency * x)}
        method: sensitivity
        sensitivity: {marks: [r.efficiency]}
    """
    result = market(text, r="resource,heat,efficiency\nA,10,0.5\nB,10,0.4").run()
    assert column(result, "sensitivity", "low", at="A") == pytest.approx([0.4], rel=1e-4)
    assert column(result, "sensitivity", "above", at="B") == ["+B -A"]


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("criteria-pareto", "reached by no weights"),
        ("criteria-feasible", "How often each is chosen"),
        ("criteria-sensitivity", "How far each input can move"),
        ("interval", "Range of selected"),
        ("interval-auction", "Range of output"),
    ],
)
def test_the_report_draws_the_answer(example, tmp_path, name, title):
    assert run_command("run", example(name).paths[0], "--out", tmp_path).code == 0
    page = (tmp_path / "report.html").read_text()
    assert title in page
    assert "could not be drawn" not in page


@pytest.mark.parametrize(
    "table",
    [
        'resource,price\nA,"[1.5,2.5]"\nB,2',
        "resource,price\nA,[ 1.5; 2.5 ]\nB,2",
        'resource;price;note\nA;"[1,5; 2,5]";[old]\nB;2,0;new',
    ],
)
def test_the_spellings_of_an_interval_mark(market, table):
    text = """
        data:
          r: {file: r.csv, index: resource%s}
        variables:
          x: {over: resource, type: binary}
        constraints:
          one: sum(x) == 1
        criteria:
          cost: {minimize: sum(r.price * x)}
        method: interval
    """ % (', decimal: ","' if "note" in table else "")
    values = market(text, r=table).run().values
    assert (values["objective_low"], values["worst_case_optimum"], values["regret"]) == (1.5, 2, 0.5)
