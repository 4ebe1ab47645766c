from dataclasses import replace

import pytest

from clearwatt_zones._checks.verify import verify_zones
from zones.markets import FLOW_BASED, LINK


def faults(market, result, table=None, **columns):
    changed = {table: result.tables[table].assign(**columns)} if table else {}
    return "\n".join(verify_zones(market.inputs(), replace(result, tables={**result.tables, **changed})))


def test_wrong_flows_prices_and_rents_are_found(market):
    result = (full := market()).run()
    assert faults(full, result) == ""
    assert "`North` is out of balance by 10" in faults(full, result, "zone_flows", mw=50)
    assert "not the 5 MW reported" in faults(full, result, "net_exports", mw=5)
    assert "prices at its ends are 50 and 20" in faults(full, result, "prices", price=[50, 20])
    assert "the rent of `North / South` is 1800.00" in faults(full, result, "congestion_rent", amount=1700)
    assert "the rents sum to 1800.01" in faults(full, result, "congestion_rent", amount=1800.01)


@pytest.mark.parametrize(
    ("columns", "cells", "fault"),
    [
        ("", "50", "10 MW outside its limits"),
        ("", "70", "though the prices at its ends are 20 and 50"),
        (",loss_share", "60,0.1", "`South` is out of balance by -6"),
        (",ramp_mw_per_h,initial_mw", "90,10,0", "beyond its ramp"),
    ],
)
def test_a_result_is_held_to_the_links_of_its_own_market(market, columns, cells, fault):
    other = market(interconnectors=f"{LINK}{columns}\nNS,North,South,{cells}")
    assert fault in faults(other, market().run())


def test_opposite_flows_on_a_lossy_border_are_found(market):
    lossy = market(interconnectors=f"{LINK},loss_share\nA,North,South,200,0.1\nB,North,South,200,0")
    assert "runs against another link" in faults(lossy, lossy.run(), "zone_flows", mw=[200, -80])


def test_flow_based_results_are_checked(market):
    result = (grid := market(**FLOW_BASED)).run()
    assert faults(grid, result) == ""
    assert "net exports sum to 10" in faults(grid, result, "dispatch", mw=[150, 150, 10])
    assert "above its margin" in faults(grid, result, "dispatch", mw=[0, 300, 0])
    assert "more than the critical lines explain" in faults(grid, result, "prices", price=[10, 30, 60])
    assert "`Spare` cannot have a shadow price" in faults(grid, result, "critical_flows", shadow_price=1.0)
