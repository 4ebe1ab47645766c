"""Every sound market clears, at the right price, with a proof that means something."""

import itertools
import math
import random
import subprocess
import sys

import highspy
import numpy as np
import pytest

from auction.grids import least_cost, random_grid
from auction.markets import csv, dispatch, lines, prices
from clearwatt import SolverError
from clearwatt.api import UNREFINED
from clearwatt.testing import column
from clearwatt_auction._ties import pro_rata

TIED = {"bids": "unit,mw,price\nA,100,20\nB,300,20", "demand": "mw\n100"}


def as_text(tables):
    return {name: table.to_csv(index=False) for name, table in tables.items()}


@pytest.mark.parametrize("seed", range(10))
def test_a_hard_grid_clears_at_a_plain_lps_cost_and_within_its_finite_differences(market, seed):
    tables = random_grid(seed)
    result = market("auction: {shortage_price: 1000}\nnetwork:", **as_text(tables)).run()
    cost = least_cost(tables, 1000)
    assert (result.objective, UNREFINED in result.notes) == (pytest.approx(cost), False)
    bus = f"b{seed}"
    (price,) = column(result, "prices", "price", bus=bus)
    less, more = (least_cost(tables, 1000, (bus, mw)) for mw in (-0.01, 0.01))
    assert (cost - less) / 0.01 - 1e-3 <= price <= (math.inf if more is None else (more - cost) / 0.01 + 1e-3)


def test_an_infeasible_grid_is_explained(market):
    result = market("auction:\nnetwork:", **as_text(random_grid(9))).run()
    assert least_cost(random_grid(9)) is None
    assert (result.status, len(result.tables["shortfalls"]) > 0) == ("infeasible", True)


def test_a_refinement_that_fails_leaves_the_verified_optimum_and_a_note(market, monkeypatch):
    def fail(*arguments):
        raise SolverError("sharing ties pro rata is infeasible")

    assert dispatch(market("auction:", **TIED).run()) == {"A": 25, "B": 75}
    monkeypatch.setattr(pro_rata, "fill_evenly", fail)
    result = market("auction:", **TIED).run()
    assert (result.status, result.objective, prices(result)) == ("optimal", 2000, [20])
    assert result.notes == (UNREFINED,)


def test_another_method_is_tried_where_the_simplex_method_is_undecided(market, monkeypatch):
    def status(self, real=highspy.Highs.getModelStatus):
        return real(self) if self.getOptionValue("solver")[1] == "ipm" else highspy.HighsModelStatus.kUnknown

    monkeypatch.setattr(highspy.Highs, "getModelStatus", status)
    assert dispatch(market("auction:", **TIED).run()) == {"A": 25, "B": 75}


def test_a_market_clears_after_other_code_has_used_more_threads():
    program = (
        "import highspy, numpy as np, scipy.sparse as sparse\n"
        "from clearwatt.api import Program, Solver\n"
        "other = highspy.Highs(); other.silent(); other.setOptionValue('threads', 2)\n"
        "other.addVar(0, 1); other.run()\n"
        "one = np.ones(1)\n"
        "print(Solver(Program(3 * one, 0 * one, 9 * one, one < 0, sparse.csr_array([[1.0]]), one, one))"
        ".solve().objective)"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "3.0\n"


RULES_ON_DEMAND = [
    "constraints: {green: 'sum(output * units.green, over=unit) >= 0.4 * sum(demand.mw, by=demand.period)'}",
    "constraints: {green: 'sum(output * units.green) / sum(demand.mw) >= 0.4'}",
    "constraints: {green: 'sum(output * units.green) >= 0.4 * sum(served)'}",
    "criteria: {dirt: {minimize: 'sum(output * (1 - units.green)) - 0.6 * sum(demand.mw)', at_most: 0}}",
    "criteria: {fee: {minimize: '7 * sum(served)', weight: 0.5}}",
    "constraints: {balance: '1.05 * sum(served, by=demand.period) == sum(injection, over=unit)'}",
]


@pytest.mark.parametrize("rule", RULES_ON_DEMAND)
@pytest.mark.parametrize("seed", range(2))
def test_a_price_counts_every_rule_that_demand_enters(market, rule, seed):
    draw = random.Random(seed)
    steps = [(unit, 150, draw.choice([low, low + 10])) for unit, low in zip("ABC", (10, 30, 60), strict=True)]
    tables = {
        "units": "unit,green\nA,0\nB,0\nC,1",
        "bids": csv("unit,mw,price", steps),
        "demand": csv("period,mw", [(1, draw.randrange(60, 140)), (2, draw.randrange(200, 300))]),
    }
    loaded = market(f"auction: {{period_length: 15min}}\n{rule}", **tables)
    result, demand = loaded.run(), loaded.tables["demand"]
    more = loaded.with_tables(demand=demand.assign(mw=demand["mw"] + 0.01 * (demand.index == seed))).run()
    assert prices(result)[seed] == pytest.approx((more.objective - result.objective) / 0.0025, rel=1e-3)


def test_demand_that_a_rule_counts_is_priced_at_a_bus_that_has_none(market):
    result = market(
        f"auction:\nnetwork:\n{RULES_ON_DEMAND[0]}",
        units="unit,bus,green\nA,x,0\nC,x,1",
        bids="unit,mw,price\nA,200,10\nC,200,60",
        demand="bus,mw\ny,100",
        lines="line,from_bus,to_bus,reactance,limit_mw\nL,x,y,1,inf",
    ).run()
    assert prices(result) == pytest.approx([0.6 * 10 + 0.4 * 60] * 2)
    assert "Settled worse than they bid: C by 1,200.00" in result.notes[0]


def test_a_rule_with_no_slope_in_demand_is_named(market):
    result = market("auction:\nconstraints: {peak: 'output <= 0.9 * max(demand.mw)'}", **TIED).run()
    assert "`peak` uses demand through a function" in result.notes[0]


@pytest.mark.parametrize(("mw", "money"), [(1, 1), (1000, 1), (1, 1e-3), (0.01, 1e4)])
def test_prices_with_the_same_least_sum_are_chosen_alike_at_any_scale(market, mw, money):
    """The block needs 60 over its two periods, and either price may be from 10 to 50."""
    result = market(
        "auction:",
        bids=csv("unit,mw,price", [("A", 60 * mw, 10 * money), ("B", 100 * mw, 50 * money)]),
        blocks=csv("block,unit,mw,price", [("k", "K", 50 * mw, 30 * money)]),
        demand=csv("period,mw", [(1, 110 * mw), (2, 110 * mw)]),
    ).run()
    assert prices(result) == pytest.approx([10 * money, 50 * money])


@pytest.mark.parametrize("seed", range(6))
def test_ties_between_stores_do_not_depend_on_their_names(market, seed):
    draw = random.Random(seed)
    stores = [(draw.choice([40, 80]), draw.choice([20, 40]), draw.choice([1, 1, 0.9])) for _ in range(3)]
    load = [draw.choice([40, 60, 80, 110, 130]) for _ in range(4)]

    def used(names):
        bids = [("G", "sell", 100, 10), ("H", "sell", 200, 50)]
        if seed % 2:
            bids += [(name, *bid) for name in names for bid in (("buy", 20, 10), ("sell", 20, 50))]
        rows = [(name, mwh, mw, mw, kept) for name, (mwh, mw, kept) in zip(names, stores, strict=True)]
        result = market(
            "auction:",
            bids=csv("unit,side,mw,price", bids),
            storage=csv("unit,capacity_mwh,charge_mw,discharge_mw,charge_efficiency", rows),
            demand=csv("period,mw", enumerate(load, 1)),
        ).run()
        assert UNREFINED not in result.notes
        return np.array([column(result, "dispatch", "mw", unit=name) for name in names])

    first = used("ABZ")
    for names in ("ZBA", "BZA"):
        assert used(names) == pytest.approx(first, abs=1e-6)


def test_equal_stores_are_used_alike(market):
    result = market(
        "auction:",
        bids="unit,mw,price\nG,100,10\nH,100,50",
        storage="unit,capacity_mwh,charge_mw,discharge_mw\nX,100,50,50\nY,100,50,50",
        demand="period,mw\n1,20\n2,130",
    ).run()
    assert column(result, "storage", "level_mwh") == [15, 0, 15, 0]


@pytest.mark.parametrize("taker", ["Must,,sell,150,-1000000", "Must,,buy,150,1000000"])
@pytest.mark.parametrize("seed", range(3))
def test_a_price_taking_bid_does_not_loosen_the_proof(market, taker, seed):
    draw = random.Random(seed)
    units = [(f"G{n}", mw // 2, mw, draw.randrange(500, 4000), 3) for n in range(7) for mw in [40 + 13 * n]]
    loaded = market(
        "auction: {shortage_price: 4000}\ncommitment:",
        units=csv("unit,min_mw,max_mw,startup_cost,min_up_h", [*units, ("Must", 0, 150, 0, 0)]),
        bids=csv(
            "unit,period,side,mw,price", [(u[0], "", "sell", u[2], draw.randrange(40, 90)) for u in units]
        )
        + f"\n{taker}",
        demand=csv("period,mw", [(t, draw.randrange(200, 380)) for t in range(1, 9)]),
    )
    result, exact = loaded.run(), loaded.with_settings(["solver.gap=0"]).run()
    assert result.status == "optimal"
    assert result.objective - exact.objective <= 1e-4 * 300_000


def test_a_shortage_is_the_first_note(market):
    result = market("auction: {shortage_price: 500}", **TIED | {"demand": "period,mw\n1,100\n2,430"}).run()
    assert result.notes[0].startswith("Shortage: 30 MWh of demand is not served, in period 2")


def test_whoever_is_settled_worse_than_it_bid_is_named_or_made_whole(market):
    tables = {
        "units": "unit,min_mw,max_mw\nG,100,150\nBuyer,0,50",
        "bids": "unit,side,mw,price\nG,sell,150,90\nBuyer,buy,50,60",
        "demand": "mw\n80",
    }
    loaded = market("auction: {pricing: marginal_unit}\ncommitment:", **tables)
    assert "Buyer by 600.00" in loaded.run().notes[0]
    whole = loaded.with_settings(["auction.make_whole=true"]).run()
    assert (lines(whole)["Buyer", "make_whole"], whole.notes) == (600, ())


def best_acceptance(offers, blocks, demand):
    """By enumeration: the fewest losing blocks, and the least cost. No demand ends just at a step's end."""
    found = []
    for taken in itertools.product([0, 1], repeat=len(blocks)):
        rest = np.array(demand) - np.array(taken) @ np.array([mw for mw, _ in blocks])
        filled = np.clip(rest[:, None] - 30 * np.arange(offers.shape[1]), 0, 30)
        if (filled.sum(axis=1) == rest).all():
            price = offers[np.arange(len(rest)), rest // 30]
            gains = [np.dot(mw, price - asked) for on, (mw, asked) in zip(taken, blocks, strict=True) if on]
            asked = sum(on * sum(mw) * asked for on, (mw, asked) in zip(taken, blocks, strict=True))
            found.append((sum(gain < 0 for gain in gains), (filled * offers).sum() + asked))
    return min(found)


def test_the_fewest_blocks_lose_and_then_the_cost_is_least(market):
    needed = 0
    for seed in range(12):
        draw = np.random.default_rng(seed)
        offers, blocks = np.sort(draw.integers(0, 100, (4, 4))), []
        for start in draw.integers(0, 4, 9):
            periods = (np.arange(4) >= start) & (np.arange(4) <= start + draw.integers(2))
            blocks.append(
                (periods * 10 * draw.integers(1, 6) * draw.choice([1, 1, 1, -1]), draw.uniform(20, 80))
            )
        sold = np.sum([np.maximum(mw, 0) for mw, _ in blocks], axis=0)
        # In the odd seeds the steps alone cannot meet demand.
        demand = 115 + np.minimum(sold, 10) if seed % 2 else 5 + 10 * draw.integers(6, 12, 4)
        rows = [
            (f"k{n}", "K", t + 1, "sell" if mw[t] > 0 else "buy", abs(mw[t]), asked)
            for n, (mw, asked) in enumerate(blocks)
            for t in np.flatnonzero(mw)
        ]
        result = market(
            "auction:\nsolver: {gap: 0}",
            bids=csv("unit,period,mw,price", [("A", t + 1, 30, p) for t in range(4) for p in offers[t]]),
            blocks=csv("block,unit,period,side,mw,price", rows),
            demand=csv("period,mw", enumerate(demand, 1)),
        ).run()
        losers, cost = best_acceptance(offers, blocks, demand)
        assert (result.status, result.objective) == ("optimal", pytest.approx(cost)), seed
        needed += losers > 0
    assert needed >= 2


def test_a_block_that_cannot_be_supported_leaves_another_hours_price(market):
    result = market(
        "auction: {make_whole: true}",
        bids="unit,period,mw,price\nW,1,50,5\nG,1,100,90\nW,2,100,5\nG,2,200,60",
        blocks="block,unit,period,mw,price\nk1,A,1,50,60\nk2,B,2,120,20",
        demand="period,mw\n1,100\n2,180",
    ).run()
    assert (prices(result), column(result, "settlement", "amount", item="make_whole")) == ([60, 5], [1800])
