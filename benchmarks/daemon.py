"""The daemon's figures. Name the parts to run, or run them all: `python benchmarks/daemon.py kills year`.

latency  A real daemon holds 1,000 standing steps from 20 participants, with a gate every 2 s. The time runs
         from the gate to the moment at which another process can read the result.
receipt  Files are dropped one at a time into an idle daemon, with the default quiet time.
crowd    500 participants each drop a file at a random moment from 10 s to 10 ms before one gate.
kills    A daemon with a gate every second is killed 200 times with SIGKILL: one time in five as it starts,
         two in its first 0.5 s of work and two within 0.5 s of publishing, as files come in. Each file must
         have one receipt, each gate one result that is whole and never changes, and the ledger must verify.
year     8,760 hourly gates on a simulated clock, with a new bid before each. It is the daemon's own engine,
         ledger and disk, with the solver in the same process. The first and last months are compared by CPU
         time and resident memory.

Every price is checked against a merit order that is worked out apart from Clearwatt. `kills` and `year` run
side by side, after the other parts, since neither is measured by the wall clock.
"""

import argparse
import multiprocessing
import random
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path

from measuring import ROOT, print_table

sys.path.insert(0, str(ROOT / "tests"))  # The trials are shared with the tests, in tests/daemon.

from daemon import figures
from daemon.process import Served
from daemon.rig import at, price

SEED = 7


def latency(root, quick):
    chance, seconds = random.Random(SEED), []
    steps = {f"p{n}": [chance.randrange(1, 1000) for _ in range(50)] for n in range(20)}
    with Served(root, figures.market("every: 2s"), demand="mw\n5005") as served:
        for name, prices in steps.items():
            served.put(name, "unit,mw,price\n" + "".join(f"{name},10,{asked}\n" for asked in prices))
        served.until(lambda: len(served.receipts()) == len(steps) and served.names())
        gate = _next_multiple(2) + timedelta(seconds=2)
        for _ in range(2 if quick else 10):
            result, delay = _awaited(served, gate)
            assert len(result["tables"]["awards"]) == 1000
            assert price(result) == figures.merit_order_price(
                [p for own in steps.values() for p in own], 5005
            )
            seconds.append(delay)
            gate += timedelta(seconds=2)
    return [("Gate to published result, 1,000 steps", _spread(seconds), "1 s")]


def receipt(root, quick):
    chance, seconds = random.Random(SEED), []
    with Served(root, figures.market("every: 1h")) as served:
        served.until(lambda: served.events("started"))
        for number in range(2 if quick else 10):
            time.sleep(chance.uniform(0.2, 0.7))
            began = time.monotonic()
            served.put("ann", figures.offer("A", number))
            served.until(lambda number=number: len(served.receipts()) > number, pause=0.005)
            seconds.append(time.monotonic() - began)
        assert {found["status"] for found in served.receipts()} == {"accepted"}
    return [("File to receipt, when idle", _spread(seconds), "2 s")]


def crowd(root, quick):
    plan = figures.crowd_plan(50 if quick else 500, SEED)
    demand = 5 * len(plan) + 5
    with Served(root, figures.market("every: 15s"), demand=f"mw\n{demand}") as served:
        served.until(served.names)
        gate = _next_multiple(15)
        if gate.timestamp() - time.time() < 10.5:
            gate += timedelta(seconds=15)
        for name, asked, seconds in plan:
            time.sleep(max(0, gate.timestamp() - seconds - time.time()))
            served.put(name, figures.offer(name, asked))
        assert time.time() < gate.timestamp(), "the machine was too busy to drop the files in time"
        result, delay = _awaited(served, gate)
    figures.check_crowd(result, plan, demand)
    found = f"{len(result['tables']['awards'])} got in; published {delay:.2f} s after the gate"
    return [(f"{len(plan)} participants in the last ten seconds", found, "all get in")]


def kills(root, quick):
    number = 5 if quick else 200
    files, gates = figures.kills(root, number, SEED)
    found = f"{files:,} files and {gates:,} gates, each exactly once"
    return [(f"{number} kills at random moments", found, "none lost, repeated or half-published")]


def year(root, quick):
    gates = 48 if quick else 8760
    (first_seconds, first_mb, _), *_, (last_seconds, last_mb, _) = figures.long_run(root, gates, SEED)
    pace = f"{1000 * first_seconds:.0f} ms, {1000 * last_seconds:.0f} ms"
    memory = f"{first_mb:.0f} MB, {last_mb:.0f} MB" if first_mb else "measured only on Linux"
    size = (root / "dir" / "ledger.sqlite").stat().st_size / 1e6
    return [
        (f"{gates:,} gates on a simulated clock", f"none missed; a ledger of {size:.1f} MB", "none missed"),
        ("CPU time a gate, in the first and last month", pace, "the same"),
        ("Memory after the first and last month", memory, "flat"),
    ]


def _next_multiple(seconds):
    return datetime.fromtimestamp((time.time() // seconds + 1) * seconds, UTC)


def _awaited(served, gate):
    name = f"{gate:%Y%m%dT%H%M%SZ}"
    served.until((served.folder.results / name).exists, pause=0.005)
    now, result = datetime.now(UTC), served.result(name)
    return result, (now - at(result["gate"]["closed"])).total_seconds()


def _spread(seconds):
    return f"median {statistics.median(seconds):.2f} s, worst {max(seconds):.2f} s of {len(seconds)}"


ALONE = {part.__name__: part for part in (latency, receipt, crowd)}
SIDE_BY_SIDE = {part.__name__: part for part in (kills, year)}


def rows(parts, root, quick):
    for name in filter(parts.__contains__, ALONE):
        yield from ALONE[name](root / name, quick)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for answer in [pool.submit(part, root / n, quick) for n, part in SIDE_BY_SIDE.items() if n in parts]:
            yield from answer.result()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=[*ALONE, *SIDE_BY_SIDE], help="by default, all")
    parser.add_argument("--quick", action="store_true", help="a short run, to see that it works")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - {*ALONE, *SIDE_BY_SIDE}:
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as root:
        print_table(("Figure", "Measured", "Target"), rows(arguments.parts, Path(root), arguments.quick))


if __name__ == "__main__":
    main()
