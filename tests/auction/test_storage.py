import itertools
import random

import numpy as np
import pytest
from scipy.optimize import linprog

from auction.markets import csv, earnings, prices
from clearwatt import InputError
from clearwatt.testing import column, run_command, write_market

EXACT = "auction:\nsolver: {gap: 0}"
CHEAP_THEN_DEAR = {"bids": "unit,mw,price\nA,100,10\nB,100,50", "demand": "period,mw\n1,50\n2,150"}
BATTERY = (
    "unit,capacity_mwh,charge_mw,discharge_mw,charge_efficiency,discharge_efficiency\nS,40,25,25,0.8,0.9"
)


def flows(result):
    return result.tables["storage"][["charge_mw", "discharge_mw", "level_mwh"]].to_numpy().tolist()


def test_a_store_buys_cheap_sells_dear_and_is_settled_for_both(market):
    result = market(EXACT, storage=BATTERY, **CHEAP_THEN_DEAR).run()
    assert flows(result) == [[25, 0, 20], [0, 18, 0]]
    assert column(result, "dispatch", "mw", unit="S") == [-25, 18]
    assert earnings(result, "S") == 18 * 50 - 25 * 10


def test_levels_follow_the_length_of_the_period(market):
    result = market("auction: {period_length: 15min}", storage=BATTERY, **CHEAP_THEN_DEAR).run()
    assert flows(result) == [[25, 0, 5], [0, 18, 0]]


def test_a_marginal_store_sets_the_price_with_its_losses(market):
    result = market(EXACT, storage=BATTERY, **CHEAP_THEN_DEAR | {"demand": "period,mw\n1,50\n2,109"}).run()
    assert prices(result) == pytest.approx([10, 10 / 0.72])


def test_an_idle_store_keeps_the_price_above_what_it_would_buy_at(market):
    bids = "unit,period,mw,price\nA,1,100,10\nB,1,100,60\nB,2,200,50"
    result = market(EXACT, storage=BATTERY, bids=bids, demand="mw\n100").run()
    assert (flows(result), prices(result)) == ([[0, 0, 0]] * 2, [36, 50])


def test_a_full_store_does_not_burn_energy_at_a_negative_price(market):
    storage = "unit,capacity_mwh,initial_mwh,charge_mw,discharge_mw,charge_efficiency\nS,10,10,20,20,0.5"
    result = market(EXACT, storage=storage, bids="unit,mw,price\nwind,100,-30", demand="mw\n50").run()
    assert (flows(result), prices(result), result.objective) == ([[0, 0, 10]], [-30], -1500)


def test_a_store_with_bids_trades_only_by_them_and_within_its_level(market):
    bids = "unit,period,side,mw,price\nA,,sell,100,10\nB,,sell,100,50\nS,1,buy,10,12\nS,2,sell,25,40"
    result = market(EXACT, storage=BATTERY, **CHEAP_THEN_DEAR | {"bids": bids}).run()
    assert flows(result) == [[10, 0, 8], [0, 7.2, 0]]
    assert earnings(result, "S") == 7.2 * 50 - 10 * 10


def test_with_no_offers_a_store_is_paid_the_shortage_price_or_the_market_is_refused(market):
    tables = {
        "bids": "unit,mw,price\nA,0,1",
        "demand": "mw\n5",
        "storage": "unit,capacity_mwh,initial_mwh\nS,9,9",
    }
    text = "auction: {pricing: highest_accepted}"
    assert earnings(market(text, {"auction.shortage_price": 900}, **tables).run(), "S") == 5 * 900
    with pytest.raises(InputError, match="period 1 has no price"):
        market(text, **tables).run()


def test_a_later_run_starts_from_the_level_that_the_last_one_left(market):
    storage = "unit,capacity_mwh,initial_mwh,discharge_mw\nS,40,30,20"
    whole = market(EXACT, storage=storage, **CHEAP_THEN_DEAR)
    first = whole.with_periods(["1"])
    state = first.state_after(first.run())
    assert state == {"storage": {"initial_mwh": {"S": 10}}}
    assert flows(whole.with_periods(["2"]).with_state(state).run()) == [[0, 10, 0]]


def test_a_final_level_out_of_reach_is_named(market):
    result = market(
        EXACT, storage="unit,capacity_mwh,final_mwh,charge_mw\nS,40,30,10", **CHEAP_THEN_DEAR
    ).run()
    assert result.status == "infeasible"
    assert "final_level" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("storage", "message"),
    [
        ("unit,capacity_mwh,initial_mwh\nS,10,11", "`initial_mwh` is above `capacity_mwh`"),
        ("unit,capacity_mwh,final_mwh\nS,10,11", "`final_mwh` is above `capacity_mwh`"),
        ("unit,capacity_mwh,min_mwh,initial_mwh\nS,10,3,2", "`initial_mwh` is below `min_mwh`"),
        ("unit,capacity_mwh,charge_efficiency\nS,10,0", "must be above zero"),
        ("unit,capacity_mwh,charge_efficiency\nS,10,90", "charge_efficiency"),
        ("unit,capacity_mwh,scheduled_by\nA,10,operator", "yet it has bids"),
    ],
)
def test_contradictory_storage_is_refused_by_row(market, storage, message):
    with pytest.raises(InputError, match=f"storage.csv:2.*{message}"):
        market(EXACT, storage=storage, **CHEAP_THEN_DEAR).run()


def least_cost(offers, demand, initial, final, gain, drain):
    """Tries every sequence of charging and discharging, for a store of 20 MWh and 15 MW."""
    count, costs = len(demand), []
    serves = [[float(period == t) for period, *_ in offers] for t in range(1, count + 1)]
    for charges in itertools.product([True, False], repeat=count):
        level = np.c_[np.zeros_like(serves), np.tri(count) * np.where(charges, gain, -drain)]
        lp = linprog(
            [price for *_, price in offers] + [0] * count,
            np.r_[level, -level],
            [20 - initial] * count + [initial] * (count - 1) + [initial - final],
            np.c_[serves, np.diag(np.where(charges, -1, 1))],
            demand,
            [(0, mw) for _, mw, _ in offers] + [(0, 15)] * count,
        )
        costs += [lp.fun] * lp.success
    return min(costs)


@pytest.mark.parametrize("seed", range(12))
def test_random_stores_agree_with_enumeration_of_their_modes(market, seed):
    draw = random.Random(seed)
    offers = [(t, mw, draw.choice([-40, -10, 0, 20, 60])) for t in range(1, 5) for mw in (30, 100)]
    demand = [draw.choice([20, 30, 40]) for _ in range(4)]
    initial, final, taking, giving = *draw.choices([0, 10, 20], k=2), *draw.choices([1, 0.9, 0.5], k=2)
    header = BATTERY.splitlines()[0] + ",initial_mwh,final_mwh"
    result = market(
        EXACT,
        bids=csv("unit,period,mw,price", [("A", *offer) for offer in offers]),
        demand=csv("period,mw", enumerate(demand, 1)),
        storage=csv(header, [("S", 20, 15, 15, taking, giving, initial, final)]),
    ).run()
    assert result.objective == pytest.approx(least_cost(offers, demand, initial, final, taking, 1 / giving))


def test_the_report_charts_the_levels(tmp_path):
    run_command(
        "run", write_market(tmp_path, EXACT, storage=BATTERY, **CHEAP_THEN_DEAR), "--out", tmp_path / "out"
    )
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert ("Stored energy" in page, "could not be drawn" in page) == (True, False)
