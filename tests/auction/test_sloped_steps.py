import os
import random

import highspy
import numpy as np
import pytest

from auction.markets import dispatch, earnings, lines, prices
from clearwatt import InputError, VerificationError
from clearwatt.api import Squares, make_solver, verify
from clearwatt.testing import column
from clearwatt_auction._curves import search

ON = "auction: {sloped_steps: true}"
CROSSING = "unit,side,mw,price,price_to\nA,sell,100,10,50\nB,sell,100,30,70\nL,buy,200,70,30"
SEEDS = range(*map(int, os.environ.get("SEEDS", "0 4").split()))


def test_curves_clear_exactly_where_they_cross(market):
    result = market(ON, bids=CROSSING).run()
    assert (result.objective, result.values["bid_cost"], result.gap, prices(result)) == (
        -3375,
        -3375,
        0,
        [45],
    )
    assert dispatch(result) == {"A": 87.5, "B": 37.5, "L": -125}
    assert column(result, "awards", "price_to") == [50, 70, 30]


def test_without_the_setting_price_to_is_the_users_own_column(market):
    result = market("auction:", bids=CROSSING.replace("10,50", "10,n/a")).run()
    assert (prices(result), result.warnings, "price_to" in result.tables["awards"]) == ([30], (), False)


def test_flat_steps_share_a_tie_beside_a_sloped_one_whatever_the_order_of_rows(market):
    rows = ["A,100,10,50", "A,20,10,", "B,30,30,", "C,90,30,30", "D,50,30,40"]
    first, second = (
        market(ON, bids="\n".join(["unit,mw,price,price_to", *order]), demand="mw\n110").run()
        for order in (rows, rows[::-1])
    )
    assert dispatch(first) == {"A": 70, "B": 10, "C": 30, "D": 0}
    assert first.to_dict() == second.to_dict()


@pytest.mark.parametrize(("choice", "price"), [("least", 50), ("midpoint", 55)])
def test_between_two_sloped_steps_the_price_has_a_range(market, choice, price):
    text = f"auction: {{sloped_steps: true, price_choice: {choice}}}"
    result = market(text, bids="unit,mw,price,price_to\nA,100,10,50\nB,100,60,70", demand="mw\n100").run()
    assert prices(result) == [price]


@pytest.mark.parametrize(
    ("rule", "price", "paid"),
    [
        ("pay_as_bid", 20, 1000),
        *((rule, 30, 1500) for rule in ("highest_accepted", "marginal_unit", "relaxed")),
    ],
)
def test_other_rules_take_the_average_or_the_last_price_of_what_is_accepted(market, rule, price, paid):
    text = f"auction: {{sloped_steps: true, pricing: {rule}}}"
    result = market(text, bids="unit,mw,price,price_to\nA,100,10,50", demand="mw\n50").run()
    assert (prices(result), earnings(result, "A")) == ([price], paid)


def test_a_unit_held_at_its_minimum_is_made_whole_for_the_area_under_its_step(market):
    result = market(
        "auction: {sloped_steps: true, make_whole: true}\ncommitment:",
        units="unit,min_mw,max_mw\nA,0,80\nB,50,100",
        bids="unit,mw,price,price_to\nA,80,10,18\nB,100,30,70",
        demand="mw\n100",
    ).run()
    assert (prices(result), result.objective) == ([15], 50 * 12.5 + 50 * 40)
    assert lines(result)["B", "make_whole"] == 50 * (40 - 15)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("B,sell,energy,9,30,29", "an offer's price can only rise"),
        ("B,buy,energy,9,30,31", "a bid to buy can only fall"),
        ("B,sell,reserve,9,30,31", "only energy can have a slope"),
    ],
)
def test_a_wrong_slope_is_refused_by_row(market, row, cause):
    with pytest.raises(InputError, match=rf"(?s)bids.csv:3.*{cause}"):
        market(ON, bids=f"unit,side,product,mw,price,price_to\nA,sell,energy,9,10,20\n{row}").check()


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ("method: sensitivity", "the method `sensitivity` cannot be used"),
        (
            "method: bid\nbidding: {unit: A, cost: 5, price_cap: 90}",
            "the method `bid` cannot be used",
        ),
        ("constraints: {budget: sum(unit_cost) <= 5}", "`budget` cannot limit a cost"),
        ("criteria: {spent: {maximize: sum(unit_cost), weight: 2}}", "cannot reward a cost"),
    ],
)
def test_what_needs_linear_costs_is_refused_with_the_reason(market, rules, cause):
    with pytest.raises(InputError, match=f"{cause}, since sloped steps make the costs quadratic"):
        market(f"{ON}\n{rules}", bids=CROSSING, units="unit,max_mw\nA,100\nB,100\nL,200").run()


def test_the_model_is_not_written_out_without_its_squares(market):
    with pytest.raises(InputError, match="cannot be written out"):
        market(ON, bids=CROSSING).build()


def test_verification_finds_a_price_that_is_a_thousandth_off(market):
    cleared = market(ON, bids=CROSSING)
    result = cleared.run()
    result.tables["prices"]["price"] += 0.001
    result.tables["awards"]["paid_price"] += 0.001
    with pytest.raises(VerificationError, match=r"is not all accepted, though the price is 45\.001"):
        verify(cleared.inputs(), result)


def random_market(seed):
    """Three places and three periods, with ties, shortages, a store and numbers of very different sizes."""
    draw, place = random.Random(seed), "bus" if seed % 2 else "zone"
    size, money = draw.choice([0.01, 1, 1, 300]), draw.choice([0.1, 1, 1, 50])
    bids = ["unit,period,side,mw,price,price_to"]
    for unit in range(9):
        for period in (1, 2, 3):
            for _ in range(draw.randint(1, 2)):
                way, price = draw.choice([1, 1, -1]), draw.randrange(10, 80, 10)
                end = price + way * draw.choice([0, 0.01, 10, 10, 40])
                mw = draw.choice([0.5, 20, 50]) * size
                bids.append(
                    f"U{unit},{period},{'sell' if way > 0 else 'buy'},{mw},{price * money},{end * money}"
                )
    links = [f"l{i},p{i},p{(i + 1) % 3},{draw.choice([5, 20, 200]) * size}" for i in range(3)]
    tables = {
        "units": "\n".join(
            [f"unit,{place},max_mw", *(f"U{u},p{u % 3},{draw.choice([40, 99]) * size}" for u in range(10))]
        ),
        "bids": "\n".join(bids),
        "demand": "\n".join(
            [f"period,{place},mw", *(f"{t},p{t - 1},{draw.choice([20, 50, 250]) * size}" for t in (1, 2, 3))]
        ),
        "storage": f"unit,capacity_mwh,charge_efficiency\nU9,{30 * size},1",
    }
    if place == "bus":
        tables["lines"] = "\n".join(
            ["line,from_bus,to_bus,limit_mw,reactance", *(f"{row},0.1" for row in links)]
        )
    else:
        tables["interconnectors"] = "\n".join(["interconnector,from_zone,to_zone,max_mw", *links])
    settings = (
        f"sloped_steps: true, shortage_price: {500 * money}, period_length: {draw.choice(['1h', '5min'])}"
    )
    return f"auction: {{{settings}}}\n{'network' if place == 'bus' else 'zones'}:", tables


def by_highs_own_method(flat):
    """The objective and the accepted MW, with the squares given to HiGHS as they are."""
    problem = flat.compile()
    program, bids, columns = (
        make_solver(problem).program,
        problem.inputs.tables["bids"],
        problem.variables["accepted"].columns,
    )
    hours, width, matrix = (
        float(problem.inputs.parameters["period_hours"].values),
        len(program.cost),
        program.matrix,
    )
    curvature = np.zeros(width)
    curvature[columns] = np.abs(bids.numbers("price_to") - bids.numbers("price")) / bids.numbers("mw") * hours
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("time_limit", 2.0)
    highs.addVars(width, program.lower, program.upper)
    highs.changeColsCost(width, np.arange(width), program.cost)
    highs.addRows(
        matrix.shape[0],
        program.row_lower,
        program.row_upper,
        matrix.nnz,
        matrix.indptr[:-1],
        matrix.indices,
        matrix.data,
    )
    highs.passHessian(width, width, 1, np.arange(width), np.arange(width), curvature)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() + program.offset


@pytest.mark.parametrize("seed", SEEDS)
def test_grids_and_zones_cost_what_a_quadratic_solver_finds(market, seed):
    text, tables = random_market(seed)
    cleared = market(text, **tables)
    result = cleared.run()
    assert (result.status, result.gap) == ("optimal", pytest.approx(0, abs=1e-8))
    assert not any("equally good" in note or "failed" in note for note in result.notes)
    cleared.with_settings({"auction.price_choice": "midpoint"}).run()
    # That method sometimes stops a little short of the optimum.
    other = by_highs_own_method(cleared.with_settings({"auction.sloped_steps": False}))
    assert -1e-3 < (result.objective - other) / abs(other) < 1e-9


@pytest.mark.parametrize("seed", [0, 1])
def test_pieces_alone_reach_the_prices_as_they_must_on_a_large_grid(market, monkeypatch, seed):
    text, tables = random_market(seed)
    exact = prices(market(text, **tables).run())
    monkeypatch.setattr(Squares, "_exact", lambda *arguments: None)
    assert prices(market(text, **tables).run()) == pytest.approx(exact, abs=1e-4)


def test_a_large_day_starts_from_its_curves_and_needs_no_pieces(market, monkeypatch):
    monkeypatch.setattr(search, "FEWEST_STEPS", 1)
    monkeypatch.delattr(Squares, "_in_pieces")
    result = market(ON, bids=f"{CROSSING}\nC,sell,7,44,", demand="mw\n13").run()
    assert (prices(result), dispatch(result)) == ([45.6], {"A": 89, "B": 39, "C": 7, "L": -122})
