"""Two daemons share a PostgreSQL ledger, with a gate every 2 s and a stream of uploads.

The leader is killed or paused, in equal numbers, and the database is stopped for 2 s and started again.
Every acknowledged file must be in the ledger once, no gate may be missed or repeated, both daemons must
publish the same results, and each price must follow from a merit order that is worked out apart.
"""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

from measuring import ROOT

sys.path.insert(0, str(ROOT / "tests"))

from daemon.failover import failovers
from daemon.postgres import running_postgres


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=200, help="kills and pauses of the leader")
    parser.add_argument("--restarts", type=int, default=20, help="restarts of the database")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as root, running_postgres() as postgres:
        files, gates, seconds = failovers(
            Path(root), postgres, options.faults, options.restarts, options.seed
        )
    print(f"{files:,} acknowledged files, none lost. {gates:,} gates, none missed or repeated.")
    for cause, taken in seconds.items():
        if taken:
            usual, worst = statistics.median(taken), max(taken)
            print(f"{len(taken)} x {cause}: a leader after {usual:.1f} s, and at most {worst:.1f} s")


if __name__ == "__main__":
    main()
