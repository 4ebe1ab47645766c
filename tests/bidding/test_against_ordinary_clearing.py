"""Best bids beside brute force: every allowed bid is written into `bids`, cleared as usual and settled."""

import itertools
import random

import pandas as pd
import pytest

from clearwatt import InputError
from clearwatt.testing import column

pytestmark = pytest.mark.slow

COSTS = {"A": 10, "B": 20}
CAP, STEP = 30, 10
KINDS = {
    "a buyer, marginal unit": ("auction: {pricing: marginal_unit}", {}),
    "a block": ("auction: {make_whole: true}", {"blocks": "block,unit,mw,price,min_share\nK,X,40,{p},0.5"}),
    "a store": (
        "auction:",
        {"storage": "unit,capacity_mwh,initial_mwh,charge_mw,discharge_mw\nX,20,10,20,20"},
    ),
    "zones": ("auction:\nzones:", {"interconnectors": "interconnector,from_zone,to_zone,max_mw\nL,n,s,10"}),
    "demand in a rule": (
        "auction:\nconstraints: {share: \"sum(output * (unit == 'R')) >= 0.25 * sum(demand.mw)\"}",
        {},
    ),
    "reserves": (
        "auction:\nreserves: {products: {fast: {direction: up}}}",
        {"reserve_requirements": "product,mw\nfast,20"},
    ),
}


def drawn(market, kind, seed, by="unit", step=STEP):
    """The rivals' prices are on the bidder's grid, so that ties are common."""
    draw, (rules, extra) = random.Random(f"{kind} {seed}"), KINDS[kind]

    def mw():
        return draw.randint(2, 5) * 10

    def price():
        return draw.randint(1, 3) * 10

    bids = [f"R,sell,energy,{mw()},{price()}", "R,sell,energy,200,50", f"D,buy,energy,{mw()},{price()}"]
    bids += [f"B,sell,energy,30,{COSTS['B']}"]
    bids += ["A,sell,fast,30,1", f"R,sell,fast,{draw.choice([10, 30])},15"] if kind == "reserves" else []
    return market(
        f"{rules}\nbidding: {{unit: A, by: {by}, price_cap: {CAP}, price_step: {step}}}\nmethod: bid",
        units="unit,owner,zone,max_mw,marginal_cost\nA,Firm,n,50,10\nB,Firm,s,30,20\nR,,s,300,\nD,,n,,\nX,,n,,",
        bids="\n".join(["unit,side,product,mw,price", *bids]),
        demand=f"zone,mw\ns,{mw() + 20}",
        **{name: text.format(p=price() + 5) for name, text in extra.items()},
    )


def settled(loaded, prices):
    bids = loaded.tables["bids"]
    kept = bids[~(bids["unit"].isin(list(prices)) & (bids["product"] == "energy"))]
    own = [(unit, "sell", "energy", {"A": 50, "B": 30}[unit], price) for unit, price in prices.items()]
    bids = pd.concat([kept, pd.DataFrame(own, columns=["unit", "side", "product", "mw", "price"])])
    return profit_in(loaded.with_tables(bids=bids).run(), prices)


def profit_in(result, units):
    return sum(
        sum(column(result, "settlement", "amount", party=unit))
        - COSTS[unit] * sum(column(result, "dispatch", "mw", unit=unit))
        - sum(column(result, "awards", "accepted_mw", unit=unit, product="fast"))
        for unit in units
    )


def assert_no_bids_earn_more(loaded, units):
    """Bids a hair lower win their ties in ordinary clearing, and so show what ties can be worth."""
    result, plain = loaded.run(), loaded.with_settings(["method=optimize"])
    grids = [range(COSTS[unit], CAP + 1, STEP) for unit in units]
    most = max(
        settled(
            plain,
            {
                unit: price - 1e-3 * (2 - at)
                for at, (unit, price) in enumerate(zip(units, prices, strict=True))
            },
        )
        for prices in itertools.product(*grids)
    )
    assert result.values["profit_bound"] is None or result.values["profit_bound"] >= most - 0.3
    assert result.objective >= most - 0.3
    assert result.objective == pytest.approx(profit_in(result, units), abs=0.05)
    if not result.values["rests_on_tie"]:
        assert result.objective == pytest.approx(most, abs=0.3)
    return result


@pytest.mark.parametrize("kind", KINDS)
def test_no_bid_of_a_unit_is_settled_at_more_than_the_best(market, kind):
    assert assert_no_bids_earn_more(drawn(market, kind, 0), "A").status == "optimal"


@pytest.mark.parametrize("kind", ["zones"])
def test_no_bids_of_an_owner_are_settled_at_more_than_the_best(market, kind):
    assert assert_no_bids_earn_more(drawn(market, kind, 0, "owner"), "AB").status == "optimal"


@pytest.mark.parametrize(("rule", "step"), [("marginal_unit", None), ("highest_accepted", 20)])
def test_a_bid_equal_to_a_buyers_price_sells_at_it(market, rule, step):
    result = market(
        "auction:\nbidding: {unit: Me, cost: 20, price_cap: 100}\nmethod: bid",
        {"auction.pricing": rule, "bidding.price_step": step},
        units="unit,max_mw\nMe,100\nWind,\nBuyer,",
        bids="unit,side,mw,price\nWind,sell,40,5\nBuyer,buy,50,60",
        demand="mw\n40",
    ).run()
    assert (result.status, result.objective) == ("optimal", 50 * 40)


def test_the_price_that_supports_a_rivals_block_is_the_one_that_is_searched_on(market):
    result = market(
        "auction: {make_whole: true}\nbidding: {unit: Me, cost: 0, price_cap: 90}\nmethod: bid",
        units="unit,max_mw\nMe,50\nB,",
        blocks="block,unit,mw,price,min_share\nK,B,40,60,0.5",
        demand="mw\n70",
    ).run()
    assert (result.status, result.objective) == ("optimal", 50 * 60)


def test_income_from_another_product_leaves_free_prices_unproved(market):
    result = drawn(market, "reserves", 0, step="null").with_settings(["bidding.algorithm=parametric"]).run()
    assert (result.status, result.values["profit_bound"]) == ("feasible", None)
    assert any("other products or charges" in note for note in result.notes)


def test_the_pay_for_availability_that_was_not_bid_for_counts(market):
    # R must hold 60 MW against the loss of A, at 5. A is paid that for its own 60 MW too.
    result = market(
        "auction:\nsurvivability: {unit_outages: [A]}\n"
        "bidding: {unit: A, cost: 10, price_cap: 20, price_step: 10}\nmethod: bid",
        units="unit,max_mw\nA,100\nR,100",
        bids="unit,product,mw,price\nR,energy,100,30\nR,availability,100,5",
        demand="mw\n60",
    ).run()
    assert column(result, "best_bids", "price") == [20]
    assert result.objective == pytest.approx(sum(column(result, "settlement", "amount", party="A")) - 600)
    assert column(result, "settlement", "amount", party="A", item="unbid_availability") == [300]


def firm(market, settings, demand="mw\n80", b_cost=25):
    return market(
        "auction:\nbidding: {price_cap: 100, by: owner}\nmethod: market_power",
        settings,
        units=f"unit,owner,max_mw,marginal_cost\nA,Firm,100,20\nB,Firm,100,{b_cost}\nGas,Other,100,90",
        bids="unit,mw,price\nGas,100,90",
        demand=demand,
    )


def test_the_screen_finds_the_power_of_a_firm_whose_units_have_little_alone(market):
    result = firm(market, {}).run()
    assert (result.status, result.values["owners_with_market_power"]) == ("optimal", 1)
    assert column(result, "market_power", "best_profit", owner="Firm") == [80 * 70]
    assert column(result, "best_bids", "unit", owner="Firm") == ["A", "B"]


def test_an_owners_periods_are_proved_side_by_side(market):
    loads = [80, 150, 295]
    demand = "period,mw\n" + "\n".join(f"{t},{mw}" for t, mw in enumerate(loads))
    result = firm(market, {"method": "bid", "bidding.unit": "Firm"}, demand).run()

    def profit(mw, price):
        return max(mw, 0) * (price - 20) - 5 * max(mw - 100, 0)

    best = sum(max(profit(min(mw, 200), 90), profit(mw - 100, 100)) for mw in loads)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))


def test_owners_take_turns(market):
    result = firm(
        market, {"method": "best_responses", "bidding.price_cap": 90, "bidding.price_step": 35}
    ).run()
    assert result.values["outcome"] == "equilibrium"
    assert column(result, "profits", "owner") == ["Firm", "Other"]
    # At most one of its units can ask 90 on this grid, and the other then undercuts it at 60.
    assert column(result, "turns", "profit", owner="Firm")[-1] == 80 * (60 - 25)


@pytest.mark.parametrize(
    ("settings", "b_cost", "words"),
    [
        ({}, "", "cost of `B` is not known"),
        ({"bidding.units": ["Frim"]}, 25, "unknown unit or owner `Frim`"),
        ({"bidding.unit": "Firm", "bidding.cost": 3}, 25, "`Firm` is an owner"),
    ],
)
def test_an_owners_bad_terms_are_refused(market, settings, b_cost, words):
    with pytest.raises(InputError, match=words):
        firm(market, settings, b_cost=b_cost).run()
