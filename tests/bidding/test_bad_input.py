import pytest

from bidding.games import BOX, EXAMPLES, IDLE_RULE, SmallGame
from clearwatt import InputError
from clearwatt.testing import run_command


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"bidding.unit": "U11"}, "unknown unit `U11`"),
        ({"bidding.unit": None}, "needs the key `unit`"),
        ({"bidding.cost": None}, "cost of `U1` is not known"),
        ({"bidding.price_cap": 9}, "below the cost of `U1`, 10"),
        ({"bidding.price_step": 0}, "greater than 0"),
        ({"bidding.start": [12, 13, 14]}, "one entry for each period, which is 2, but has 3"),
        ({"bidding.start": [12, 31]}, "has 31 for period 2, which may not be bid"),
        ({"bidding.start": [12.5, 13]}, "has 12.5 for period 1"),
        ({"bidding.blocks": [50, 40]}, "add up to 90 MW"),
        ({"bidding.cost": [10, 12]}, "one cost for each block"),
        ({"bidding.blocks": [50, 50], "bidding.cost": [12, 10]}, "must not fall"),
        ({"bidding.algorithm": "commitment_cuts", "bidding.price_step": None}, "needs a `price_step`"),
        ({"criteria.bid_cost.at_most": 9000}, "a bid would change what is feasible"),
        ({"auction.repay_commitment_costs": False}, "must be repaid"),
        ({"method": "best_responses"}, "at least two bidders"),
        ({"method": "market_power", "bidding.units": ["U1", "U1"]}, "twice"),
    ],
)
def test_bad_terms_are_refused_with_the_cause(market, change, words):
    with pytest.raises(InputError, match=words):
        BOX.load(market, "uniform", change).run()


@pytest.mark.parametrize("method", ["bid", "market_power", "best_responses"])
def test_each_method_needs_the_section(market, method):
    with pytest.raises(InputError, match="needs a `bidding` section"):
        market(f"variables: {{x: {{min: 0}}}}\nmethod: {method}").run()


def test_the_bidder_needs_a_capacity(market):
    loaded = market(
        "auction:\nbidding: {unit: A, cost: 1, price_cap: 9}\nmethod: bid", bids="unit,mw,price\nA,1,2"
    )
    with pytest.raises(InputError, match="offers its `max_mw`"):
        loaded.run()


def test_a_bidder_that_also_buys_is_refused(market):
    loaded = market(
        "auction:\nbidding: {unit: A, cost: 1, price_cap: 9}\nmethod: bid",
        units="unit,max_mw\nA,5",
        bids="unit,side,mw,price\nA,buy,1,2",
    )
    with pytest.raises(InputError, match="also buys"):
        loaded.run()


@pytest.mark.parametrize("path", [{}, IDLE_RULE], ids=["shortcut", "general"])
def test_an_infeasible_market_says_what_is_short(market, path):
    result = SmallGame(BOX.units, (170, 400), 10, 30).load(market, "uniform", path).run()
    assert result.status == "infeasible"
    assert "whatever is bid" in result.notes[0]
    assert len(result.tables["shortfalls"]) == 1


def test_check_refuses_what_run_would():
    done = run_command("check", EXAMPLES / "bidding", "--set", "bidding.algorithm=box_cuts")
    assert (done.code, "needs a `price_step`" in done.err) == (2, True)


def test_the_section_warns_that_another_method_ignores_it(market):
    result = BOX.load(market, "uniform", {"method": "optimize"}).run()
    assert any("no effect under `method: optimize`" in warning for warning in result.warnings)
