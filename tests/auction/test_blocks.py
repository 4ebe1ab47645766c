import itertools
import random
from collections import namedtuple

import numpy as np
import pytest
from scipy.optimize import linprog

from auction.markets import TWO_BUSES, csv, dispatch, earnings, lines, prices
from clearwatt import InputError
from clearwatt.hooks import Method, hookimpl
from clearwatt.testing import column, installed
from clearwatt_auction._blocks import search

EXACT = "auction:\nsolver: {gap: 0}"
# The block is cheaper than B, but with it accepted A sets the price, and that is below the block's own.
PARADOX = {
    "bids": "unit,mw,price\nA,60,10\nB,100,50",
    "demand": "mw\n100",
    "blocks": "block,unit,mw,price\nbig,K,50,20",
}


def statuses(result):
    return dict(zip(column(result, "blocks", "block"), column(result, "blocks", "status"), strict=True))


def test_a_block_that_would_lose_is_rejected_and_listed_as_in_the_money(market):
    result = market(EXACT, **PARADOX).run()
    assert (result.status, result.objective, result.gap, prices(result)) == ("optimal", 2600, 0, [50])
    assert statuses(result) == {"big": "rejected_in_the_money"}
    assert result.notes == ("Blocks rejected though in the money: big.",)


@pytest.mark.parametrize(
    "settings", ["make_whole: true", "pricing: marginal_unit", "pricing: commitment_duals"]
)
def test_otherwise_it_is_accepted_and_paid_its_loss(market, settings):
    result = market(f"auction: {{{settings}}}", **PARADOX).run()
    assert (result.objective, prices(result), earnings(result, "K")) == (1500, [10], 50 * 20)


@pytest.mark.parametrize(("rule", "price"), [("highest_accepted", 20), ("pay_as_bid", 15), ("relaxed", 20)])
def test_some_rules_let_a_block_set_the_price(market, rule, price):
    result = market(f"auction: {{pricing: {rule}}}", **PARADOX).run()
    assert (prices(result), lines(result)["K", "energy"]) == ([price], 50 * 20)


def test_the_price_rises_above_the_least_that_clears_if_that_saves_a_block(market):
    result = market(EXACT, **PARADOX | {"demand": "mw\n110"}).run()
    assert (statuses(result), prices(result)) == ({"big": "accepted"}, [20])
    assert ("K", "make_whole") not in lines(result)


def test_a_block_that_the_market_cannot_do_without_is_made_whole(market):
    result = market(EXACT, **PARADOX | {"bids": "unit,mw,price\nA,60,10"}).run()
    assert (result.status, lines(result)["K", "make_whole"]) == ("optimal", 50 * 10)
    assert "are made whole: big" in result.notes[0]


def test_a_block_may_lose_in_one_period_if_it_gains_in_another(market):
    result = market(EXACT, **PARADOX | {"demand": "period,mw\n1,100\n2,150"}).run()
    assert (statuses(result), prices(result)) == ({"big": "accepted"}, [10, 50])


@pytest.mark.parametrize("night_mw", [0.001, 10])
def test_a_blocks_gain_in_one_period_does_not_sink_the_price_of_another(market, night_mw):
    result = market(
        "auction:",
        bids="unit,mw,price\nA,2000,130",
        blocks=f"block,unit,period,mw,price\nk,B,1,{night_mw},30\nk,B,2,1000,30",
        demand=f"period,mw\n1,{night_mw}\n2,1500",
    ).run()
    assert prices(result) == [30, 130]


def test_nor_does_it_sink_a_nodal_price(market):
    result = market(
        "auction:\nnetwork:",
        units="unit,bus\nA,x\nB,y",
        lines="line,from_bus,to_bus,reactance,limit_mw\nL,x,y,1,5000",
        bids="unit,mw,price\nA,2000,130",
        blocks="block,unit,period,mw,price\nk,B,1,0.001,30\nk,B,2,1000,30",
        demand="period,bus,mw\n1,x,0.001\n2,x,1500",
    ).run()
    assert prices(result) == [30, 30, 130, 130]


def test_a_child_may_carry_its_parent_but_not_the_other_way_round(market):
    def shares(parent_price, child_price):
        blocks = f"block,unit,mw,price,parent\nparent,K,10,{parent_price},\nchild,K,10,{child_price},parent"
        return column(market(EXACT, **PARADOX | {"blocks": blocks}).run(), "blocks", "accepted_share")

    assert (shares(60, 5), shares(5, 60), shares(99, 5)) == ([1, 1], [0, 1], [0, 0])


def test_a_block_is_judged_at_the_markets_price_even_if_it_crowds_out_its_units_other_offers(market):
    tables = PARADOX | {
        "units": "unit,max_mw\nB,\nK,60",
        "bids": "unit,mw,price\nK,30,5\nB,100,50",
        "blocks": "block,unit,mw,price\nbig,K,50,20",
    }
    assert dispatch(market(EXACT, **tables).run()) == {"B": 40, "K": 60}


def test_on_a_network_a_block_is_judged_at_the_price_of_its_bus(market):
    def status(bus):
        tables = TWO_BUSES | {"units": f"{TWO_BUSES['units']}\nK,{bus}"}
        blocks = "block,unit,mw,price\nbig,K,50,12"
        return statuses(market(f"{EXACT}\nnetwork:", blocks=blocks, **tables).run())["big"]

    assert (status("north"), status("south")) == ("rejected", "rejected_in_the_money")


def test_a_large_block_taken_in_part_is_settled_to_the_cent(market):
    blocks = "block,unit,mw,price,min_share\nbig,K,30000,9000,0.1"
    tables = {"blocks": blocks, "bids": "unit,mw,price\nA,1,1", "demand": "mw\n10001"}
    assert earnings(market("auction: {pricing: pay_as_bid}", **tables).run(), "K") == 10000 * 9000


def test_blocks_alone_can_make_a_market(market):
    result = market(EXACT, blocks="block,unit,side,mw,price\ns,A,sell,10,20\nb,B,buy,10,30").run()
    assert (prices(result), dispatch(result)) == ([20], {"A": 10, "B": -10})


def test_a_search_that_is_cut_short_says_so_and_gives_its_gap(market, monkeypatch):
    monkeypatch.setattr(search, "MAX_ROUNDS", 0)
    result = market(EXACT, **PARADOX).run()
    assert (result.status, result.objective) == ("feasible", 2600)
    assert result.gap == pytest.approx(1100 / 2600)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,K,1,1,1,,,\na,K,1,1,1,,,", r"csv:3.*`a` has an earlier row for the same period"),
        ("a,K,1,1,1,0.5,,\na,K,2,1,1,0.6,,", r"csv:3.*another `min_share`"),
        ("a,K,1,1,1,,,\na,A,2,1,1,,,", r"csv:3.*another `unit`"),
        ("a,K,1,1,1,1.5,,", r"csv:2.*min_share"),
        ("base,K,1,1,1,,,\nb,K,1,1,1,,bse,", r"(?s)csv:3.*no block `bse`.*`base`"),
        ("a,K,1,1,1,,b,\nb,K,1,1,1,,a,", r"csv:2.*descends from itself"),
        ("a,K,1,1,1,,a,", r"csv:2.*descends from itself"),
        ("a,K,1,1,1,,,\nb,A,1,1,1,,a,", r"csv:3.*different owners"),
        ("a,K,1,1,1,,,g\nb,A,1,1,1,,,g", r"csv:3.*different owners"),
    ],
)
def test_a_malformed_block_is_refused_by_row(market, rows, message):
    blocks = f"block,unit,period,mw,price,min_share,parent,exclusive_group\n{rows}"
    with pytest.raises(InputError, match=message):
        market(EXACT, **PARADOX | {"blocks": blocks}).run()


def test_a_method_that_cannot_reject_losing_blocks_is_refused(market):
    class Survey:
        @hookimpl
        def clearwatt_methods(self):
            return [Method("survey", "", lambda market: market.compile())]

    with installed(Survey()), pytest.raises(InputError, match=r"(?s)cannot reject the blocks.*make_whole"):
        market(f"{EXACT}\nmethod: survey", **PARADOX).run()


Block = namedtuple("Block", "sign mw price min_share parent group")
PERIODS = 2


def random_book(seed):
    draw = random.Random(seed)
    steps = [
        (t, sign, mw, price)
        for t in range(PERIODS)
        for sign, mw, price in [
            *((1, draw.choice([10, 20]), draw.randrange(5, 70)) for _ in range(2)),
            (-1, draw.choice([10, 20]), draw.randrange(5, 70)),
            (1, 500, 95),
            (-1, 500, 1),
        ]
    ]
    blocks = [
        Block(
            draw.choice([1, 1, 1, -1]),
            [draw.choice([0, 10, 20, 30]) for _ in range(PERIODS)],
            draw.randrange(20, 80) + draw.random(),
            draw.choice([1, 1, 1, 0.5, 0]),
            draw.randrange(i) if i and draw.random() < 0.3 else None,
            draw.choice([None, None, "g"]),
        )
        for i in range(5)
    ]
    return steps, blocks, [draw.choice([30, 50, 70]) for _ in range(PERIODS)]


def dispatch_with(steps, blocks, demand, taken, shares):
    """The LP over the steps and the shares of the blocks that are taken."""
    balance = [
        [s[1] * (s[0] == t) for s in steps] + [b.sign * b.mw[t] for b in blocks] for t in range(PERIODS)
    ]
    links = np.zeros((len(blocks) + 1, len(steps) + len(blocks)))
    links[-1, len(steps) :] = [shares and bool(block.group) for block in blocks]
    for i, block in enumerate(blocks):
        if block.parent is not None:
            links[i, len(steps) + i], links[i, len(steps) + block.parent] = 1, -1
    bounds = [(0, s[2]) for s in steps] + [
        (b.min_share * on, on) for b, on in zip(blocks, taken, strict=True)
    ]
    cost = [s[1] * s[3] for s in steps] + [b.sign * b.price * sum(b.mw) for b in blocks]
    return linprog(cost, links, [0] * len(blocks) + [1], balance, demand, bounds), links


def least_supporting_prices(steps, blocks, taken, lp, links):
    """Prices that suit every step and share, and lose no family money. Further unknowns price the links."""
    mw, share, count = lp.x[: len(steps)], lp.x[len(steps) :], len(links)
    gains = [([s[1] * (s[0] == t) for t in range(PERIODS)] + [0] * count, -s[1] * s[3]) for s in steps]
    room = [(x > 1e-7, x < s[2] - 1e-7) for s, x in zip(steps, mw, strict=True)]
    for i, b in enumerate(blocks):
        gains.append(
            ([b.sign * x for x in b.mw] + list(-links[:, len(steps) + i]), -b.sign * b.price * sum(b.mw))
        )
        room.append((share[i] > b.min_share * taken[i] + 1e-7, share[i] < taken[i] - 1e-7))
    not_negative = [np.r_[row, c] for (row, c), (down, _) in zip(gains, room, strict=True) if down]
    not_negative += [-np.r_[row, c] for (row, c), (_, up) in zip(gains, room, strict=True) if up]
    family = [
        x * np.r_[row[:PERIODS], [0] * count, c]
        for x, (row, c) in zip(share, gains[len(steps) :], strict=True)
    ]
    for i in reversed(range(len(blocks))):
        if blocks[i].parent is not None:
            family[blocks[i].parent] = family[blocks[i].parent] + family[i]
    rows = np.array(not_negative + family)
    bounds = [(None, None)] * PERIODS + [(0, None if slack < 1e-7 else 0) for slack in lp.slack]
    return linprog([1] * PERIODS + [0] * count, -rows[:, :-1], rows[:, -1], bounds=bounds)


def enumerate_acceptances(steps, blocks, demand, shares=False):
    """The least cost of all, the least that prices support, and the least sum of those prices."""
    options = []
    for taken in itertools.product([0, 1], repeat=len(blocks)):
        if shares or sum(on for block, on in zip(blocks, taken, strict=True) if block.group) <= 1:
            lp, links = dispatch_with(steps, blocks, demand, taken, shares)
            options += [(taken, lp, links)] * lp.success
    options.sort(key=lambda option: option[1].fun)
    for option in options:
        if (support := least_supporting_prices(steps, blocks, *option)).success:
            return options[0][1].fun, option[1].fun, support.fun
    raise AssertionError("rejecting every block is always supported")


def book_tables(steps, blocks, demand):
    side = {1: "sell", -1: "buy"}
    rows = [
        (f"b{i}", "K", t + 1, side[b.sign], b.mw[t], b.price, b.min_share, parent, b.group)
        for i, b in enumerate(blocks)
        for parent in [None if b.parent is None else f"b{b.parent}"]
        for t in range(PERIODS)
    ]
    return {
        "bids": csv("unit,period,side,mw,price", [("A", t + 1, side[s], *rest) for t, s, *rest in steps]),
        "blocks": csv("block,unit,period,side,mw,price,min_share,parent,exclusive_group", rows),
        "demand": csv("period,mw", enumerate(demand, 1)),
    }


def test_random_books_agree_with_enumeration(market):
    paradoxes = 0
    for seed in range(24):
        book = random_book(seed)
        cheapest, supported, price_sum = enumerate_acceptances(*book)
        result = market(EXACT, **book_tables(*book)).run()
        assert (result.status, result.objective) == ("optimal", pytest.approx(supported)), seed
        assert sum(prices(result)) == pytest.approx(price_sum), seed
        assert not column(result, "settlement", "amount", item="make_whole"), seed
        if supported > cheapest + 1e-6:
            paradoxes += 1
            made_whole = market(EXACT, ["auction.make_whole=true"], **book_tables(*book)).run()
            assert made_whole.objective == pytest.approx(cheapest), seed
    assert paradoxes >= 3


@pytest.mark.parametrize("seed", range(5))
def test_groups_whose_shares_sum_to_one_agree_with_enumeration(market, seed):
    steps, blocks, demand = random_book(seed)
    blocks[1:] = [
        b._replace(mw=[3 * mw * (t == i % 2) for t, mw in enumerate(b.mw)], min_share=0.3, group="g")
        for i, b in enumerate(blocks[1:])
    ]
    _, supported, price_sum = enumerate_acceptances(steps, blocks, demand, shares=True)
    result = market(EXACT, ["auction.exclusive_groups=shares"], **book_tables(steps, blocks, demand)).run()
    assert (result.objective, sum(prices(result))) == pytest.approx((supported, price_sum))
