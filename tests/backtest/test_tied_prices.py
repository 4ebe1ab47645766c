"""Where several sets of nodal prices have the least sum, a period gets the same one in any company."""

import random

from backtest.running import assert_equals_each_alone
from clearwatt.testing import write_market

LINES = "1,x,y,0.1,20\n2,y,z,0.1,20\n3,x,z,0.1,40\n4,z,w,0.1,20\n5,w,x,0.1,20"


def test_tied_nodal_prices_do_not_depend_on_the_other_periods(tmp_path, models):
    pick, periods = random.Random(5).choice, range(1, 9)
    bids = [f"{unit},{t},{pick([20, 40, 60])},{pick([10, 10, 20, 30])}" for unit in "ABCDE" for t in periods]
    loads = [f"{t},{bus},{pick([0, 20, 20, 40, 60])}" for t in periods for bus in "xzw"]
    path = write_market(
        tmp_path,
        "auction: {shortage_price: 500}\nnetwork:\nsurvivability: {line_outages: all}",
        units="unit,bus\nA,x\nB,y\nC,y\nD,z\nE,w",
        lines=f"line,from_bus,to_bus,reactance,limit_mw\n{LINES}",
        bids="\n".join(["unit,period,mw,price", *bids]),
        demand="\n".join(["period,bus,mw", *loads]),
    )
    assert_equals_each_alone(path, tmp_path / "out")
    assert models[1] == 8
