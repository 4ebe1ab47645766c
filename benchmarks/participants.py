"""The participants' figures. Name the parts to run, or run both: `python benchmarks/participants.py month`.

uploads  500 participants each upload 100 steps over HTTP to a real daemon, at a random moment from 10 s to
         0.25 s before one gate. The outboxes are timed from the gate until the last of them can be read.
month    `clearwatt statement` states 31 days of quarter-hourly gates for 100 participants, with a meter
         reading for every unit and period. One gate is cleared, and the others are copies of its record.

Prices and totals are checked against figures that are worked out apart from Clearwatt.
"""

import argparse
import csv
import http.client
import json
import random
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path

from measuring import CLEARWATT, ROOT, measure, print_table

sys.path.insert(0, str(ROOT / "tests"))

from clearwatt_daemon._ledger.ledger import Ledger
from clearwatt_daemon._ledger.records import Draft, gate_subject
from clearwatt_daemon._participants.tokens import Tokens
from daemon import figures
from daemon.process import Served
from daemon.rig import Simulation, at, price

SEED = 7


def uploads(root, quick):
    chance, names = random.Random(SEED), [f"p{n}" for n in range(50 if quick else 500)]
    steps = {name: [chance.randrange(1, 3000) for _ in range(100)] for name in names}
    demand, start = 500 * len(names) + 5, datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    start += timedelta(days=2)
    units = "unit,owner\n" + "".join(f"{name},{name}\n" for name in names)
    (root / "dir").mkdir(parents=True)
    with Ledger(root / "dir" / "ledger.sqlite", create=True) as ledger:
        tokens = Tokens(ledger)
        token = {name: tokens.change(name, "added", datetime.now(UTC)) for name in names}
    closes = int(time.time()) + 30
    market = figures.market(f"every: 1d, gate_closure: {int(start.timestamp()) - closes}s")
    with Served(root, market, "--port", "0", units=units, demand=f"mw\n{demand}") as served:
        served.until(lambda: served.events("started") and served.events("worker_started"))
        port = int(served.events("listening")[0]["url"].strip("/").rpartition(":")[2])
        assert time.time() < closes - 10, "the machine was too busy to start the daemon in time"

        def upload(name, moment):
            body = "unit,mw,price\n" + "".join(f"{name},10,{asked}\n" for asked in steps[name])
            time.sleep(max(0, moment - time.time()))
            began, connection = time.monotonic(), http.client.HTTPConnection("127.0.0.1", port)
            connection.request(
                "POST", "/api/my/files/bids.csv", body, {"Authorization": f"Bearer {token[name]}"}
            )
            receipt = json.load(connection.getresponse())
            connection.close()
            return time.monotonic() - began, at(receipt["applies_from"]) == start

        with ThreadPoolExecutor(len(names)) as clients:
            answers = list(clients.map(upload, names, [closes - chance.uniform(0.25, 10) for _ in names]))
        gate = f"{start:%Y%m%dT%H%M%SZ}"
        served.until((served.folder.results / gate).exists)
        cleared = time.time() - closes
        for name in names:
            served.until((served.folder.outbox / name / gate).exists)
        written = time.time() - closes
        assert price(served.result(gate)) == figures.merit_order_price(
            [p for own in steps.values() for p in own], demand
        )
    waits = sorted(seconds for seconds, _ in answers)
    spread = f"median {waits[len(waits) // 2]:.2f} s, 99% within {waits[-len(waits) // 100 - 1]:.2f} s"
    return [
        (
            f"{len(names)} uploads of 100 steps in the last ten seconds",
            f"{sum(ok for _, ok in answers)} got in",
            "all",
        ),
        ("Upload to receipt", spread, "99% within 2 s"),
        ("Gate to the last outbox", f"{written:.2f} s, of which {cleared:.2f} s to the result", "5 s"),
    ]


def month(root, quick):
    names, days = [f"p{n}" for n in range(100)], 2 if quick else 31
    daemon = Simulation(
        root,
        figures.market("every: 15min"),
        "2027-02-28T23:50Z",
        units="unit,owner\n" + "".join(f"{name},{name}\n" for name in names),
        bids="unit,mw,price\n" + "".join(f"{name},10,{n + 1}\n" for n, name in enumerate(names)),
        demand="mw\n995",
    )
    daemon.gate()
    first = daemon.ledger.head()
    files = {name: daemon.ledger.attachment(first, name) for name in first.attachments}
    gates = [first.record.gate]
    while len(gates) < days * 96:
        gates.append(gate := daemon.engine.rules.calendar.gate_from(gates[-1].end))
        moved = {
            name: text.replace(gates[0].periods[0].encode(), gate.periods[0].encode())
            for name, text in files.items()
        }
        record = first.record.model_copy(update={"gate": gate})
        daemon.ledger.append(gate.closes, Draft("gate", gate_subject(gate.name, 1), record, moved))
    daemon.stop()
    with Ledger(daemon.folder.ledger, writable=True) as ledger:  # The copies need no outboxes.
        ledger.set_bookmark("published", ledger.head().number)
    daemon.start(gates[-1].periods[0])
    for day in range(days):
        own = gates[96 * day : 96 * (day + 1)][: -1 if day == days - 1 else None]
        rows = "".join(f"{name},{gate.periods[0]},9\n" for gate in own for name in names)
        daemon.accept("operator", f"unit,period,mw\n{rows}", "metered.csv")
    daemon.stop()
    done = measure(
        [*CLEARWATT, "statement", "--dir", daemon.dir, "--month", "2027-03", "--out", root / "out"]
    )
    assert done.code == 0, done.err
    totals = {
        path.stem: sum(Decimal(row["amount"]) for row in csv.DictReader(path.read_text().splitlines()))
        for path in (root / "out").glob("*.csv")
    }
    assert (sum(totals.values()), totals["p0"]) == (0, (9 * (len(gates) - 1) + 10) * 100 / 4)
    found = f"{done.seconds:.1f} s, {done.cpu_seconds:.1f} s of CPU, {done.megabytes:.0f} MB"
    return [(f"Statements of {len(gates):,} gates for 100 participants", found, "30 s")]


def main():
    parts = {part.__name__: part for part in (uploads, month)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts), help="by default, both")
    parser.add_argument("--quick", action="store_true", help="a short run, to see that it works")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - parts.keys():
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as root:
        rows = (row for name in arguments.parts for row in parts[name](Path(root, name), arguments.quick))
        print_table(("Figure", "Measured", "Target"), rows)


if __name__ == "__main__":
    main()
