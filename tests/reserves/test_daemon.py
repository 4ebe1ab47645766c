"""Offers of reserve, and requirements for it, arrive while the daemon runs."""

import pytest

from clearwatt.testing import run_command
from daemon.rig import HOURLY, UNITS, Simulation


def test_each_gate_prices_the_reserve_that_was_last_asked_for(tmp_path):
    market = HOURLY + "    reserves: {products: {up: {direction: up}}}"
    daemon = Simulation(tmp_path, market, units=UNITS, demand="mw\n100")
    try:
        daemon.accept("ann", "unit,product,mw,price\nA,energy,100,20\nA,up,50,2\n")
        daemon.accept("bob", "unit,mw,price\nB,100,50\n")
        for mw, prices in ((30, [50, 32]), (60, [50, 500])):
            daemon.accept("operator", f"product,mw,price\nup,{mw},500\n", "reserve_requirements.csv")
            assert [row["price"] for row in daemon.gate()["tables"]["prices"]] == prices
    finally:
        daemon.stop()
    assert run_command("replay", "--dir", daemon.dir).code == 0


@pytest.mark.parametrize(("limit", "energy", "reserve"), [(0, 0, 0), (50, 20, 30), (20, 0, 20)])
def test_an_outage_limits_energy_and_reserve_together(tmp_path, limit, energy, reserve):
    market = HOURLY + "    reserves: {products: {up: {direction: up}}}"
    daemon = Simulation(tmp_path, market, units=UNITS, demand="mw\n60")
    try:
        daemon.accept("ann", "unit,product,mw,price\nA,energy,100,20\nA,up,50,2\n")
        daemon.accept("bob", "unit,mw,price\nB,100,50\n")
        daemon.accept("operator", "product,mw,price\nup,30,500\n", "reserve_requirements.csv")
        daemon.accept("operator", f"unit,max_mw\nA,{limit}\n", "unit_limits.csv")
        awards = daemon.gate()["tables"]["awards"]
    finally:
        daemon.stop()
    assert [row["accepted_mw"] for row in awards if row["unit"] == "A"] == [energy, reserve]
