import json
import random
from collections import Counter

import pytest

import clearwatt
from auction.markets import csv, dispatch, lines, prices
from auction.merit_order import Step, clear
from clearwatt import InputError
from clearwatt.api import Solver
from clearwatt.testing import column, run_command, write_market


def random_auctions(seed, shortage_price, periods=60):
    """Independent auctions with few distinct sizes and prices, so that ties and exact fits are common."""
    draw, auctions = random.Random(seed), []
    while len(auctions) < periods:
        sizes = draw.choice([[10, 20, 30], [0.1, 0.2, 0.3, 0.7], [0, 1.5, 1234.567, 20000]])
        levels = draw.sample([-500, -3.5, 0, 0.01, 0.02, 20, 45.67, 300, 999], 4)
        steps = [
            Step(f"U{draw.randrange(5)}", side, draw.choice(sizes), draw.choice(levels))
            for side in ["sell", *draw.choices(["sell", "sell", "buy"], k=draw.randrange(8))]
        ]
        demand = round(sum(draw.choices(sizes, k=draw.randrange(4))), 3)
        if any(step.mw for step in steps if step.side == "sell") and clear(steps, demand, shortage_price):
            auctions.append((steps, demand))
    return auctions


def tables_of(auctions, order=list):
    bids = [(*step, t) for t, (steps, _) in enumerate(auctions, 1) for step in steps]
    demand = [(t, mw) for t, (_, mw) in enumerate(auctions, 1)]
    return {"bids": csv("unit,side,mw,price,period", order(bids)), "demand": csv("period,mw", order(demand))}


@pytest.mark.parametrize("shortage_price", [None, 300, 4000])
@pytest.mark.parametrize(("length", "hours"), [("1h", 1), ("15min", 0.25), ("1s", 1 / 3600), ("24h", 24)])
def test_random_auctions_agree_with_the_merit_order(market, shortage_price, length, hours):
    auctions = random_auctions(f"{shortage_price}{length}", shortage_price)
    settings = {"auction.period_length": length, "auction.shortage_price": shortage_price}
    result = market("auction:", settings, **tables_of(auctions)).run()
    expected, awarded, cost = Counter(), Counter(), 0
    for t, (steps, demand) in enumerate(auctions, 1):
        accepted, price, period_cost = clear(steps, demand, shortage_price)
        assert result.tables["prices"]["price"][t - 1] == float(price), (steps, demand)
        cost += period_cost
        for step, mw in zip(steps, accepted, strict=True):
            expected[str(t), *step] += float(mw)
    for row in result.tables["awards"].itertuples():
        awarded[row.period, row.unit, row.side, row.mw, row.price] += row.accepted_mw
    assert dict(awarded) == pytest.approx(dict(expected), abs=1e-6)
    assert result.objective == pytest.approx(float(cost) * hours, abs=1e-5)


@pytest.mark.parametrize("pricing", ["uniform", "pay_as_bid", "highest_accepted", "marginal_unit"])
def test_the_order_of_rows_changes_nothing(market, pricing):
    auctions, text = random_auctions(pricing, 4000), f"auction: {{pricing: {pricing}, shortage_price: 4000}}"
    shuffled = tables_of(auctions, lambda rows: random.Random(1).sample(rows, len(rows)))
    assert market(text, **shuffled).run().to_json() == market(text, **tables_of(auctions)).run().to_json()


def test_what_max_mw_denies_one_unit_is_shared_by_the_others(market):
    bids, units = "unit,mw,price\nA,100,20\nB,100,20\nC,50,20", "unit,max_mw\nA,10\nB,\nC,"
    result = market("auction:", bids=bids, units=units, demand="mw\n100").run()
    assert dispatch(result) == {"A": 10, "B": 60, "C": 30}


def test_many_capped_units_fill_up_to_a_common_share_in_few_solves(market, monkeypatch):
    solves, solve = [], Solver.solve
    monkeypatch.setattr(Solver, "solve", lambda solver: solves.append(solver) or solve(solver))
    caps = {f"U{cap}": cap for cap in range(1, 100)}
    expected = {unit: min(cap, 70.5) for unit, cap in caps.items()}
    tables = {"units": csv("unit,max_mw", caps.items()), "demand": f"mw\n{sum(expected.values())}"}
    result = market("auction:", bids=csv("unit,mw,price", [(unit, 100, 0) for unit in caps]), **tables).run()
    assert dispatch(result) == expected
    assert len(solves) < 10


def test_ties_are_shared_as_far_as_a_users_constraint_allows(market):
    text = "auction:\nconstraints:\n  cap: sum(units.co2 * output, over=unit) <= 30"
    bids, units = "unit,mw,price\nA,100,20\nB,50,20\nC,100,20\nD,100,20", "unit,co2\nA,1\nB,1\nC,0\nD,0"
    result = market(text, bids=bids, units=units, demand="mw\n150").run()
    assert dispatch(result) == {"A": 20, "B": 10, "C": 60, "D": 60}


def test_a_shortage_is_shared_among_the_rows_of_demand(market):
    demand = "bus,mw\neast,100\nwest,50"
    result = market("auction: {shortage_price: 900}", bids="unit,mw,price\nA,120,5", demand=demand).run()
    assert column(result, "unserved", "mw") == [20, 10]
    assert (result.values["unserved_mwh"], prices(result)) == (30, [900])


@pytest.mark.parametrize(
    ("bids", "demand", "price"),
    [
        ("A,sell,100,20\nB,sell,100,50", 100, 20),
        ("A,sell,100,20\nB,sell,100,50", 200, 50),
        ("A,sell,100,20\nB,sell,100,50", 0, 20),
        ("A,sell,100,20\nB,sell,100,50\nC,buy,10,30", 100, 30),
        ("A,sell,100,50\nC,buy,10,30", 0, 30),
        ("A,sell,0.3,10\nB,sell,5,1000\nC,buy,0.1,3000\nD,buy,0.2,3000", 0, 10),
        ("A,sell,100,20\nB,sell,100,50", 100.001, 50),
        ("A,sell,100,20\nB,sell,0,10", 0, 20),
        ("A,sell,0,20", 0, None),
        ("C,buy,10,30", 0, 30),
        ("C,buy,10,30", -5, 30),
    ],
)
def test_where_several_prices_clear_the_least_is_taken(market, bids, demand, price):
    result = market("auction:", bids=f"unit,side,mw,price\n{bids}", demand=f"mw\n{demand}").run()
    assert prices(result) == [price]


def test_a_period_with_no_offers_has_no_price_unless_demand_goes_unserved(market):
    tables = {"bids": "unit,period,mw,price\nA,1,10,5", "demand": "period,mw\n1,5\n2,0\n3,7"}
    assert prices(market("auction: {shortage_price: 900}", **tables).run()) == [5, None, 900]


def test_demand_that_cannot_be_met_names_the_period_and_the_shortfall(market):
    result = market("auction:", bids="unit,mw,price\nA,10,5", demand="period,mw\n1,5\n2,17").run()
    assert result.status == "infeasible"
    assert "period 2" in " ".join(result.notes)
    assert "7 MW" in " ".join(result.notes)


def test_a_standing_bid_holds_where_its_unit_has_no_row_for_the_period(market):
    bids = "unit,period,mw,price\nA,,100,10\nA,2,100,30"
    assert prices(market("auction:", bids=bids, demand="period,mw\n1,5\n2,5\n3,5").run()) == [10, 30, 10]


def test_awards_are_numbered_in_merit_order_and_purchases_are_negative(market):
    bids = "unit,side,mw,price\nA,sell,10,30\nA,sell,10,5\nC,buy,4,8\nC,buy,4,90"
    result = market("auction:", bids=bids).run()
    awards = result.tables["awards"][["step", "price", "accepted_mw"]].to_numpy().tolist()
    assert awards == [[1, 5, 8], [2, 30, 0], [1, 90, 4], [2, 8, 4]]
    assert dispatch(result) == {"A": 8, "C": -8}
    assert lines(result) == {("A", "energy"): 40, ("C", "energy"): -40, ("operator", "balance"): 0}


def test_bids_for_a_product_that_nobody_buys_are_rejected_with_a_note(market):
    bids = "unit,product,mw,price\nA,energy,10,5\nA,reserve,10,-1"
    result = market("auction:", bids=bids, demand="mw\n5").run()
    assert column(result, "awards", "accepted_mw", product="reserve") == [0]
    assert "buys no reserve" in result.notes[0]


def test_a_bid_of_an_unknown_unit_is_refused_by_row(market):
    with pytest.raises(InputError, match=r"bids.csv:3.*`coall` is not in the table `units`"):
        market("auction:", bids="unit,mw,price\ncoal,1,1\ncoall,1,1", units="unit\ncoal").run()


def test_check_reads_a_further_bid_file(tmp_path):
    path = write_market(tmp_path, "auction:", bids="unit,mw,price\nA,1,1")
    (tmp_path / "new.csv").write_text("unit,mw,price\nA,-1,1\n")
    done = run_command("check", path, tmp_path / "new.csv")
    assert (done.code, "new.csv:2" in done.err) == (2, True)


@pytest.mark.parametrize("day", ["20220630", "20250410"])
def test_jepx_system_prices_are_reproduced(shared, day):
    case = shared / "cases" / f"auction-jepx-{day}"
    published = json.loads((case / "expected.json").read_text())[0]["tables"]["prices"]
    assert clearwatt.load(case).run().tables["prices"]["price"].tolist() == [
        row["price"] for row in published
    ]
