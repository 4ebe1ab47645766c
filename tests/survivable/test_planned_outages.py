import pytest

from clearwatt import VerificationError
from clearwatt.api import verify
from clearwatt.testing import column
from clearwatt_survivable._unit_outages import explicit
from network.plain import TRIANGLE, as_csv, least_cost, random_tables
from network.test_line_limits import AC_OUT, DC_ALONE, TWO_HOURS, with_random_changes
from survivable.test_whole_model import WHOLE


def islands(lines):
    groups = [{f"b{bus}"} for bus in range(6)]
    for ends in zip(lines["from_bus"], lines["to_bus"], strict=True):
        joined = set().union(*(group for group in groups if group & set(ends)))
        groups = [group for group in groups if not group & joined] + [joined]
    return len(groups)


def meshed(lines):
    return [name for name in lines["line"] if islands(lines[lines["line"] != name]) == islands(lines)]


@pytest.mark.parametrize(("seed", "algorithm"), [(0, "auto"), (1, "full"), (2, "written_out")])
def test_each_period_survives_with_the_lines_that_it_has(market, monkeypatch, seed, algorithm):
    tables = random_tables(seed, capacity_bids=True, tightness=0.9)
    tables["units"].loc[7, "bus"] = "b5"
    tables["demand"]["mw"] = (0.7 * tables["demand"]["mw"]).round(2)
    tables, apart = with_random_changes(tables, seed)
    if algorithm == "written_out":
        monkeypatch.setattr(explicit, "TOO_MANY_BOTTLENECKS", 1)
    result = market(WHOLE, ["survivability.algorithm=full"] * (algorithm == "full"), **as_csv(tables)).run()
    costs = [least_cost(own, meshed(own["lines"]), True, 0.05) for own in apart.values()]
    assert result.objective == pytest.approx(sum(costs))


def test_an_outage_makes_other_lines_split_the_network(market):
    lines = TRIANGLE["lines"].replace("0.1,100", "0.1,300")
    text = "auction:\nnetwork:\nsurvivability: {line_outages: all, transmission_price: 2}"
    loaded = market(text, **TWO_HOURS | {"lines": lines}, line_limits=AC_OUT, metered="unit,mw\nCheap,270")
    result = loaded.run()
    assert result.tables["splitting_lines"][["line", "period"]].to_numpy().tolist() == [
        ["AB", "2"],
        ["BC", "2"],
    ]
    assert column(result, "settlement", "amount", party="AB") == [2 * 90, 2 * 270]
    derated = loaded.with_tables(line_limits=loaded.tables["line_limits"].assign(period="1", in_service=True))
    with pytest.raises(VerificationError):
        verify(derated.inputs(), result)


@pytest.mark.parametrize("algorithm", ["auto", "full"])
def test_with_dc_lines_alone_each_bus_covers_its_own_units(market, algorithm):
    tables = {
        "units": "unit,bus\nCheap,A\nDear,B\nRa,A\nRb,B",
        "bids": "unit,product,mw,price\nCheap,,400,10\nDear,,400,30\nRa,reserve,150,1\nRb,reserve,400,1",
    }
    text = (
        f"auction:\nnetwork:\nsurvivability: {{line_outages: all, unit_outages: all, algorithm: {algorithm}}}"
    )
    assert column(market(text, **DC_ALONE | tables).run(), "dc_flows", "mw", dc_line="P") == [150, 150]
