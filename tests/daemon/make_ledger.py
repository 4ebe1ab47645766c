"""Writes this version's ledger in `ledgers/`: `cd tests && python -m daemon.make_ledger`.

Once a version has been released, its ledger stays as it is, to show that later releases still read it.
"""

import tempfile
from pathlib import Path

from clearwatt import __version__
from clearwatt.testing import run_command
from clearwatt_daemon._ledger.schema import REVISION
from daemon.rig import NO_SURPLUS, UNITS, Simulation

LEDGERS = Path(__file__).parent / "ledgers"


def make(root, target):
    """The prices are 20, none, and 25 corrected to 10."""
    daemon = Simulation(root, NO_SURPLUS, units=UNITS, demand="mw\n150")
    daemon.accept("ann", "unit,mw,price\nA,100,10\n")
    daemon.accept("bob", "unit,mw,price\nB,100,20\n")
    daemon.accept("operator", "period,mw\n2027-03-01T14:00Z,-5\n", "demand.csv")
    daemon.drop("bob", "unit,mw,price\nA,100,20\n")
    daemon.gate()
    daemon.gate()
    daemon.accept("bob", "unit,mw,price\nB,100,25\n")
    daemon.gate()
    (root / "demand.csv").write_text("mw\n50\n")
    options = ["--file", f"operator={root / 'demand.csv'}", "--market", daemon.market]
    assert (
        run_command("correct", daemon.names()[-1], "--dir", daemon.dir, "--reason", "test", *options).code
        == 0
    )
    assert run_command("participants", "add", "ann", "--dir", daemon.dir).code == 0
    daemon.accept("operator", "unit,period,mw\nB,2027-03-01T13:00Z,47\n", "metered.csv")
    daemon.accept("ann", "", "withdraw-all")
    daemon.accept("ann", "unit,mw,price\nA,100,10\n")
    daemon.stop()
    assert run_command("backup", target, "--dir", daemon.dir).code == 0


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        make(Path(scratch), LEDGERS / f"format-{REVISION}-of-{__version__}" / "ledger.sqlite")
