import itertools
import os
import shutil

import pytest

from daemon.rig import HOURLY, UNITS, Simulation


@pytest.fixture
def simulate(tmp_path, monkeypatch):
    """Starts a daemon on a simulated clock: `simulate(market_text, start="12:00", units="...")`."""
    monkeypatch.delenv("CLEARWATT_LEDGER", raising=False)
    started, numbers = [], itertools.count()

    def start(*arguments, **keywords):
        started.append(Simulation(tmp_path / str(next(numbers)), *arguments, **keywords))
        return started[-1]

    yield start
    for simulation in started:
        simulation.stop()


@pytest.fixture
def hourly(simulate):
    """At 12:00, with 150 MW of demand. A offers 100 MW at 10 and B 100 MW at 20, so the price is 20."""
    simulation = simulate(HOURLY, units=UNITS, demand="mw\n150")
    simulation.put("ann", "unit,mw,price\nA,100,10\n")
    simulation.accept("bob", "unit,mw,price\nB,100,20\n")
    return simulation


@pytest.fixture
def needed():
    """Gives the path of a program. Without it a test is skipped, but in CI it fails."""

    def find(*names):
        if found := next(filter(None, map(shutil.which, names)), None):
            return found
        return (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not on PATH")

    return find
