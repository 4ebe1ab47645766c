import numpy as np
import pytest

from clearwatt import InputError, VerificationError
from clearwatt.api import verify
from clearwatt.testing import column
from clearwatt_network.api import Grid
from clearwatt_survivable._line_outages.bridges import bridges_of
from clearwatt_survivable._line_outages.factors import OutageFactors
from network.plain import TRIANGLE, as_csv, least_cost, meshed_lines, random_tables, rise_in_cost

SECURE = "auction:\nnetwork:\nsurvivability: {line_outages: all}"
TWIN_LINES = {
    "lines": """
        line,from_bus,to_bus,reactance,limit_mw,emergency_mw
        North,A,B,0.1,100,120
        South,A,B,0.1,100,130
        Spur,B,C,0.1,50,50
    """,
    "units": "unit,bus\nCheap,A\nDear,B\nSmall,C",
    "bids": "unit,mw,price\nCheap,400,10\nDear,400,30\nSmall,5,1",
    "demand": "bus,mw\nB,150\nC,35",
}


def test_twin_lines_carry_only_what_the_weaker_could_carry_alone(market):
    result = market(SECURE, **TWIN_LINES).run()
    assert column(result, "dispatch", "mw", unit="Cheap") == pytest.approx([120])
    assert column(result, "prices", "price") == pytest.approx([10, 30, 30])
    assert result.to_dict()["tables"]["binding_outages"] == [
        {"kind": "line", "outage": "South", "period": "1", "line": "North", "mw": 120, "emergency_mw": 120}
    ]
    assert result.to_dict()["tables"]["splitting_lines"] == [
        {"line": "Spur", "period": "1", "buses": 1, "load_mw": 35, "supply_mw": 5}
    ]


def test_only_the_listed_lines_may_fail(market):
    result = market(SECURE, ["survivability.line_outages=[North]"], **TWIN_LINES).run()
    assert column(result, "dispatch", "mw", unit="Cheap") == pytest.approx([130])
    assert result.tables["splitting_lines"].empty


@pytest.mark.parametrize("seed", range(3))
def test_cost_and_prices_agree_with_a_plain_model_of_every_outage(market, seed):
    tables = random_tables(seed)
    rules = {"lost_lines": meshed_lines(tables)}
    secure = market(SECURE, **as_csv(tables))
    result, full = secure.run(), secure.with_settings(["survivability.algorithm=full"]).run()
    assert [result.objective, full.objective] == pytest.approx([least_cost(tables, **rules)] * 2)
    assert column(result, "prices", "price") == pytest.approx(column(full, "prices", "price"))
    for row in result.tables["prices"][::2].itertuples():
        assert row.price == pytest.approx(rise_in_cost(tables, row.bus, 0.001, **rules), abs=1e-3)


def test_an_outage_that_is_just_met_lets_prices_fall_to_their_least_sum(market):
    tables = TWIN_LINES | {"bids": "unit,mw,price\nCheap,120,10\nDear,400,30"}
    assert column(market(SECURE, **tables).run(), "prices", "price") == pytest.approx([10, 30, 30])


def test_an_emergency_limit_below_the_everyday_one_binds_on_a_radial_line(market):
    tables = TWIN_LINES | {"lines": TWIN_LINES["lines"].replace("50,50", "50,32")}
    tables["bids"] = tables["bids"].replace("Small,5,1", "Small,5,99")
    for algorithm in ("auto", "full"):
        result = market(SECURE, [f"survivability.algorithm={algorithm}"], **tables).run()
        assert column(result, "dispatch", "mw", unit="Small") == pytest.approx([3])


def test_when_no_plan_survives_the_outage_the_line_and_the_mw_are_named(market):
    result = market(SECURE, **TRIANGLE).run()
    assert result.status == "infeasible"
    assert "Losing line BC overloads line AC by 140 MW in period 1" in " ".join(result.notes)


@pytest.mark.parametrize("algorithm", ["auto", "full"])
def test_an_overload_price_clears_anyway_and_lists_every_violation(market, algorithm):
    settings = ["network.overload_price=500", f"survivability.algorithm={algorithm}"]
    result = market(SECURE, settings, **TRIANGLE).run()
    assert column(result, "outage_overloads", "excess_mw", outage="BC", line="AC") == pytest.approx([140])
    assert result.values["overload_cost"] == pytest.approx(500 * 140)
    assert result.objective == pytest.approx(60 * 10 + 180 * 30 + 500 * 140)


def test_verification_replays_each_outage(market):
    secure = market(SECURE, **TWIN_LINES)
    careless = secure.with_settings(["survivability.line_outages=[Spur]"]).run()
    with pytest.raises(VerificationError, match="without line South, line North is 60 MW over"):
        verify(secure.inputs(), careless)


def test_the_built_model_holds_every_outage(market):
    model = market(SECURE, **TWIN_LINES).build()
    model.solve(solver_name="highs", output_flag=False)
    assert model.objective.value == pytest.approx(120 * 10 + 60 * 30 + 5)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("survivability.line_outages=[Nort]", "there is no line `Nort`"),
        ("survivability.line_outages=North", "must be `all`, `none`, or a list"),
        ("survivability.unit_outages=[Z]", "there is no unit `Z`"),
        ("survivability.shielded_mw=-1", "not negative"),
        ("survivability.shielded_mw=from_reserves", "this market buys none"),
        ("network=false", "`line_outages` needs a network"),
    ],
)
def test_a_setting_that_cannot_work_is_refused(market, setting, message):
    with pytest.raises(InputError, match=message):
        market(SECURE, [setting], **TWIN_LINES).compile()


def random_grid(seed, buses, lines):
    random = np.random.default_rng(seed)
    start = random.integers(buses, size=lines)
    end = (start + random.integers(1, 5, lines)) % buses
    return Grid(buses, start, end, random.uniform(2, 50, lines), random.normal(size=lines)), random


def without(grid, line):
    kept = np.arange(grid.lines) != line
    return Grid(grid.buses, grid.start[kept], grid.end[kept], grid.susceptance[kept], grid.shifted_mw[kept])


@pytest.mark.parametrize("seed", range(4))
def test_bridges_are_the_lines_whose_removal_makes_another_island(seed):
    grid, _ = random_grid(seed, 30, 33)
    bridges = bridges_of(grid)
    splits = {k: without(grid, k).island for k in range(grid.lines)}
    assert list(bridges.line) == [k for k, island in splits.items() if island.max() > grid.island.max()]
    sides = [[(splits[k] == splits[k][end[k]]).sum() for end in (grid.start, grid.end)] for k in bridges.line]
    assert list(bridges.cut_off(np.ones((grid.buses, 1)))[:, 0]) == [min(pair) for pair in sides]


@pytest.mark.parametrize("seed", range(3))
def test_screening_misses_no_overload_that_a_fresh_power_flow_finds(seed):
    grid, random = random_grid(seed, 40, 90)
    injections = random.normal(0, 30, (grid.buses, 3))
    flows = grid.flows(injections)
    limits = np.abs(flows) * random.uniform(1.001, 1.3, flows.shape)
    lost = np.setdiff1d(np.arange(grid.lines), bridges_of(grid).line)
    found = OutageFactors(grid, lost, limits.max(axis=1) + 20).beyond(flows, limits + 1e-6, worst_only=False)
    expected = {
        (line, k, period)
        for k in lost
        for line, period in np.argwhere(
            np.abs(np.insert(without(grid, k).flows(injections), k, 0, 0)) > limits + 1e-6
        )
    }
    assert len(expected) > 100
    assert set(zip(found.line, found.lost, found.period, strict=True)) == expected
