import pickle

import clearwatt
from bidding.games import EXAMPLES
from clearwatt.testing import column
from clearwatt_bidding._terms import bidders_of

SCREEN = EXAMPLES / "market-power"


def test_the_screen_gives_each_units_gain_and_its_cost_to_buyers():
    # Without Coal 110 MW are missing, and without Gas 10 MW. The price is 50 when all bid their costs.
    result = clearwatt.load(SCREEN).run()
    rows = {row.pop("unit"): row for row in result.to_dict()["tables"]["market_power"]}
    assert (result.status, list(rows)) == ("optimal", ["Coal", "Gas", "Peaker"])
    assert [rows[unit]["profit_at_cost"] for unit in rows] == [15 * 400, 0, 0]
    assert [rows[unit]["best_profit"] for unit in rows] == [55 * 310, 40 * 210, 0]
    assert [rows[unit]["buyers_pay_more"] for unit in rows] == [40 * 760, 40 * 760, 0]
    assert result.values["units_with_market_power"] == 2


def test_the_screens_tasks_can_be_sent_to_workers():
    market = clearwatt.load(SCREEN, {"bidding.units": ["Gas"]})
    copy, (bidder,) = pickle.loads(pickle.dumps((market, bidders_of(market.inputs()))))
    assert (copy.document.method, bidder.name) == ("market_power", "Gas")


def duopoly(market, demand, settings=""):
    return market(
        f"""
        auction: {{pricing: pay_as_bid}}
        bidding: {{price_cap: 14, price_step: 1{settings}}}
        method: best_responses
        """,
        units="unit,max_mw,marginal_cost\nA,10,10\nB,10,10.5",
        bids="unit,mw,price\nA,10,10",
        demand=f"mw\n{demand}",
    )


def test_two_units_that_are_both_needed_in_full_settle_at_the_cap(market):
    result = duopoly(market, 20).run()
    assert (result.status, result.values["outcome"]) == ("optimal", "equilibrium")
    assert column(result, "best_bids", "price") == [14, 13.5]
    assert column(result, "profits", "profit") == [40, 30]
    assert result.values["rests_on_tie"] is False


def test_undercutting_until_the_residual_demand_pays_more_is_a_cycle(market):
    # A sells 10 MW below B or 6 MW above it, so the two fall to 13 and 12.5, and A then returns to the cap.
    result = duopoly(market, 16).run()
    assert (result.values["outcome"], result.values["cycle_rounds"]) == ("cycle", 2)
    assert column(result, "turns", "mean_bid")[:6] == [14, 13.5, 13, 12.5, 14, 13.5]


def test_too_few_rounds_leave_the_play_undecided(market):
    result = duopoly(market, 16, ", rounds: 1").run()
    assert (result.status, result.values["outcome"]) == ("feasible", "undecided")
