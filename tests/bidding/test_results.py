import itertools
import json
from dataclasses import replace

import pytest

import clearwatt
from bidding.games import BOX, EXAMPLES, IDLE_RULE, STUDY, SmallGame, Unit, game_in, search
from clearwatt import VerificationError
from clearwatt.testing import column, run_command
from clearwatt_bidding._confirmation import confirm
from clearwatt_bidding._operator import OutOfTimeError
from clearwatt_bidding._search import Search

FIVE_UNITS = EXAMPLES / "bidding"
BLOCKS = {"bidding.blocks": [300, 77], "bidding.cost": [50, 60], "bidding.max_difference": 50}


@pytest.mark.parametrize("path", [{}, IDLE_RULE], ids=["shortcut", "general"])
def test_the_bid_ranges_are_table_4_2(path):
    result = clearwatt.load(FIVE_UNITS, {"bidding.algorithm": "parametric", **path}).run()
    assert (result.status, result.objective, result.values["bid_cost"]) == ("optimal", 1988, 92620)
    assert column(result, "bid_ranges", "high") == pytest.approx([52, 57, 111.58333, 150])
    assert column(result, "bid_ranges", "price") == [52, 57, 57, 72]
    assert column(result, "bid_ranges", "marginal_unit") == ["U2", "U1", "U3", "U5"]
    assert column(result, "bid_ranges", "profit") == [754, 1988, 1680, 0]
    assert column(result, "bid_range_dispatch", "mw", range=4) == [476, 384, 140]
    assert column(result, "dispatch", "mw") == [284, 476, 240, 0, 0]


def test_a_profit_that_rests_on_a_tie_comes_with_what_is_left_without_it():
    result = clearwatt.load(FIVE_UNITS).run()
    # U1 and U3 share 524 MW in proportion to 377 and 384.
    assert result.values["rests_on_tie"] is True
    assert result.values["profit_pro_rata"] == pytest.approx(7 * 524 * 377 / 761, abs=0.01)
    assert result.values["profit_if_ties_are_lost"] == 7 * 240
    assert result.values["profit_at_lower_bid"] == pytest.approx(6.99 * 284)
    assert "rests on winning a tie" in result.notes[0]


def test_the_commitment_duals_pay_the_whole_bid_as_in_section_4_5():
    result = clearwatt.load(FIVE_UNITS, {"auction.pricing": "commitment_duals"}).run()
    assert result.objective == pytest.approx(14780)
    assert result.values["profit_if_ties_are_lost"] == 0


def test_a_unit_that_is_made_whole_can_bid_as_if_paid_as_bid():
    result = clearwatt.load(FIVE_UNITS, {"auction.make_whole": True}).run()
    assert (result.status, result.objective) == ("optimal", pytest.approx(14780))


def test_a_bid_at_the_cap_rests_on_no_tie_and_the_units_own_rows_are_the_baseline(market):
    result = market(
        "auction:\nbidding: {unit: G, price_cap: 100}\nmethod: bid",
        units="unit,max_mw,marginal_cost\nG,100,10\nR,100,",
        bids="unit,mw,price\nR,100,30\nG,40,12\nG,60,20",
        demand="mw\n150",
    ).run()
    assert (result.objective, result.values["rests_on_tie"]) == (4500, False)
    assert (result.values["baseline_profit"], result.values["gain_over_baseline"]) == (2000, 2500)


@pytest.mark.parametrize(
    ("rule", "start", "profit", "bids"),
    [
        ("pay_as_bid", [57, 58, 58, 62], 21530, [64, 60, 65, 62]),
        ("pay_as_bid", [64, 60, 65, 67], 20310, [60, 60, 65, 67]),
        ("marginal_unit", [64, 60, 65, 67], 20310, [60, 60, 65, 67]),
    ],
)
def test_the_heuristic_ends_where_tables_5_6_and_5_7_do_and_claims_no_proof(
    market, rule, start, profit, bids
):
    found = search(STUDY.load(market, rule, {"bidding.algorithm": "heuristic", "bidding.start": start}))
    assert (found.status, found.best.profit, found.best.bids.ravel().tolist()) == ("feasible", profit, bids)
    assert found.bound >= 22180


def block_profit(first, second):
    """A unit of 60 MW at cost 10 and 40 MW at cost 20, against 50 MW at 24, for 110 MW, paid as bid."""
    left, profit = 110, 0
    for price, mw, cost in sorted([(first, 60, 10), (second, 40, 20), (24.5, 50, 24.5)]):
        profit, left = profit + (price - cost) * min(mw, left), left - min(mw, left)
    return profit


@pytest.mark.parametrize(("algorithm", "status"), [("auto", "optimal"), ("parametric", "feasible")])
def test_blocks_rise_and_stay_within_the_greatest_difference(market, algorithm, status):
    result = market(
        f"""
        auction: {{pricing: pay_as_bid}}
        bidding:
          {{unit: G, cost: [10, 20], blocks: [60, 40], max_difference: 3, price_cap: 26, price_step: 1,
           algorithm: {algorithm}}}
        method: bid
        """,
        units="unit,max_mw\nG,100\nR,50",
        bids="unit,mw,price\nR,50,24.5",
        demand="mw\n110",
    ).run()
    allowed = [(a, b) for a, b in itertools.product(range(10, 27), range(20, 27)) if 0 <= b - a <= 3]
    assert tuple(column(result, "best_bids", "price")) in allowed
    assert (result.status, result.objective) == (status, max(block_profit(*bids) for bids in allowed))


def test_the_blocks_of_section_4_6_earn_what_one_price_does_at_284_mw():
    result = clearwatt.load(FIVE_UNITS, BLOCKS).run()
    assert (result.status, result.objective) == ("optimal", 1988)
    assert column(result, "best_bids", "accepted_mw") == [284, 0]


def test_a_crossing_between_whole_prices_is_found_exactly(market):
    small = SmallGame((Unit(240, 400, 100), Unit(100, 300, 50, (40,))), (400,), 15, 60)
    result = small.load(market, "marginal_unit", step=None).run()
    assert (result.objective, column(result, "best_bids", "price")) == (10125, [40.3125])


@pytest.mark.parametrize(
    ("stop", "words"), [(OutOfTimeError, "Time ran out"), (KeyboardInterrupt, "interrupted")]
)
def test_a_search_that_is_stopped_gives_its_best_bids_with_a_bound(market, monkeypatch, stop, words):
    checks = itertools.count()

    def check_time(self):
        if next(checks) == 3:
            raise stop

    monkeypatch.setattr(Search, "check_time", check_time)
    result = STUDY.load(market, "pay_as_bid").run()
    bound = result.values["profit_bound"]
    assert result.status == "feasible"
    assert words in result.notes[0]
    assert result.objective < 21800 <= bound
    assert result.gap == pytest.approx(bound / result.objective - 1)


def test_with_no_time_to_clear_even_once_there_is_no_solution(market):
    result = STUDY.load(market, "uniform", {"solver.time_limit": "1ms", **IDLE_RULE}).run()
    assert result.status == "no_solution"


@pytest.mark.parametrize(("field", "words"), [("cost", "operator's cost"), ("profit", "settlement")])
def test_an_answer_that_clearing_does_not_confirm_is_withheld(market, field, words):
    loaded = BOX.load(market, "uniform")
    found = search(loaded)
    wrong = replace(found.best, **{field: getattr(found.best, field) + 1})
    with pytest.raises(VerificationError, match=words):
        confirm(game_in(loaded), found.operator, wrong, found.deadline)


@pytest.mark.parametrize(
    ("example", "method", "title"),
    [
        ("bidding", "bid", "Profit against bid"),
        ("market-power", "market_power", "Market power"),
        ("market-power", "best_responses", "Best responses"),
    ],
)
def test_the_report_has_the_methods_chart(tmp_path, example, method, title):
    done = run_command("run", EXAMPLES / example, "--set", f"method={method}", "--json", "--out", tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert json.loads(done.out)["status"] == "optimal"
    assert title in page
    assert "could not be drawn" not in page


def test_a_whole_day_is_proved_and_beats_the_best_that_local_search_knew(shared):
    found = search(clearwatt.load(shared / "cases" / "bidding-10x24-b"))
    assert found.status == "optimal"
    assert found.best.profit > 151524
