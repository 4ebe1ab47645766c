"""PyPSA's scigrid-de, from its CSV folder to its objective: Clearwatt and PyPSA, each as whole processes.

Both use HiGHS with one thread. Clearwatt also shares ties, prices, settles and verifies. They take
turns, and each has the best of three. `--quick` takes the first three snapshots, once.
"""

import json
import math
import sys
import tempfile
from pathlib import Path

from measuring import CLEARWATT, ROOT, SHARED, measure, peer_python, print_table

NETWORK = SHARED / "data" / "pypsa" / "scigrid-de"
QUICK_SNAPSHOTS = 3


def shortened(folder):
    folder.mkdir()
    for file in NETWORK.glob("*.csv"):
        lines = file.read_bytes().splitlines(keepends=True)
        is_by_snapshot = "-" in file.stem or file.stem == "snapshots"
        (folder / file.name).write_bytes(b"".join(lines[: QUICK_SNAPSHOTS + 1] if is_by_snapshot else lines))
    return folder


def row(name, *commands):
    runs = [measure(command) for command in commands]
    if failed := next((run for run in runs if run.code), None):
        sys.exit(f"{name} ended with code {failed.code}: {failed.err[-500:]}")
    return [
        name,
        round(sum(run.seconds for run in runs), 1),
        f"{sum(run.cpu_seconds for run in runs):.1f}",
        f"{max(run.megabytes for run in runs):.0f}",
        round(json.loads(runs[-1].out.splitlines()[-1])["objective"], 2),
    ]


def both(network, market):
    importing = [*CLEARWATT, "import", "pypsa", network, "--out", market]
    return [
        row("Clearwatt: import + run", importing, [*CLEARWATT, "run", market, "--json"]),
        row("PyPSA", [peer_python("pypsa"), ROOT / "benchmarks" / "peers" / "pypsa_dispatch.py", network]),
    ]


def main():
    quick = "--quick" in sys.argv
    with tempfile.TemporaryDirectory() as scratch:
        network = shortened(Path(scratch, "network")) if quick else NETWORK
        turns = [both(network, Path(scratch, f"market-{turn}")) for turn in range(1 if quick else 3)]
    rows = [min(tries, key=lambda row: row[1]) for tries in zip(*turns, strict=True)]
    print_table(["scigrid-de", "Seconds", "CPU seconds", "MB", "Objective"], rows)
    if not math.isclose(rows[0][-1], rows[1][-1], rel_tol=1e-6):
        sys.exit("the objectives differ")


if __name__ == "__main__":
    if NETWORK.is_dir():
        main()
    else:
        print("Skipped: the public data is not in ../shared.")
