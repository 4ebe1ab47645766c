import pytest

from auction.markets import prices
from clearwatt import InputError
from clearwatt.testing import column

MIDPOINT = "auction: {price_choice: midpoint}"
GAP = "unit,mw,price\nA,100,20\nB,100,60"


@pytest.mark.parametrize(("mw", "price"), [(0, 20), (50, 20), (100, 40), (200, 60)])
def test_the_price_is_the_middle_of_its_range_or_its_only_end(market, mw, price):
    assert prices(market(MIDPOINT, bids=GAP, demand=f"mw\n{mw}").run()) == [price]


def test_a_period_with_nothing_to_trade_still_has_no_price(market):
    bids = "unit,period,mw,price\nA,1,100,20\nB,1,100,60"
    assert prices(market(MIDPOINT, bids=bids, demand="period,mw\n1,100\n2,0").run()) == [40, None]


def test_prices_leave_the_middle_by_least_squares_so_that_a_block_does_not_lose(market):
    blocks = "block,unit,period,mw,price\nk,K,1,10,45\nk,K,2,20,45"
    result = market(MIDPOINT, bids=GAP, demand="period,mw\n1,110\n2,120", blocks=blocks).run()
    assert (prices(result), column(result, "blocks", "status")) == ([43, 46], ["accepted"])


def test_each_bus_has_its_own_range_though_no_set_of_prices_is_the_lowest_at_all_of_them(market):
    """With the line from x to z just full, the price at y lies half way between the other two."""
    result = market(
        f"{MIDPOINT}\nnetwork:",
        units="unit,bus\nA,x\nB,y\nC,z",
        bids="unit,mw,price\nA,60,10\nB,100,30\nC,100,90",
        demand="bus,mw\nz,90",
        lines="line,from_bus,to_bus,reactance,limit_mw\nxy,x,y,1,inf\nyz,y,z,1,inf\nxz,x,z,1,50",
    ).run()
    assert prices(result) == [20, 30, 40]


def test_it_is_refused_with_a_rule_that_has_no_range(market):
    with pytest.raises(InputError, match="`pay_as_bid` pricing has none"):
        market("auction: {price_choice: midpoint, pricing: pay_as_bid}", bids=GAP).run()
