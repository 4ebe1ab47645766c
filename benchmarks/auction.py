"""The plain auction: a JEPX day, growth with the number of steps, and start-up.

The JEPX day and `--help` are whole processes, and the best of three runs. Growth is the time of
`load(...).run()` after start-up, on seeded random bids in 24 periods, with a check that the prices
equal those of a merit order.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import clearwatt
from measuring import CLEARWATT, SHARED, measure, print_table, timed


def best_of_three(*arguments):
    runs = [measure([*CLEARWATT, *arguments]) for _ in range(3)]
    assert all(run.code == 0 for run in runs), runs[0].err
    return min(runs, key=lambda run: run.seconds)


def jepx_day():
    case = SHARED / "cases" / "auction-jepx-20250410"
    if not case.is_dir():
        return "skipped: the public data is not in ../shared"
    run = best_of_three("run", case, "--json")
    published = json.loads((case / "expected.json").read_text())[0]["tables"]["prices"]
    assert [row["price"] for row in json.loads(run.out)["tables"]["prices"]] == [
        row["price"] for row in published
    ]
    return f"{run.seconds:.1f} s, {run.megabytes:.0f} MB"


def seconds_to_clear(steps, periods=24):
    random = np.random.default_rng(steps)
    bids = pd.DataFrame(
        {
            "unit": random.integers(0, 100, steps),
            "period": np.arange(steps) % periods + 1,
            "mw": random.integers(1, 1000, steps) / 10,
            "price": random.integers(0, 20000, steps) / 100,
        }
    )
    demand = (bids.groupby("period")["mw"].sum() * 0.6).round(1) + 0.05
    with tempfile.TemporaryDirectory() as folder:
        bids.to_csv(Path(folder, "bids.csv"), index=False)
        demand.round(2).to_csv(Path(folder, "demand.csv"))
        Path(folder, "market.yaml").write_text("data: {bids: bids.csv, demand: demand.csv}\nauction:\n")
        seconds, result = min(
            (timed(lambda: clearwatt.load(folder).run()) for _ in range(2)), key=lambda run: run[0]
        )
    merit = bids.sort_values("price")
    needed = merit.groupby("period")["mw"].cumsum() >= merit["period"].map(demand)
    assert (
        result.tables["prices"]["price"].tolist() == merit[needed].groupby("period")["price"].first().tolist()
    )
    return seconds


def rows(quick):
    yield "A JEPX day: 48 auctions, 22,655 steps", jepx_day(), "4 s, 500 MB"
    yield "`clearwatt --help`", f"{best_of_three('--help').seconds:.2f} s", "0.5 s"
    earlier = None
    for steps in (2_400, 24_000) if quick else (2_400, 24_000, 240_000):
        seconds = seconds_to_clear(steps)
        growth = f", {seconds / earlier:.1f} times the last" if earlier else ""
        yield f"{steps:,} steps", f"{seconds:.2f} s{growth}", "12 times" if earlier else ""
        earlier = seconds


if __name__ == "__main__":
    print_table(["Work", "Measured", "Target"], rows("--quick" in sys.argv))
