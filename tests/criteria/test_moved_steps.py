"""Marks that change the order of a table's rows, beside ordinary runs of the changed market."""

import random

import numpy as np
import pandas as pd
import pytest

from clearwatt.testing import column

pytestmark = pytest.mark.slow


def stepped_bids(seed):
    draw = random.Random(seed)
    sides = [("A", "sell")] * 3 + [("B", "sell"), *[("C", "buy")] * (2 * (seed % 2))]
    prices = draw.sample(range(5, 95, 3), len(sides))
    rows = [(*side, draw.randint(2, 6) * 10, price) for side, price in zip(sides, prices, strict=True)]
    return pd.DataFrame(draw.sample(rows, len(rows)), columns=["unit", "side", "mw", "price"])


def awards(market, bids):
    """What an ordinary run accepts of each row of the file, by period."""
    found = market.with_tables(bids=bids).run().tables["awards"]
    return np.array([found["accepted_mw"][found["price"] == price] for price in bids["price"]])


@pytest.mark.parametrize("seed", [1, 2])
def test_the_awards_stand_up_to_each_threshold_and_change_past_it(market, seed):
    bids = stepped_bids(seed)
    demand = "period,mw\n1,33\n2,77" if seed == 2 else "mw\n55"
    plain = market("auction:", bids=bids.to_csv(index=False), demand=demand)
    study = plain.with_settings(["method=sensitivity", "sensitivity.marks=[bids.price]"]).run()
    before = awards(plain, bids)
    for row, price in enumerate(bids["price"]):
        for end, side, last in (("low", -1, 0.5), ("high", 1, 800)):
            (limit,) = column(study, "sensitivity", end, at=f"line {row + 2}")

            def stands(value, row=row):
                moved = bids.assign(price=bids["price"].astype(float).mask(bids.index == row, value))
                return np.allclose(awards(plain, moved), before)

            if pd.isna(limit):
                assert stands(last), (price, end)
            else:
                assert (stands(limit - side / 2), stands(limit + side / 2)) == (True, False), (price, end)


def test_a_tried_price_that_only_reorders_accepted_steps_changes_nothing(market):
    result = market(
        "auction:\nmethod: sensitivity\nsensitivity: {marks: [], what_if: {bids.price: {line 2: 25}}}",
        bids="unit,mw,price\nA,30,10\nA,50,20\nB,50,40",
        demand="mw\n100",
    ).run()
    assert (column(result, "what_if", "change"), column(result, "what_if", "objective")) == (["none"], [2550])


def test_a_load_that_passes_another_is_no_change_of_choice(market):
    # The first load is shed and the second is served, whatever their sizes.
    result = market(
        "auction: {shortage_price: 50}\nmethod: sensitivity\nsensitivity: {marks: [demand.mw]}\n"
        "criteria: {care: {minimize: sum(unserved * demand.harm), weight: 1}}",
        bids="unit,mw,price\nA,500,60",
        demand="mw,harm\n20,0\n30,100",
    ).run()
    assert pd.isna(column(result, "sensitivity", "high", input="demand.mw")).all()


def test_interval_marks_stay_with_their_steps(market):
    # The steps differ only in their marks, which sort one way at the low ends and the other at the high.
    result = market(
        "auction:\nmethod: interval\ncriteria: {dirt: {minimize: sum(accepted * bids.co2), weight: 1}}",
        bids="unit,mw,price,co2\nA,10,10,[1; 8]\nA,10,10,[3; 4]",
        demand="mw\n10",
    ).run()
    # Step one takes the first step at 1, and the worst case takes the second at 4. A mix x of the first
    # is regretted by 5 x or by 3 (1 - x) a MW.
    assert (result.values["objective_low"], result.values["worst_case_optimum"]) == (110, 140)
    assert result.values["regret"] == pytest.approx(18.75)
