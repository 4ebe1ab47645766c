from pathlib import Path

import pytest

from daemon.rig import Simulation, reasons
from zones.markets import FLOW_BASED, LINK, TWO_ZONES

EXAMPLE = Path(__file__).parents[2] / "examples" / "zones"
HOURLY = "auction: {shortage_price: 4000}\nzones:\nschedule: {every: 1h, gate_closure: 30min}"


@pytest.fixture
def serve(tmp_path):
    started = []

    def start(text, **tables):
        started.append(Simulation(tmp_path, text, **{name: rows for name, rows in tables.items() if rows}))
        return started[0]

    yield start
    for simulation in started:
        simulation.stop()


def cells(result, table, column, **where):
    assert result["status"] == "optimal", result["notes"]
    return [row[column] for row in result["tables"][table] if where.items() <= row.items()]


def test_the_example_takes_a_days_capacities(serve):
    tables = {path.stem: path.read_text() for path in EXAMPLE.glob("*.csv")}
    daemon = serve((EXAMPLE / "market.yaml").read_text(), **tables)
    hour = "2027-03-03T01:00+01:00"
    daemon.accept(
        "operator", (EXAMPLE / "inbox/operator/interconnectors.csv").read_text(), "interconnectors.csv"
    )
    daemon.accept("operator", f"{LINK},period\nStrait,North,Coast,200,{hour}\n", "interconnectors-2.csv")
    result = daemon.gate()
    assert cells(result, "zone_flows", "mw", interconnector="Strait") == [50, 100] + [50] * 22
    assert cells(result, "prices", "price", zone="Coast")[:3] == [45, 20, 45]


def test_a_ramp_runs_from_gate_to_gate_and_across_a_restart(serve):
    daemon = serve(HOURLY, **TWO_ZONES | {"interconnectors": None})
    assert cells(daemon.gate(), "prices", "price") == [20, 50]
    daemon.accept(
        "operator", f"{LINK},ramp_mw_per_h,initial_mw\nNS,North,South,60,25,0\n", "interconnectors.csv"
    )
    flows = cells(daemon.gate(), "zone_flows", "mw")
    daemon.start()
    assert flows + cells(daemon.gate(), "zone_flows", "mw") == [25, 50]


def test_a_link_with_no_capacity_for_a_period_is_closed_with_a_warning(serve):
    text = HOURLY.replace("every: 1h", "every: 2h").replace("4000", "4000, period_length: 1h")
    daemon = serve(text, **TWO_ZONES | {"interconnectors": None})
    hour = "2027-03-01T14:00Z"
    daemon.accept("operator", f"{LINK},period\nNS,North,South,60,{hour}\n", "interconnectors.csv")
    result = daemon.gate()
    assert cells(result, "zone_flows", "mw") == [60, 0]
    assert any("`NS` has no capacity for period" in warning for warning in result["warnings"])


def test_a_misspelt_zone_is_refused_in_the_receipt(serve):
    receipt = serve(HOURLY, **TWO_ZONES).drop(
        "operator", f"{LINK}\nNS,North,Suoth,9\n", "interconnectors.csv"
    )
    ((line, message),) = reasons(receipt)
    assert (line, "`Suoth` is unknown" in message) == (2, True)


def test_factors_and_margins_may_arrive_apart(serve):
    daemon = serve(HOURLY, **FLOW_BASED | {"critical_lines": None, "zone_factors": None})
    daemon.accept("operator", FLOW_BASED["zone_factors"] + "\n", "zone_factors.csv")
    assert cells(daemon.gate(), "net_exports", "mw") == [0, 0, 0]
    daemon.accept("operator", FLOW_BASED["critical_lines"] + "\n", "critical_lines.csv")
    assert cells(daemon.gate(), "prices", "price") == [10, 30, 50]


def test_demand_is_replaced_zone_by_zone(serve):
    daemon = serve(HOURLY, **TWO_ZONES)
    daemon.accept("operator", "zone,mw\nSouth,70\n", "demand.csv")
    assert cells(daemon.gate(), "dispatch", "mw") == [10, 100]
