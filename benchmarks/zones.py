"""A zonal day of 96 quarter-hours with 250,000 steps, 10 zones and 200 blocks, as a whole process.

The zones lie on a ring with five chords. The day is cleared over plain interconnectors, over ones of which
a third have losses and ramps, and by flow-based coupling. `--quick` takes a tenth of the steps and blocks.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from clearwatt.testing import write_market
from measuring import CLEARWATT, measure, print_table

PERIODS, ZONES, UNITS, CRITICAL_LINES = 96, 10, 200, 40
MARKET = "auction: {period_length: 15min, shortage_price: 4000}\nzones:"


def orders(random, steps, blocks):
    unit, period = random.integers(0, UNITS, steps), np.arange(steps) % PERIODS + 1
    buys = unit // ZONES % 4 == 0
    mw = random.integers(1, 1000, steps) / 10 * 250_000 / steps
    price = np.round(random.uniform(-10, 160, steps) + 6 * (unit % ZONES), 2)
    bids = pd.DataFrame(
        {"unit": unit, "period": period, "side": np.where(buys, "buy", "sell"), "mw": mw, "price": price}
    )
    shape = 3500 + 1500 * np.sin(np.arange(PERIODS) * 2 * np.pi / PERIODS)
    demand = [
        {"period": t + 1, "zone": f"Z{zone}", "mw": round(shape[t] * random.uniform(0.9, 1.1), 1)}
        for t in range(PERIODS)
        for zone in range(ZONES)
    ]
    rows = []
    for block in range(blocks):
        first, length = random.integers(1, PERIODS - 32), random.integers(4, 33)
        order = {"block": f"K{block}", "unit": random.integers(UNITS), "mw": random.integers(20, 300)}
        order["price"] = round(random.uniform(60, 140), 2)
        rows += [order | {"period": t} for t in range(first, first + length)]
    units = pd.DataFrame({"unit": range(UNITS), "zone": [f"Z{unit % ZONES}" for unit in range(UNITS)]})
    return {"units": units, "bids": bids, "demand": pd.DataFrame(demand), "blocks": pd.DataFrame(rows)}


def interconnectors(random, cables):
    ends = [(zone, (zone + 1) % ZONES) for zone in range(ZONES)] + [(zone, zone + 5) for zone in range(5)]
    rows = [
        {"interconnector": f"L{i}", "from_zone": f"Z{start}", "to_zone": f"Z{end}", "period": t + 1}
        | {"max_mw": random.integers(200, 700), "min_mw": -random.integers(200, 700)}
        | ({"loss_share": 0.03, "ramp_mw_per_h": 600} if cables and i % 3 == 0 else {})
        for i, (start, end) in enumerate(ends)
        for t in range(PERIODS)
    ]
    return {"interconnectors": pd.DataFrame(rows)}


def flow_based(random):
    lines = [f"K{line}" for line in range(CRITICAL_LINES)]
    margins = pd.MultiIndex.from_product([lines, range(1, PERIODS + 1)], names=["critical_line", "period"])
    factors = pd.MultiIndex.from_product(
        [lines, [f"Z{z}" for z in range(ZONES)]], names=["critical_line", "zone"]
    )
    return {
        "critical_lines": margins.to_frame().assign(margin_mw=random.integers(300, 900, len(margins))),
        "zone_factors": factors.to_frame().assign(factor=random.uniform(-0.3, 0.3, len(factors)).round(4)),
    }


def rows(steps, blocks):
    random = np.random.default_rng(steps)
    day = orders(random, steps, blocks)
    for name, coupling in {
        "Interconnectors": interconnectors(random, cables=False),
        "With losses and ramps": interconnectors(random, cables=True),
        f"{CRITICAL_LINES} critical lines": flow_based(random),
    }.items():
        with tempfile.TemporaryDirectory() as folder:
            tables = {key: table.to_csv(index=False) for key, table in (day | coupling).items()}
            run = measure([*CLEARWATT, "run", write_market(Path(folder), MARKET, **tables), "--json"])
        assert run.code == 0, run.err
        status = json.loads(run.out)["status"]
        measured = f"{run.seconds:.1f} s ({run.cpu_seconds:.1f} s of CPU), {run.megabytes:,.0f} MB, {status}"
        yield f"{name}: {steps:,} steps, {blocks} blocks", measured, "60 s, 3 GB"


if __name__ == "__main__":
    size = (25_000, 20) if "--quick" in sys.argv else (250_000, 200)
    print_table(["Work", "Measured", "Target"], rows(*size))
