"""The trials behind the daemon's figures. The tests run them small, and `benchmarks/daemon.py` in full.

Each checks its prices against a merit order that is worked out here, from the receipts.
"""

import contextlib
import gc
import json
import random
import time
from datetime import UTC, datetime, timedelta
from itertools import count, pairwise
from pathlib import Path

from clearwatt.testing import run_command
from clearwatt_daemon._clearing.warm_up import warm_up
from daemon.process import Served
from daemon.rig import Simulation, at, price

SHORTAGE_PRICE = 4000
_TABLES = {"result.json", "prices.csv", "dispatch.csv", "awards.csv", "settlement.csv"}


def market(schedule):
    return f"auction: {{shortage_price: {SHORTAGE_PRICE}}}\nschedule: {{{schedule}}}"


def offer(unit, asked):
    return f"unit,mw,price\n{unit},10,{asked}\n"


def merit_order_price(prices, demand):
    """For offers of 10 MW each."""
    return [*sorted(prices), *[SHORTAGE_PRICE] * demand][demand // 10]


def check_history(outputs, asked, demand, every):
    """Each file has one receipt, no gate is missed, and each price follows from the files that were in."""
    receipts, results = outputs.receipts(), [outputs.result(name) for name in outputs.names()]
    assert sorted(receipt["file"] for receipt in receipts) == sorted(asked)
    assert {receipt["status"] for receipt in receipts} == {"accepted"}
    assert not [*outputs.folder.inbox.glob("*/*")]
    assert {at(b["gate"]["start"]) - at(a["gate"]["start"]) for a, b in pairwise(results)} <= {every}
    standing, waiting = {}, receipts[::-1]
    for result in results:
        while waiting and at(waiting[-1]["received"]) <= at(result["gate"]["closed"]):
            receipt = waiting.pop()
            standing[receipt["participant"]] = asked[receipt["file"]]
        assert price(result) == merit_order_price(standing.values(), demand), result["gate"]
    replayed = run_command("replay", "--dir", outputs.dir, "--last", 3, "--json")
    assert replayed.code == 0, replayed.out
    assert json.loads(replayed.out)["restored"] == []
    return results


def kills(root, number, seed, every=1):
    """SIGKILLs a daemon as files come in, with `every` in seconds. Gives the files and the gates."""
    chance, asked, published = random.Random(seed), {}, {}
    schedule = f"every: {every}s, quiet_time: 50ms, limits: {{files_per_minute: 100000}}"
    served = Served(root, market(schedule), demand="mw\n25")
    starting_seconds = None
    for life in range(number):
        began = time.monotonic()
        with served:
            _send(served, asked, chance, 0)
            if starting_seconds and life % 5 == 4:
                time.sleep(chance.uniform(0, starting_seconds))
            else:
                served.until(lambda: served.events("started"))
                starting_seconds = time.monotonic() - began
                _send(served, asked, chance, 0)
                if life % 5 not in (2, 3):
                    served.until(lambda: len(served.names()) > len(published), pause=0.002)
                _send(served, asked, chance, chance.uniform(0, 0.4))
        for name in served.names():
            if name not in published:
                assert {path.name for path in (served.folder.results / name).iterdir()} >= _TABLES
                published[name] = served.result(name)
    with served:
        served.until(lambda: served.events("started") and not [*served.folder.inbox.glob("*/*")])
        end = f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}"
        served.until(lambda: max(served.names(), default="") > end)
        assert served.terminate() == 0
    assert all(served.result(name) == result for name, result in published.items())
    return len(asked), len(check_history(served, asked, 25, timedelta(seconds=every)))


def _send(served, asked, chance, seconds):
    """Drops one file, and then more for so many seconds."""
    until = time.monotonic() + seconds
    while True:
        name, sender = f"{len(asked):06}.csv", f"p{chance.randrange(4)}"
        asked[name] = chance.randrange(1, 1000)
        path = served.put(sender, offer(sender, asked[name]), f"{name}.part")
        path.rename(path.with_name(name))
        time.sleep(min(seconds, chance.uniform(0, 0.06)))
        if time.monotonic() >= until:
            return


def long_run(root, gates, seed, samples=12):
    """Hourly gates on a simulated clock, with a new bid before each.

    Gives for each of `samples` spans its CPU seconds a gate, and the memory and objects at its end.
    """
    chance, asked, spans, numbers = random.Random(seed), {}, [], count()
    schedule = "every: 1h, gate_closure: 30min, timezone: Europe/Athens"
    simulation = Simulation(root, market(schedule), demand="mw\n25")
    warm_up()
    for _ in range(samples):
        began = time.process_time()
        for _ in range(gates // samples):
            name, sender = f"{next(numbers):06}.csv", f"p{chance.randrange(4)}"
            asked[name] = chance.randrange(1, 1000)
            simulation.clock.set(simulation.clock.time + timedelta(minutes=10))
            simulation.put(sender, offer(sender, asked[name]), name)
            simulation.wait()
            simulation.gate()
        seconds = (time.process_time() - began) / (gates // samples)
        gc.collect()
        spans.append((seconds, _resident_megabytes(), len(gc.get_objects())))
    simulation.stop()
    results = check_history(simulation, asked, 25, timedelta(hours=1))
    assert len(results) == gates
    assert not any(result["gate"]["late"] for result in results)
    return spans


def _resident_megabytes():
    with contextlib.suppress(OSError):
        return int(Path("/proc/self/status").read_text().partition("VmRSS:")[2].split()[0]) / 1024
    return None


def crowd_plan(number, seed):
    """Each participant's name, price and seconds before the gate, the earliest first."""
    chance = random.Random(seed)
    plan = [(f"p{n}", chance.randrange(1, 1000), chance.uniform(0.01, 10)) for n in range(number)]
    return sorted(plan, key=lambda drop: -drop[2])


def check_crowd(result, plan, demand):
    assert {row["unit"] for row in result["tables"]["awards"]} == {name for name, _, _ in plan}
    assert price(result) == merit_order_price([asked for _, asked, _ in plan], demand)
