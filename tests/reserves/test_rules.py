"""Small markets whose answers are worked by hand."""

import pandas as pd
import pytest

from clearwatt import InputError
from clearwatt.testing import column, run_command, write_market

UP = "auction:\nreserves: {products: {up: {direction: up}}}\n"
TABLES = {
    "units": "unit,max_mw\nCoal,100\nGas,100",
    "bids": "unit,product,mw,price\nCoal,energy,100,20\nCoal,up,50,2\nGas,energy,100,50",
    "demand": "mw\n100",
    "reserve_requirements": "product,mw\nup,30",
}
GRID = {
    "units": "unit,bus,zone\nA,1,west\nB,2,east\nC,3,east",
    "bids": "unit,product,mw,price\nA,energy,100,20\nA,up,50,1\nB,up,50,4\nC,up,50,6",
    "demand": "bus,mw\n3,50",
    "lines": "line,from_bus,to_bus,reactance,limit_mw\na,1,2,1,60\nb,2,3,1,60\nc,1,3,1,60",
    "reserve_requirements": "product,zone,mw\nup,,40\nup,east,10",
}


def prices(result, product="up"):
    return column(result, "prices", "price", product=product)


def statement(result):
    return {(row.party, row.item): row.amount for row in result.tables["settlement"].itertuples()}


def test_a_buyer_shares_the_charge_and_is_made_whole_for_it(market):
    bids = "unit,side,product,mw,price\nCoal,,,100,20\nCoal,,up,50,2\nGas,,,100,50\nMill,buy,,20,51"
    tables = TABLES | {"bids": bids, "units": TABLES["units"] + "\nMill,"}
    lines = statement(market(UP, ["auction.make_whole=true"], **tables).run())
    assert (lines["Coal", "up"], lines["demand", "reserve_charge"]) == (960, -800)
    assert (lines["Mill", "reserve_charge"], lines["Mill", "make_whole"]) == (-160, 140)


def test_reserve_income_counts_against_a_start_up_cost(market):
    text = UP + "commitment:"
    tables = TABLES | {
        "units": "unit,max_mw,startup_cost\nCoal,100,0\nGas,100,500",
        "reserve_requirements": "product,mw,price\nup,30,40",
        "bids": "unit,product,mw,price\nCoal,energy,100,20\nGas,up,20,10",
    }
    overrides = ["auction.make_whole=true", "auction.repay_commitment_costs=false"]
    assert ("Gas", "make_whole") not in statement(market(text, overrides, **tables).run())
    tables["reserve_requirements"] = "product,mw\nup,20"
    assert statement(market(text, overrides, **tables).run())["Gas", "make_whole"] == 500


def test_under_pay_as_bid_reserve_is_paid_as_bid_too(market):
    result = market(UP, ["auction.pricing=pay_as_bid", "reserves.charged_to=operator"], **TABLES).run()
    assert (statement(result)["Coal", "up"], statement(result)["operator", "balance"]) == (60, -60)


def test_a_market_for_reserve_alone_shares_each_units_range(market):
    result = market(
        "auction:\nreserves: {products: {up: {direction: up}, down: {direction: down}}}",
        units="unit,max_mw\nA,50\nB,",
        bids="unit,product,mw,price\nA,up,40,1\nA,down,40,2\nB,up,40,5\nB,down,40,9",
        reserve_requirements="product,mw\nup,30\ndown,30",
    ).run()
    assert (result.objective, prices(result), prices(result, "down")) == (130, [5], [6])
    assert statement(result)["operator", "balance"] == -330


@pytest.mark.parametrize(
    ("rule", "price"),
    [
        ("sum(reserve_total) >= 40", 32),
        ("40 <= sum(reserve_held)", 32),
        ("{expression: '2 * sum(reserve_held, over=unit) >= 80', lazy: true}", 32),
        ("reserve_held['Coal'] <= 10", 70),
    ],
)
def test_a_users_rule_on_reserve_is_in_the_price_but_a_units_own_limit_is_not(market, rule, price):
    tables = TABLES | {"reserve_requirements": "product,mw,price\nup,30,70"}
    assert prices(market(UP + f"constraints:\n  own: {rule}", **tables).run()) == [price]


def test_a_users_cover_for_each_unit_by_the_others_is_in_the_price(market):
    rule = "constraints: {cover: sum(reserve_held) - reserve_held >= output}"
    bids = TABLES["bids"] + "\nGas,up,80,5"
    result = market(
        UP + rule, **TABLES | {"bids": bids, "demand": "mw\n40", "reserve_requirements": "product,mw"}
    ).run()
    assert (column(result, "reserves", "mw"), prices(result)) == ([40], [5])


def test_reserve_gives_up_the_margin_of_a_sloped_step(market):
    bids = "unit,product,mw,price,price_to\nCoal,energy,100,20,40\nCoal,up,50,2,\nGas,energy,100,50,"
    tables = TABLES | {"bids": bids, "reserve_requirements": "product,mw,price\nup,30,70"}
    assert prices(market(UP, ["auction.sloped_steps=true"], **tables).run()) == [2 + 50 - 34]


def test_on_a_network_zones_group_buses_and_lines_may_fail(market):
    result = market(UP + "network:\nsurvivability: {line_outages: all}", **GRID).run()
    assert (result.objective, prices(result)) == (1070, [1, 4, 4])


def test_the_largest_loss_takes_its_own_reserve_with_it(market):
    bids = "unit,product,mw,price\nCoal,energy,100,20\nCoal,up,100,0\nGas,energy,100,50\nGas,up,40,5"
    tables = TABLES | {
        "bids": bids,
        "demand": "mw\n60",
        "reserve_requirements": "product,mw,largest_loss_share\nup,0,1",
    }
    assert column(market(UP, **tables).run(), "dispatch", "mw") == [40, 20]


def test_a_requirement_that_cannot_be_met_is_named(market):
    tables = GRID | {"reserve_requirements": "product,zone,period,mw\nup,east,7,130\nup,west,7,10"}
    result = market(UP + "network:", **tables).run()
    assert result.status == "infeasible"
    assert result.notes[0] == "The requirement for `up` in zone east falls short by 30 MW in period 7."


@pytest.mark.parametrize(
    ("products", "tables", "says"),
    [
        ("up: {direction: up, counts_for: upp}", {}, r"yaml:2:43: `up` counts for an unknown product `upp`"),
        (
            "up: {direction: up, counts_for: b}, b: {direction: up, counts_for: up}",
            {},
            r"yaml:2:\d+: .*circle",
        ),
        ("up: {direction: up, counts_for: b}, b: {direction: down}", {}, "has the other direction"),
        ("up: {direction: up}, reserve: {direction: up}", {}, r"yaml:2:44: .*product of `survivability`"),
        ("up: {direction: up}, startup: {direction: up}", {}, "already an item of the statement"),
        (
            "up: {direction: up}",
            {"reserve_requirements": "product,mw\nupp,1"},
            r"requirements.csv:2:1: .*upp",
        ),
        ("up: {direction: up}", {"bids": "unit,product,mw,price\nGas,upp,1,1"}, r"bids.csv:2:5: .*upp"),
        ("up: {direction: up}", {"bids": "unit,side,product,mw,price\nGas,buy,up,1,1"}, "can only be sold"),
        ("up: {direction: up}", {"reserve_requirements": "product,zone,mw\nup,N,1"}, "the market has none"),
    ],
)
def test_bad_input_is_refused_with_its_place(market, products, tables, says):
    with pytest.raises(InputError, match=says):
        market(f"auction:\nreserves: {{products: {{{products}}}}}", **TABLES | tables).check()


def test_reserve_cannot_be_bought_beside_survivable_capacity(market):
    with pytest.raises(InputError, match="both would pay for the same spare MW"):
        market(UP + "survivability: {unit_outages: all}", **TABLES).check()


def test_a_backtest_gives_each_periods_prices_and_the_report_its_charts(tmp_path):
    path = write_market(tmp_path, UP, **TABLES | {"demand": "period,mw\n1,100\n2,50"})
    assert run_command("backtest", path, "--out", tmp_path / "study").code == 0
    table = pd.read_parquet(tmp_path / "study" / "tables" / "prices.parquet")
    assert list(table[table["product"] == "up"]["price"]) == [32, 2]
    assert run_command("run", path, "--out", tmp_path / "out").code == 0
    page = (tmp_path / "out" / "report.html").read_text()
    assert "Who holds up" in page
    assert "Price of each reserve product" in page


def test_a_store_that_one_period_would_empty_holds_a_short_reserve_at_its_full_power(market):
    result = market(
        "auction:\nreserves: {products: {up: {direction: up, duration: 15min}}}",
        bids="unit,product,mw,price\nBattery,up,30,1",
        storage="unit,capacity_mwh,initial_mwh,discharge_mw\nBattery,10,10,20",
        reserve_requirements="product,mw,price\nup,30,99",
    ).run()
    assert column(result, "reserves", "mw") == [20]


def test_units_that_lose_nothing_online_share_a_tie_in_reserve(market):
    bids = "unit,product,mw,price\nCoal,energy,100,20\nCoal,up,40,2\nGas,up,40,2\nOil,up,40,2"
    tables = TABLES | {"units": TABLES["units"] + "\nOil,100", "bids": bids, "demand": "mw\n10"}
    model = market(UP + "commitment:", **tables)
    assert len(model.compile().constraints["always_online"].rhs) == 3
    assert column(model.run(), "reserves", "mw") == [10, 10, 10]
