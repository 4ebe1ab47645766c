"""A receipt says whenever earlier rows stand that its file may seem to replace."""

from daemon.rig import sold

DATED = "unit,period,mw,price\n"


def warnings(receipt):
    return [(warning["line"], warning["message"]) for warning in receipt["warnings"]]


def test_an_undated_outage_loses_to_dated_rows_and_says_so_until_they_have_passed(hourly):
    assert not hourly.accept("operator", "unit,period,max_mw\nA,2027-03-01T13:00Z,70\n", "outages.csv")[
        "warnings"
    ]
    receipt = hourly.accept("operator", "unit,max_mw\nB,90\nA,0\n", "outages.csv")
    assert warnings(receipt) == [
        (3, "this row has no `period`, so earlier rows for `A` still hold in 2027-03-01T13:00:00Z")
    ]
    assert sold(hourly.gate())["A"] == 70
    assert not hourly.accept("operator", "unit,max_mw\nA,0\n", "outages.csv")["warnings"]


def test_an_undated_withdrawal_names_the_periods_that_it_leaves(hourly):
    hourly.accept("bob", f"{DATED}B,2027-03-01T13:00Z,9,1\nB,2027-03-01T15:00Z,9,1\n")
    ((_, message),) = warnings(hourly.accept("bob", "unit,mw,price\nB,0,0\n"))
    assert "2 periods, from 2027-03-01T13:00:00Z to 2027-03-01T15:00:00Z" in message
    assert not hourly.accept("bob", f"{DATED}B,,0,0\nB,2027-03-01T13:00Z,0,0\nB,2027-03-01T15:00Z,0,0\n")[
        "warnings"
    ]


def test_a_buyer_that_forgot_its_side_is_told_that_it_is_still_selling(hourly):
    hourly.accept("cat", "unit,mw,price\nC,10,5\n")
    ((line, message),) = warnings(hourly.accept("cat", "unit,side,mw,price\nC,buy,10,5\n"))
    assert (line, "still has earlier steps to sell energy" in message) == (2, True)
    assert not hourly.accept("cat", "unit,side,mw,price\nC,buy,10,5\nC,sell,0,0\n")["warnings"]
    assert not hourly.accept("cat", "unit,side,mw,price\nC,buy,10,6\n")["warnings"]


def test_a_withdrawal_of_steps_names_the_blocks_and_products_that_remain(hourly):
    hourly.accept("bob", "block,unit,period,mw,price\nk,B,2027-03-01T14:00Z,9,5\n", "blocks.csv")
    hourly.accept("bob", "unit,product,mw,price\nB,reserve,5,1\n")
    assert warnings(hourly.accept("bob", "unit,mw,price\nB,0,0\n")) == [
        (2, "`B` still has its earlier blocks"),
        (2, "`B` still has its earlier steps of reserve"),
    ]
