import numpy as np
import pandas as pd
import pytest

from clearwatt import InputError, VerificationError
from clearwatt.api import verify
from clearwatt.testing import column
from network.plain import TRIANGLE, as_csv, least_cost, random_tables, rise_in_cost

NETWORK = "auction:\nnetwork:"
TWO_HOURS = TRIANGLE | {"demand": "period,bus,mw\n1,C,240\n2,C,240"}
AC_OUT = "line,period,in_service\nAC,2,no"
DC_ALONE = TWO_HOURS | {"dc_lines": "dc_line,from_bus,to_bus,max_mw\nP,A,C,200\nQ,C,B,300"}
del DC_ALONE["lines"]


def with_random_changes(tables, seed):
    """Three periods: the radial line out, the phase shifter out, and a derating beside any other outage."""
    random, lines = np.random.default_rng(seed), tables["lines"]
    derated, out = random.choice(len(lines) - 1, 2, replace=False)
    rows = [
        (len(lines) - 1, 1, None, "no"),
        (2, 2, None, "no"),
        (derated, 3, 45, "yes"),
        (out, 3, None, "no"),
    ]
    apart = {period: lines.copy() for period in "123"}
    for line, period, limit, in_service in rows:
        if in_service == "no":
            apart[str(period)] = apart[str(period)].drop(line)
        else:
            apart[str(period)].loc[line, ["limit_mw", "emergency_mw"]] = limit
    changes = pd.DataFrame(rows, columns=["line", "period", "limit_mw", "in_service"])
    changes["line"] = lines["line"][changes["line"]].to_numpy()
    return tables | {"line_limits": changes}, {t: tables | {"lines": own} for t, own in apart.items()}


@pytest.mark.parametrize("seed", range(2))
def test_each_period_clears_as_a_plain_model_of_the_lines_that_it_has(market, seed):
    tables, apart = with_random_changes(random_tables(seed, tightness=0.8), seed)
    result = market(NETWORK, **as_csv(tables)).run()
    assert result.objective == pytest.approx(sum(map(least_cost, apart.values())))
    for row in result.tables["prices"].itertuples():
        assert row.price == pytest.approx(rise_in_cost(apart[row.period], row.bus, 0.001), abs=1e-3)


def test_an_outage_frees_the_parallel_path_and_verification_knows_of_it(market):
    loaded = market(NETWORK, **TWO_HOURS, line_limits=AC_OUT)
    result = loaded.run()
    assert column(result, "flows", "mw", period="2") == [240, 0, 240]
    assert column(result, "flows", "limit_mw", line="AC") == [100, 0]
    assert column(result, "prices", "price", bus="C") == [50, 10]
    with pytest.raises(VerificationError, match="line AC carries 0 MW in period 2, not the 100"):
        verify(loaded.inputs(), market(NETWORK, **TWO_HOURS).run())


def test_a_row_with_no_period_stands_where_the_line_has_none(market):
    result = market(NETWORK, **TWO_HOURS, line_limits="line,period,limit_mw\nAC,,160\nAC,2,").run()
    assert column(result, "flows", "mw", line="AC") == pytest.approx([160, 100])
    with pytest.raises(VerificationError, match="line AC exceeds its limit by 60 MW in period 1"):
        verify(market(NETWORK, **TWO_HOURS).inputs(), result)


def test_load_that_an_outage_cuts_off_is_refused_or_shed(market):
    loaded = market(NETWORK, **TWO_HOURS, line_limits=AC_OUT + "\nBC,2,no")
    with pytest.raises(InputError, match="bus `C` has no path to any supply in period 2"):
        loaded.run()
    result = loaded.with_settings(["auction.shortage_price=900"]).run()
    assert column(result, "unserved", "period") == ["2"]
    assert column(result, "prices", "price", bus="C") == [50, 900]


@pytest.mark.parametrize(
    ("changes", "flows"),
    [("max_mw\nP,2,80", [200, 80, -40, -160]), ("in_service\nP,1,no", [0, 200, -240, -40])],
)
def test_a_network_of_dc_lines_alone_has_limits_and_outages(market, changes, flows):
    loaded = market(NETWORK, **DC_ALONE, dc_line_limits=f"dc_line,period,{changes}")
    assert column(loaded.run(), "dc_flows", "mw") == flows
    with pytest.raises(VerificationError, match=r"DC line P is .* outside its limits"):
        verify(loaded.inputs(), market(NETWORK, **DC_ALONE).run())


@pytest.mark.parametrize(
    ("tables", "files"),
    [
        ({"lines": TRIANGLE["lines"].replace("0.1,100", "0.1,0")}, ["lines.csv"]),
        ({"line_limits": "line,limit_mw\nAC,0"}, ["line_limits.csv"]),
        ({"line_limits": "line,limit_mw,in_service\nAC,0,no"}, []),
    ],
)
def test_a_limit_of_zero_is_said_to_be_no_outage(market, tables, files):
    warnings = market(NETWORK, **TWO_HOURS | tables).inputs().warnings
    assert [w.position.file.rpartition("/")[2] for w in warnings if "not an outage" in w.message] == files


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"line_limits": "line,in_service\nAX,no"}, "line_limits.csv:2.*`AX` is not in the table `lines`"),
        ({"line_limits": AC_OUT + "\nAC,2,yes"}, "line_limits.csv:3.*earlier row for that period"),
        ({"line_limits": "line,period\nAC,2"}, "none of the columns"),
        (
            {"dc_lines": DC_ALONE["dc_lines"], "dc_line_limits": "dc_line,min_mw\nP,250"},
            "dc_line_limits.csv:2.*no flow between",
        ),
        (
            {"lines": TRIANGLE["lines"] + "    N,B,C,-0.1,9", "line_limits": AC_OUT},
            "negative reactances cancel.* without `AC`",
        ),
    ],
)
def test_bad_limits_are_refused(market, tables, message):
    with pytest.raises(InputError, match=message):
        market(NETWORK, **TWO_HOURS | tables).compile()


def test_a_markets_own_table_of_that_name_keeps_its_meaning(market):
    own = [
        "data.line_limits={file: line_limits.csv, index: line}",
        "constraints.cap=flow <= line_limits.limit_mw",
    ]
    limits = "line,limit_mw,in_service\nAB,500,no\nAC,90,no\nBC,500,no"
    result = market(NETWORK, own, **TRIANGLE, line_limits=limits).run()
    assert column(result, "flows", "mw", line="AC") == pytest.approx([90])
    assert column(result, "flows", "limit_mw", line="AC") == [100]
