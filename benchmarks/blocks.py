"""Days of 24 periods with 500 blocks, none of which may be accepted at a loss."""

from __future__ import annotations

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from clearwatt.testing import write_market
from measuring import CLEARWATT, measure, print_table

PERIODS, BLOCKS = 24, 500
KINDS = {
    "200 steps a period": (200, False),
    "10 steps a period": (10, False),
    "200 steps, every kind of block": (200, True),
}


def day(folder: Path, seed: int, steps: int, mixed: bool) -> Path:
    """Blocks ask about what the steps would clear at, so that many are near the margin."""
    random = np.random.default_rng(seed)
    load = 20_000 + 6_000 * np.sin((np.arange(PERIODS) - 6) / PERIODS * 2 * np.pi)
    bids = pd.DataFrame(
        {
            "unit": np.tile([f"G{number}" for number in range(steps)], PERIODS),
            "period": np.repeat(np.arange(1, PERIODS + 1), steps),
            "mw": (random.uniform(0.5, 1.5, steps * PERIODS) * 32_000 / steps).round(1),
            "price": np.tile(np.linspace(0, 120, steps), PERIODS)
            + random.uniform(0, 2, steps * PERIODS).round(2),
        }
    )
    rows = []
    for number in range(BLOCKS):
        length = int(random.integers(1, 13))
        start, mw = int(random.integers(1, PERIODS - length + 2)), int(random.integers(10, 200))
        price, kind = round(random.uniform(30, 90), 2), random.random() if mixed else 1.0
        side, share = "buy" if kind < 0.2 else "sell", 0.5 if 0.2 <= kind < 0.35 else 1
        parent = f"K{number - 1}" if number and 0.35 <= kind < 0.45 else None
        group = f"X{number // 20}" if 0.45 <= kind < 0.6 else None
        rows += [
            (f"K{number}", "B", t, side, mw, price, share, parent, group)
            for t in range(start, start + length)
        ]
    columns = ["block", "unit", "period", "side", "mw", "price", "min_share", "parent", "exclusive_group"]
    tables = {
        "bids": bids.round(2),
        "blocks": pd.DataFrame(rows, columns=columns),
        "demand": pd.DataFrame({"period": np.arange(1, PERIODS + 1), "mw": load.round()}),
    }
    text = "auction: {shortage_price: 4000}\nsolver: {time_limit: 120s}"
    return write_market(folder, text, **{name: table.to_csv(index=False) for name, table in tables.items()})


def rows(folder: Path, seeds: int) -> Iterator[list[object]]:
    for name, (steps, mixed) in KINDS.items():
        for seed in range(seeds):
            run = measure([*CLEARWATT, "run", day(folder, seed, steps, mixed), "--out", folder / "out"])
            assert run.code == 0, run.err
            result = json.loads((folder / "out" / "result.json").read_text())
            missed = sum(row["status"] == "rejected_in_the_money" for row in result["tables"]["blocks"])
            times = f"{run.seconds:.1f}", f"{run.cpu_seconds:.1f}"
            yield [name, seed, result["status"], f"{result['gap']:.1e}", missed, *times]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        header = ["Day", "Seed", "Status", "Gap", "Rejected in the money", "Seconds", "CPU seconds"]
        print_table(header, rows(Path(scratch), 1 if "--quick" in sys.argv else 3))
