"""The methods on auctions, beside answers worked out from the merit order."""

import pytest

from clearwatt import InputError
from clearwatt.api import Settings, workers
from clearwatt.hooks import Section, hookimpl
from clearwatt.testing import column, installed

TABLES = {
    "units": "unit,co2,reliability\ncoal,1,0.9\ngas,0.5,1\nhydro,0,0.8",
    "bids": "unit,mw,price\ncoal,100,20\ngas,100,40\nhydro,50,70",
    "demand": "mw\n120",
}
MARKET = """
    auction:
    criteria:
      emissions: {minimize: sum(units.co2 * output), weight: 10}
      reliability: {maximize: sum(units.reliability * output) / sum(output)}
"""
COMMITTED = TABLES | {
    "units": "unit,co2,reliability,min_mw,startup_cost\n"
    "coal,1,0.9,60,500\ngas,0.5,1,30,100\nhydro,0,0.8,10,10"
}
GRID = TABLES | {
    "units": "unit,co2,reliability,bus\ncoal,1,0.9,a\ngas,0.5,1,b\nhydro,0,0.8,b",
    "demand": "bus,mw\nb,120",
    "lines": "line,from_bus,to_bus,reactance,limit_mw\none,a,b,1,40\ntwo,a,b,1,40",
}


def dispatch(result):
    return column(result, "dispatch", "mw")


def points(result):
    return sorted(
        zip(*(column(result, "solutions", name) for name in ("bid_cost", "emissions")), strict=True)
    )


@pytest.mark.parametrize("method", ["optimize", "sensitivity"])
def test_with_a_ratio_over_fixed_demand_the_price_is_the_cost_of_one_more_mw(market, method):
    overrides = ["criteria.reliability.weight=24000", "sensitivity.marks=[]", f"method={method}"]
    result = market(MARKET, overrides, **TABLES).run()
    more = market(MARKET, overrides[:1], **TABLES | {"demand": "mw\n120.001"}).run()
    # Each MW earns 24000 / 120 times its reliability, so coal counts as -150, gas as -155 and hydro as -90.
    assert dispatch(result) == pytest.approx([20, 100, 0])
    assert column(result, "prices", "price") == pytest.approx(
        [(result.objective - more.objective) / 0.001], rel=1e-4
    )


def test_a_ratio_that_shortage_can_move_is_refused_beside_money(market):
    with pytest.raises(InputError, match=r"market.yaml:4:.*`reliability` has no exact linear form"):
        market(MARKET, ["criteria.reliability.weight=1", "auction.shortage_price=900"], **TABLES).run()


def test_a_limit_on_a_ratio_moves_the_dispatch(market):
    result = market(MARKET, ["criteria.reliability.at_least=0.95"], **TABLES).run()
    assert dispatch(result) == pytest.approx([60, 60, 0])


def test_a_ratio_alone_is_paid_as_bid_and_has_no_marginal_price(market):
    alone = [f"criteria.{key}" for key in ("reliability.weight=1", "emissions.weight=0", "bid_cost.weight=0")]
    with pytest.raises(InputError, match="`uniform` pricing cannot be used"):
        market(MARKET, alone, **TABLES).run()
    result = market(MARKET, [*alone, "auction={pricing: pay_as_bid, shortage_price: 900}"], **TABLES).run()
    assert (result.objective, dispatch(result)) == (pytest.approx(1), pytest.approx([0, 100, 0]))


def test_scaled_prices_are_still_in_money(market):
    result = market(MARKET, ["multicriteria.scale=true", "criteria.emissions.weight=0.1"], **TABLES).run()
    # Cost runs from 2,800 to 6,300, and emissions from 35 to 110. Gas is marginal.
    assert column(result, "scales", "range") == pytest.approx([3500, 75])
    assert column(result, "prices", "price") == pytest.approx([40 + 0.5 * 0.1 * 3500 / 75])


def test_a_gate_with_no_bids_clears_in_spite_of_a_limit_on_a_ratio(example):
    hourly = example("criteria-hourly")
    result = hourly.with_tables(bids=hourly.tables["bids"].head(0)).run()
    assert (result.status, result.to_dict()["values"]["reliability"]) == ("optimal", None)


def test_the_grid_follows_the_merit_order_of_abatement(market):
    result = market(MARKET, ["method=pareto", "pareto.points=4"], **TABLES).run()
    # Gas for coal saves 40 t at 40 each, hydro for coal 20 t at 50, and hydro for gas 15 t at 60.
    assert points(result) == [pytest.approx(p) for p in [(2800, 110), (3800, 85), (4900, 60), (6300, 35)]]


@pytest.mark.services
def test_a_sweep_gives_the_same_answers_in_other_processes(market):
    swept = market(
        MARKET,
        ["method=pareto", "pareto.weights=[{emissions: 0}, {emissions: 45}, {emissions: 99}]"],
        **TABLES,
    )
    with workers(2):
        assert points(swept.run()) == [pytest.approx(p) for p in [(2800, 110), (4400, 70), (6300, 35)]]


def test_feasible_gives_the_range_of_each_output_near_the_optimum(market):
    result = market(MARKET, ["method=feasible", "feasible={rank_by: bid_cost, within: 10%}"], **TABLES).run()
    assert column(result, "output", "low") == pytest.approx([86, 20 - 280 / 30, 0])
    assert column(result, "output", "high") == pytest.approx([100, 34, 280 / 30])


def test_feasible_lists_each_commitment_with_its_best_dispatch(market):
    result = market(
        MARKET, ["method=feasible", "commitment={}", "feasible.rank_by=bid_cost"], **COMMITTED
    ).run()
    assert column(result, "solutions", "bid_cost") == pytest.approx([3600, 3910, 4110, 5510])
    assert column(result, "online", "chosen") == [3, 3, 3]


def test_sensitivity_of_an_auction_finds_where_the_merit_order_turns(market):
    marks = "sensitivity.marks=[units.co2, demand.mw]"
    result = market(MARKET, ["method=sensitivity", marks], **TABLES).run()
    rows = {(row["input"], row["at"]): row for row in result.to_dict()["tables"]["sensitivity"]}
    assert rows["emissions.weight", ""]["high"] == pytest.approx(40)
    assert rows["bid_cost.weight", ""]["low"] == pytest.approx(0.25)
    assert (rows["units.co2", "coal"]["high"], rows["units.co2", "coal"]["above"]) == (
        pytest.approx(2.5),
        "coal=20 gas=100",
    )
    assert [rows["demand.mw", "line 2"][end] for end in ("low", "high")] == pytest.approx(
        [100, 200], rel=1e-4
    )
    assert column(result, "prices", "price") == pytest.approx([45])


def test_the_published_decision_has_least_regret_and_prices_that_support_it(market):
    overrides = ["method=interval", "criteria.emissions.weight=[20, 45]", "interval.publish=true"]
    result = market(MARKET, overrides, **TABLES).run()
    # Moving m MW from coal to gas is regretted by 10 m at the low weight, and by 2.5 (80 - m) at the high.
    assert (dispatch(result), result.values["regret"]) == (pytest.approx([84, 36, 0]), pytest.approx(160))
    # Both are marginal, which is so only at 40 a tonne.
    assert column(result, "prices", "price") == pytest.approx([60])


def test_the_published_decision_shares_ties_pro_rata(market):
    tables = TABLES | {
        "units": TABLES["units"] + "\ngas2,0.5,1",
        "bids": "unit,mw,price\ncoal,100,20\ngas,75,40\ngas2,25,40\nhydro,50,70",
    }
    overrides = ["method=interval", "criteria.emissions.weight=[20, 45]", "interval.publish=true"]
    assert dispatch(market(MARKET, overrides, **tables).run()) == pytest.approx([84, 27, 9, 0])


def test_the_worst_weight_may_lie_between_the_ends_when_a_criterion_has_both_signs(market):
    text = "auction:\ncriteria:\n  net: {minimize: sum(units.co2 * output) - 90, weight: [10, 45]}"
    # The least cost is 2800 + 20 w up to w = 40, and 4400 - 20 w after it.
    assert market(text, ["method=interval"], **TABLES).run().values["worst_case_optimum"] == pytest.approx(
        3600
    )


@pytest.mark.parametrize(
    ("sections", "tables", "cheapest", "cleanest"),
    [
        (["commitment={}"], COMMITTED, 3600, 6410),
        (["network={}"], GRID, 3200, 6300),
        (["network={}", "survivability.line_outages=all"], GRID, 4000, 6300),
    ],
    ids=["commitment", "network", "survivability"],
)
def test_every_method_keeps_the_rules_of_the_other_sections(market, sections, tables, cheapest, cleanest):
    def run(method, *overrides):
        return market(MARKET, [*sections, f"method={method}", *overrides], **tables).run()

    front = points(run("pareto", "pareto.points=3"))
    assert [front[0][0], front[-1][0]] == pytest.approx([cheapest, cleanest])
    assert column(
        run("feasible", "feasible={rank_by: bid_cost, limit: 1}"), "solutions", "bid_cost"
    ) == pytest.approx([cheapest])
    assert run("sensitivity", "sensitivity.marks=[]").values["bid_cost"] == pytest.approx(cheapest)
    ranged = run("interval", "criteria.emissions.weight=[0, 100]", "interval.publish=true")
    assert column(ranged, "cases", "bid_cost", case="step_one") == pytest.approx([cheapest])
    assert column(ranged, "cases", "bid_cost", case="worst_case") == pytest.approx([cleanest])
    assert sum(column(ranged, "settlement", "amount")) == pytest.approx(0, abs=0.02)


def test_a_plugin_says_which_of_its_variables_are_decisions(market, tmp_path):
    (rules := tmp_path / "pump.yaml").write_text(
        "variables: {pumping: {type: binary, decision: true}, water: {min: 0}}\n"
        "constraints: {lifted: water == 5 * pumping}"
    )

    class Pump:
        @hookimpl
        def clearwatt_sections(self):
            return [Section("pump", "A pump.", Settings, mathematics=(rules,))]

    with installed(Pump()):
        result = market("pump:\nmethod: feasible\ncriteria: {stored: {maximize: water}}").run()
    assert column(result, "solutions", "selection") == ["pumping", "nothing"]
    assert "water" not in result.tables
    with pytest.raises(InputError, match="unknown key `decision`"):
        market("variables: {x: {decision: false}}").run()
