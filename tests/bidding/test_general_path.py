import itertools
import math

import numpy as np
import pytest

from bidding.games import BOX, IDLE_RULE, RULES, STUDY, SmallGame, Unit, game_in, random_game, search
from clearwatt import InputError
from clearwatt.testing import column
from clearwatt_bidding._general.operator import GeneralOperator
from clearwatt_bidding._plain.likeness import bids_by_likeness
from clearwatt_bidding._plain.model import PlainModel, plain_model
from clearwatt_bidding._plain.path_operator import PathOperator
from clearwatt_bidding._search import Search

pytestmark = pytest.mark.slow

RAMPS = """
    unit,min_mw,max_mw,startup_cost,ramp_up_mw_per_h,ramp_down_mw_per_h
    A,1,6,3,2,2
    B,1,6,2,1,3
    C,2,5,4,,
    """
RAMP_OFFERS = "unit,period,mw,price\nB,1,6,11\nB,2,6,12\nC,1,5,15\nC,2,5,14"


@pytest.mark.parametrize("seed", range(4))
def test_the_shortcut_and_the_solver_give_the_same_responses(market, seed):
    small, rule = random_game(seed, 3, 2), RULES[seed % 4]
    game = game_in(small.load(market, rule, {"auction.period_length": "30min" if seed > 1 else "1h"}))
    shortcut, general = PathOperator(game, plain_model(game)), GeneralOperator(game, math.inf)
    for bids in np.random.default_rng(seed).integers(10, 17, (4, 2, 1)).astype(float):
        for respond in ("respond", "respond_worst"):
            one, other = getattr(shortcut, respond)(bids), getattr(general, respond)(bids)
            assert (one.cost, one.profit) == pytest.approx((other.cost, other.profit))


@pytest.mark.parametrize("rule", RULES[:2])
def test_the_general_path_proves_the_box_case(market, rule):
    found = search(BOX.load(market, rule, IDLE_RULE))
    assert isinstance(found.operator, GeneralOperator)
    assert (found.status, found.best.profit) == ("optimal", pytest.approx(BOX.best_profit(rule)))


@pytest.mark.parametrize(("seed", "rule"), [(0, "pay_as_bid"), (1, "marginal_unit"), (2, "uniform")])
def test_minimum_up_times_are_respected(market, seed, rule):
    for small in (random_game(100 * seed + attempt, 3, 2, levels=5, min_up=2) for attempt in range(100)):
        if small.best_profit(rule) != small.with_min_up(0).best_profit(rule):
            break
    else:
        pytest.fail("in none of the games do minimum times matter")
    result = small.load(market, rule).run()
    assert (result.status, result.objective) == ("optimal", pytest.approx(small.best_profit(rule)))


def test_a_market_with_more_rules_starts_from_the_best_bids_of_the_plain_game(market):
    game = game_in(STUDY.with_min_up(2).load(market, "pay_as_bid"))
    operator = GeneralOperator(game, math.inf)
    state = Search(game, operator, operator.respond(game.bids_of(0.0)), math.inf, 0.0)
    assert bids_by_likeness(state).ravel().tolist() == [64, 60, 58, 69]
    assert state.bound == math.inf


def ramping_market(market, rule):
    return market(
        f"""
        auction: {{pricing: {rule}}}
        commitment:
        bidding: {{unit: A, cost: 10, price_cap: 16, price_step: 2}}
        method: bid
        """,
        units=RAMPS,
        bids=RAMP_OFFERS,
        demand="period,mw\n1,6\n2,11",
    )


@pytest.mark.parametrize("rule", ["pay_as_bid", "uniform"])
def test_with_ramps_the_proof_agrees_with_clearing_at_every_bid(market, rule):
    loaded = ramping_market(market, rule)
    result, operator = loaded.run(), GeneralOperator(game_in(loaded), math.inf)
    every = itertools.product(np.arange(10.0, 17, 2), repeat=2)
    most = max(operator.respond(np.array(bids)[:, None]).profit for bids in every)
    assert (result.status, result.objective) == ("optimal", pytest.approx(most))
    first, second = column(result, "dispatch", "mw", unit="A")
    assert first == 0 or abs(second - first) <= 2


def test_buyers_who_leave_at_high_prices_hold_the_bid_down(market):
    # At 50 the unit sells 100 MW for 4,000. At 90 only 30 MW are wanted, for 2,400.
    result = market(
        "auction:\nbidding: {unit: G, cost: 10, price_cap: 200}\nmethod: bid",
        units="unit,max_mw\nG,120\nX,\nY,",
        bids="unit,side,mw,price\nX,buy,30,90\nY,buy,70,50",
    ).run()
    assert (result.status, result.objective) == ("optimal", 4000)
    assert column(result, "bid_ranges", "mw") == [100, 30, 0]


def test_a_users_constraint_gives_the_bidder_a_captive_share(market):
    # The cap keeps coal to 60 MW, so 40 MW must come from the bidder at any price.
    result = market(
        """
        auction:
        constraints: {emissions: sum(units.co2 * output) <= 60}
        bidding: {unit: Hydro, cost: 10, price_cap: 100}
        method: bid
        """,
        units="unit,max_mw,co2\nHydro,100,0\nCoal,100,1",
        bids="unit,mw,price\nCoal,100,30",
        demand="mw\n100",
    ).run()
    assert (result.status, result.objective, column(result, "best_bids", "price")) == ("optimal", 3600, [100])


def test_a_criterion_counts_in_the_operators_choice(market):
    # Coal costs the operator 30 + 20, so the clean unit can ask 50.
    result = market(
        """
        auction: {pricing: pay_as_bid}
        criteria: {emissions: {minimize: sum(units.co2 * output), weight: 20}}
        bidding: {unit: Hydro, cost: 10, price_cap: 100}
        method: bid
        """,
        units="unit,max_mw,co2\nHydro,100,0\nCoal,100,1",
        bids="unit,mw,price\nCoal,100,30",
        demand="mw\n100",
    ).run()
    assert (result.objective, column(result, "best_bids", "price")) == (4000, [50])


def test_periods_that_do_not_bear_on_each_other_are_proved_one_by_one(market):
    demand = [50, 150, 110, 90, 190, 101]
    result = market(
        "auction: {period_length: 15min}\nbidding: {unit: G, cost: 10, price_cap: 100}\nmethod: bid",
        units="unit,max_mw\nG,100\nR,100",
        bids="unit,mw,price\nR,100,30",
        demand="period,mw\n" + "\n".join(f"{t},{mw}" for t, mw in enumerate(demand, 1)),
    ).run()
    expected = sum(max(20 * min(mw, 100), 90 * (mw - 100)) for mw in demand) / 4
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected))


def test_a_line_at_its_limit_lets_the_unit_behind_it_bid_the_cap(market):
    result = market(
        "auction:\nnetwork:\nbidding: {unit: G, cost: 10, price_cap: 60, price_step: 10}\nmethod: bid",
        units="unit,bus,max_mw\nG,town,100\nFar,hills,200",
        bids="unit,mw,price\nFar,200,20",
        demand="bus,mw\ntown,100",
        lines="line,from_bus,to_bus,reactance,limit_mw\nL,hills,town,0.1,70",
    ).run()
    assert (result.status, result.objective) == ("optimal", 50 * 30)


def test_many_identical_rivals_do_not_stop_the_proof(market):
    rivals = (Unit(10, 20, 30, (12,)),) * 8
    small = SmallGame((Unit(10, 30, 20), *rivals), (85,), 10, 20)
    found = search(small.load(market, "marginal_unit", IDLE_RULE))
    assert (found.status, found.best.profit) == ("optimal", small.best_profit("marginal_unit"))


@pytest.mark.parametrize(
    "change",
    [
        IDLE_RULE,
        {"constraints.min_output": "output >= 0.5 * operating.floor * online"},
        {"criteria.wear": {"minimize": "sum(output)", "weight": 1}},
        {"auction.shortage_price": 25},
        {"auction.pricing": "highest_accepted"},
        {"bidding.blocks": [60, 40]},
    ],
    ids=lambda change: next(iter(change)),
)
def test_anything_beyond_the_plain_model_rules_out_the_shortcut_and_the_cuts(market, change):
    assert isinstance(plain_model(game_in(BOX.load(market, "uniform"))), PlainModel)
    with pytest.raises(InputError, match="`box_cuts` covers only"):
        BOX.load(market, "uniform", {"bidding.algorithm": "box_cuts", **change}).run()
