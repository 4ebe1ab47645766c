import os

import numpy as np
import pytest
from scipy.optimize import minimize

from auction.enumerated_orders import Orders, least_support
from auction.markets import dispatch, earnings, lines, prices
from clearwatt import InputError, VerificationError
from clearwatt.api import verify
from clearwatt.testing import column
from clearwatt_auction._curves import curve, search

ON = "auction: {complex_orders: true}\nsolver: {gap: 0}"
# K saves 40 x 30, which is more than its fixed term. But with it on, its own step sets the price.
PARADOX = {
    "bids": "unit,mw,price\nA,60,10\nB,100,50\nK,50,20",
    "demand": "mw\n100",
    "complex_orders": "unit,fixed_term\nK,500",
}
SEEDS = range(*map(int, os.environ.get("SEEDS", "0 4").split()))


def test_an_order_that_would_lose_is_rejected_and_listed_as_in_the_money(market):
    result = market(ON, **PARADOX).run()
    assert (result.status, result.objective, prices(result)) == ("optimal", 2600, [50])
    assert column(result, "complex_orders", "status") == ["rejected_in_the_money"]
    assert column(result, "complex_orders", "surplus") == [50 * 30 - 500]
    assert result.notes == ("Complex orders rejected though in the money: K.",)


@pytest.mark.parametrize(
    "setting", ["make_whole: true", "pricing: pay_as_bid", "pricing: commitment_duals", "pricing: relaxed"]
)
def test_otherwise_it_is_accepted_and_receives_what_it_asked(market, setting):
    result = market(f"auction: {{complex_orders: true, {setting}}}", **PARADOX).run()
    assert (result.objective, earnings(result, "K")) == (600 + 800 + 500, 800 + 500)


def test_the_price_rises_within_its_range_to_cover_a_fixed_term(market):
    result = market(ON, **PARADOX | {"demand": "mw\n110"}).run()
    assert (prices(result), column(result, "complex_orders", "surplus")) == ([30], [0])


def test_an_order_that_the_market_cannot_do_without_is_made_whole(market):
    result = market(ON, **PARADOX | {"bids": "unit,mw,price\nA,60,10\nK,50,20"}).run()
    assert lines(result)["K", "make_whole"] == 500
    assert "are made whole: K" in result.notes[0]


def test_a_minimum_volume_holds_in_a_losing_period_and_a_fixed_term_counts_once(market):
    result = market(
        "auction: {complex_orders: true, period_length: 30min}",
        **PARADOX
        | {"demand": "period,mw\n1,50\n2,150", "complex_orders": "unit,min_mw,fixed_term\nK,30,100"},
    ).run()
    assert (column(result, "dispatch", "mw", unit="K"), prices(result)) == ([30, 50], [10, 50])
    assert result.objective == (200 + 600 + 600 + 1000 + 2000) / 2 + 100
    assert column(result, "complex_orders", "surplus") == [(-300 + 1500) / 2 - 100]


def test_a_standing_minimum_holds_only_where_the_order_has_steps_and_a_dated_term_comes_first(market):
    result = market(
        ON,
        bids="unit,period,mw,price\nB,,200,50\nK,2,50,20",
        demand="period,mw\n1,100\n2,100",
        complex_orders="unit,period,min_mw,fixed_term\nK,,30,9999\nK,2,30,100",
    ).run()
    assert result.objective == 5000 + 2500 + 1000 + 100


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            "K,,sell,60,",
            r"(?s)complex_orders.csv:2.*`min_mw` is 60, above the 50 MW that `K` bids in period 1",
        ),
        ("K,,buy,,5", r"(?s)complex_orders.csv:2.*`K` has no steps to buy"),
        ("KK,,sell,,5", r"(?s)complex_orders.csv:2.*`KK` has no steps to sell"),
        ("K,1,sell,,5\nK,2,sell,,6", r"(?s)complex_orders.csv:3.*another `fixed_term`"),
        ("K,1,sell,,\nK,2,buy,,", r"(?s)complex_orders.csv:3.*another `side`"),
        ("K,1,sell,1,\nK,1,sell,2,", r"(?s)complex_orders.csv:3.*earlier row for the same period"),
        ("K,,sell,,-5", r"(?s)complex_orders.csv:2.*fixed_term"),
    ],
)
def test_wrong_conditions_are_refused_by_row(market, rows, message):
    with pytest.raises(InputError, match=message):
        market(ON, **PARADOX | {"complex_orders": f"unit,period,side,min_mw,fixed_term\n{rows}"}).run()


def test_without_the_setting_a_table_of_that_name_is_the_users_own(market):
    text = """
        data: {bids: bids.csv, demand: demand.csv, complex_orders: {file: complex_orders.csv, index: unit}}
        auction:
    """
    result = market(text, **PARADOX).run()
    assert (result.objective, "complex_orders" in result.tables) == (1400, False)


@pytest.mark.parametrize(
    ("status", "fault"), [("rejected", "though its complex order is rejected"), ("accepted", None)]
)
def test_verification_holds_the_awards_to_the_status(market, status, fault):
    cleared = market(ON, **PARADOX | {"demand": "mw\n150"})
    result = cleared.run()
    result.tables["complex_orders"]["status"] = status
    if fault is None:
        verify(cleared.inputs(), result)
        cleared = market(ON, **PARADOX | {"demand": "mw\n150", "complex_orders": "unit,fixed_term\nK,501"})
    with pytest.raises(VerificationError, match=fault or "`bid_cost` is"):
        verify(cleared.inputs(), result)


def test_the_shares_of_an_exclusive_group_may_sum_to_one(market):
    tables = {
        "bids": "unit,mw,price\nB,200,50",
        "demand": "period,mw\n1,50\n2,50",
        "blocks": "block,unit,period,mw,price,min_share,exclusive_group\n"
        "x,K,1,100,20,0.2,g\ny,K,2,100,30,0.2,g",
    }
    one, shared = (
        market(f"auction: {{exclusive_groups: {rule}}}", **tables).run() for rule in ("one_block", "shares")
    )
    assert column(one, "blocks", "accepted_share") == [0.5, 0]
    assert column(shared, "blocks", "accepted_share") == [0.5, 0.5]
    tighter = market(
        "auction: {exclusive_groups: shares}", **tables | {"demand": "period,mw\n1,70\n2,70"}
    ).run()
    assert column(tighter, "blocks", "accepted_share") == [0.7, 0.3]
    assert (prices(tighter), dispatch(tighter, "2")["B"]) == ([40, 50], 40)


@pytest.mark.parametrize("sloped", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_acceptance_and_its_prices_are_those_that_enumeration_finds(market, monkeypatch, seed, sloped):
    if seed % 4 > 1:
        monkeypatch.setattr(search, "FEWEST_STEPS", 1)
        monkeypatch.setattr(curve, "_FIRST_LEVELS", 2)
        monkeypatch.setattr(curve, "_AWAY", np.zeros(0, dtype=int))
    orders, choice = Orders(seed, sloped), "midpoint" if seed % 2 else "least"
    settings = f"complex_orders: true, sloped_steps: true, price_choice: {choice}"
    result = market(f"auction: {{{settings}}}\nsolver: {{gap: 0}}", **orders.tables()).run()
    supported = [found for found in orders.acceptances() if least_support(found) is not None]
    assert (result.status, result.objective) == ("optimal", pytest.approx(supported[0].cost, abs=1e-4))

    tables = [name for name in ("blocks", "complex_orders") if name in result.tables]
    status = {
        u: s
        for name in tables
        for u, s in zip(*(column(result, name, c) for c in ("unit", "status")), strict=True)
    }
    published = np.array(prices(result))
    for order in orders.orders:
        gain = orders.best_gain(order, published)
        assert (
            gain > -1e-4
            if status[order.unit] == "accepted"
            else (status[order.unit] != "rejected") == (gain > 0.005)
        )

    taken = {unit for unit in status if status[unit] == "accepted"}
    idle = {order.unit for order in orders.orders if not order.fixed_term and not any(order.min_mw.values())}
    assert any(
        _are_chosen(found, published, choice) for found in supported if found.units - idle == taken - idle
    )


def _are_chosen(found, published, choice):
    if choice == "least":
        return published.sum() == pytest.approx(least_support(found), abs=1e-4)
    middles = found.ranges.mean(axis=1)
    no_loss = {"type": "ineq", "fun": lambda p: np.append(found.slopes @ p + found.constants + 1e-6, 0)}
    best = minimize(
        lambda p: ((p - middles) ** 2).sum(), middles, bounds=found.ranges, constraints=no_loss, tol=1e-12
    )
    return published == pytest.approx(best.x, abs=1e-3)
