import random
from collections import Counter
from decimal import Decimal

import pytest

from auction.markets import TWO_BUSES, csv, dispatch, earnings, five_units, lines, prices
from clearwatt import InputError
from clearwatt.hooks import hookimpl
from clearwatt.testing import column, installed
from clearwatt_auction.api import Payment
from clearwatt_auction.hooks import SettlementStep


@pytest.mark.parametrize(
    ("mw", "price", "length", "amount"),
    [
        (1, 1.005, "1h", 1.01),
        (1, -1.005, "1h", -1.01),
        (1, 2.675, "1h", 2.68),
        (1, 1.0049, "1h", 1.0),
        (0.3, 0.05, "20min", 0.01),
        (123456.789, 9999.99, "1h", 1234566655.43),
    ],
)
def test_money_rounds_to_the_cent_with_halves_away_from_zero(market, mw, price, length, amount):
    text = f"auction: {{period_length: {length}}}"
    result = market(text, bids=f"unit,mw,price\nA,{mw},{price}", demand=f"mw\n{mw}").run()
    assert lines(result)["A", "energy"] == amount


def test_a_line_is_rounded_once_and_not_step_by_step(market):
    result = market("auction:", bids="unit,mw,price\nA,1,0.001\nA,1,0.002\nA,1,0.004", demand="mw\n3").run()
    assert lines(result)["A", "energy"] == 0.01


def test_the_operator_takes_what_rounding_leaves(market):
    result = market("auction:", bids="unit,mw,price\nA,1,1\nB,1,1\nC,1,1", demand="mw\n1").run()
    assert list(lines(result).values()) == [0.33, 0.33, 0.33, -1, 0.01]


def test_start_ups_are_repaid_by_the_operator(market):
    paid = lines(five_units(market, "pricing: uniform", 53).run())
    assert [paid[unit, "startup"] for unit in ("U1", "U2", "U3")] == [13000, 10000, 15000]
    assert paid["operator", "balance"] == -38000
    assert ("U3", "make_whole") not in paid


def test_no_load_costs_are_repaid_for_the_length_of_the_period(market):
    text, units = "auction: {period_length: 30min}\ncommitment:", "unit,no_load_cost\nA,80"
    assert (
        lines(market(text, bids="unit,mw,price\nA,9,5", units=units, demand="mw\n2").run())["A", "no_load"]
        == 40
    )


def test_a_unit_held_at_its_minimum_is_made_whole(market):
    paid = lines(five_units(market, "make_whole: true", 53).run())
    assert {party: amount for (party, item), amount in paid.items() if item == "make_whole"} == {
        "U3": 4 * 240
    }


def test_unrepaid_start_ups_are_made_whole_only_beyond_the_profit(market):
    result = five_units(market, "make_whole: true, repay_commitment_costs: false", 53).run()
    assert lines(result)["U2", "make_whole"] == 10000 - 476
    assert earnings(result, "U2") == 10000 + 52 * 476


def test_making_whole_nets_the_gains_of_other_periods(market):
    result = market(
        "auction: {make_whole: true}\ncommitment:",
        units="unit,min_mw,must_run\nA,,\nB,10,yes\nC,,",
        bids="unit,mw,price\nA,100,10\nB,10,30\nC,100,40",
        demand="period,mw\n1,50\n2,150\n3,50",
    ).run()
    assert prices(result) == [10, 40, 10]
    assert column(result, "settlement", "amount", item="make_whole") == [150, 150]


CONTRACTED = {
    "bids": "unit,mw,price\nA,100,20\nB,100,30",
    "demand": "mw\n150",
    "contracts": "contract,unit,bus,mw,price\nlow,A,x,60,25\nhigh,A,x,20,40",
}


def test_a_contract_comes_on_top_of_the_bids_and_is_paid_outside_the_market(market):
    result = market("auction:", **CONTRACTED).run()
    assert (dispatch(result), result.objective) == ({"A": 150, "B": 0}, 70 * 20)
    assert (earnings(result, "A"), earnings(result, "demand")) == (70 * 20, -70 * 20)


def test_contracts_that_are_cut_are_settled_by_muratores_formulas(market):
    result = market("auction: {pricing: highest_accepted}", units="unit,max_mw\nA,60\nB,", **CONTRACTED).run()
    assert column(result, "contracts", "scheduled_mw") == [15, 45]
    assert lines(result) == {
        ("B", "energy"): 90 * 30,
        ("demand", "fixed_demand"): -150 * 30,
        ("demand", "contracted"): 80 * 30,
        ("A", "contract_shortfall"): -0.25 * (60 * 25 + 20 * 40),
        ("low", "contract_difference"): -0.25 * 60 * (30 - 25),
        ("high", "contract_difference"): 0.25 * 20 * (40 - 30),
        ("operator", "balance"): 0,
    }


def test_a_contract_has_no_priority_over_offers_at_or_below_zero(market):
    tables = CONTRACTED | {"bids": "unit,mw,price\nB,110,-1\nC,80,0"}
    assert dispatch(market("auction:", **tables).run()) == {"A": 20, "B": 110, "C": 20}


@pytest.mark.parametrize("rule", ["highest_accepted", "pay_as_bid"])
def test_with_only_contracts_scheduled_their_average_is_the_price(market, rule):
    result = market(f"auction: {{pricing: {rule}}}", **CONTRACTED | {"demand": "mw\n80"}).run()
    assert prices(result) == [(60 * 25 + 20 * 40) / 80]


def test_a_contract_across_a_congested_line_pays_for_the_congestion(market):
    contracts = "contract,unit,bus,customer,mw,price\nk,A,south,mill,80,25"
    result = market("auction:\nnetwork:", contracts=contracts, **TWO_BUSES).run()
    assert column(result, "prices", "price", bus="north") == [0]
    assert lines(result)["mill", "contract_congestion"] == -60 * 50
    assert lines(result)["mill", "contract_difference"] == -20 * (50 - 25)


def test_a_committed_unit_may_run_on_a_contract_alone(market):
    tables = CONTRACTED | {"bids": "unit,mw,price\nB,100,30", "units": "unit,min_mw\nA,70\nB,"}
    assert dispatch(market("auction:\ncommitment:", **tables).run()) == {"A": 80, "B": 70}


def test_a_contract_given_twice_is_refused(market):
    contracts = "contract,unit,mw,price\nk,A,1,1\nk,A,2,1"
    with pytest.raises(InputError, match=r"contracts.csv:3.*`k` has an earlier row"):
        market("auction:", **CONTRACTED | {"contracts": contracts}).run()


def test_contracts_beyond_the_demand_draw_a_warning(market):
    assert "more than its demand" in market("auction:", **CONTRACTED | {"demand": "mw\n50"}).run().warnings[0]


def test_a_plugins_payment_enters_the_statement(market):
    class Levy:
        @hookimpl
        def clearwatt_settlement_steps(self):
            levy = Payment("A", "1", "levy", Decimal("-1.005"))
            return [SettlementStep("levy", "auction", lambda clearing, prices: prices.paying(levy))]

    with installed(Levy()):
        paid = lines(market("auction:", bids="unit,mw,price\nA,9,5", demand="mw\n2").run())
    assert (paid["A", "levy"], paid["operator", "balance"]) == (-1.01, 1.01)


def everything_at_once(seed):
    draw, periods = random.Random(seed), (1, 2, 3)

    def number(low, high):
        return round(draw.uniform(low, high), 3)

    units = [(f"G{i}", number(0, 20), number(30, 70), number(0, 300), number(0, 40)) for i in range(3)]
    bids = [(f"G{i % 3}", "sell", number(10, 40), number(-20, 90), t) for i in range(6) for t in periods]
    bids += [("C", "buy", number(5, 30), number(0, 120), t) for t in periods]
    blocks = [
        (name, "K", side, number(5, 30), price, t, share, parent)
        for name, side, share, parent in [("p", "sell", 1, ""), ("c", "sell", 0.4, "p"), ("b", "buy", 1, "")]
        for price in [number(0, 70)]
        for t in periods[1:]
    ]
    return {
        "units": csv("unit,min_mw,max_mw,startup_cost,no_load_cost", units) + "\nC,,,,\nK,,,,\nS,,,,",
        "bids": csv("unit,side,mw,price,period", bids),
        "blocks": csv("block,unit,side,mw,price,period,min_share,parent", blocks),
        "demand": csv("period,mw", [(t, number(20, 190)) for t in periods]),
        "contracts": f"contract,unit,mw,price\nk,G0,{number(5, 20)},{number(10, 60)}",
        "storage": "unit,capacity_mwh,charge_mw,discharge_mw,charge_efficiency\nS,9,15,15,0.9",
    }


@pytest.mark.parametrize("make_whole", [False, True])
@pytest.mark.parametrize(
    "rule", ["uniform", "pay_as_bid", "highest_accepted", "marginal_unit", "commitment_duals", "relaxed"]
)
def test_with_every_feature_at_once_each_period_sums_to_exactly_zero(market, rule, make_whole):
    settings = f"pricing: {rule}, make_whole: {make_whole}, shortage_price: 500, period_length: 20min"
    result = market(f"auction: {{{settings}}}\ncommitment:", **everything_at_once(settings)).run()
    totals = Counter()
    for row in result.to_dict()["tables"]["settlement"]:
        totals[row["period"]] += Decimal(str(row["amount"]))
    assert totals == {"1": 0, "2": 0, "3": 0}
