"""OMIE's real day beside its peer, and days of 35,000 sloped steps, each as a whole process.

`--quick` takes a tenth of the sloped steps, and leaves out the peer.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from clearwatt.testing import write_market
from measuring import CLEARWATT, ROOT, SHARED, measure, peer_python, print_table

OMIE = SHARED / "data" / "omie"
CAB, DET, CAPACITIES = (OMIE / f"{name}_20250621.1" for name in ("CAB", "DET", "capacidad_inter_pbc"))
FRENCH = OMIE / "french_prices_20250621.csv"
PERIODS, UNITS, ZONES = 24, 300, 3


def matched(rows):
    published = pd.read_csv(OMIE / "published_prices_20250621.csv", index_col="period")
    count = sum(abs(row["price"] - published.loc[int(row["period"]), row["zone"]]) < 0.005 for row in rows)
    return f"{count} of {published.size} prices"


def omie_rows(folder, with_peer):
    flags = ["--capacities", CAPACITIES, "--french-prices", FRENCH, "--out", folder]
    runs = [
        measure([*CLEARWATT, "import", "omie", CAB, *flags]),
        measure([*CLEARWATT, "run", folder, "--json"]),
    ]
    assert not any(run.code for run in runs), [run.err for run in runs]
    seconds, cpu = sum(run.seconds for run in runs), sum(run.cpu_seconds for run in runs)
    found = matched(json.loads(runs[1].out)["tables"]["prices"])
    yield "OMIE, 21 June 2025, with its import", f"{seconds:.1f} s ({cpu:.1f} s of CPU), {found}", ""
    if with_peer:
        script = ROOT / "benchmarks" / "peers" / "iberian_day.py"
        peer = measure([peer_python("iberian"), script, CAB, DET, CAPACITIES, FRENCH], 1200)
        assert peer.code == 0, peer.err
        found = matched(json.loads(peer.out.splitlines()[-1]))
        measured = f"{peer.seconds:.1f} s ({peer.cpu_seconds:.1f} s of CPU), {found}"
        yield (
            "iberian-day-ahead-market-simulator",
            f"{measured}: {peer.seconds / seconds:.1f} times as long",
            "8 times",
        )


def sloped_day(steps, widest, zones, blocks):
    random = np.random.default_rng(steps)
    unit, price = random.integers(0, UNITS, steps), random.uniform(0, 150, steps).round(2)
    way = np.where(unit % 4 == 0, -1, 1)
    bids = {"unit": unit, "period": np.arange(steps) % PERIODS + 1, "side": np.where(way > 0, "sell", "buy")}
    bids |= {
        "mw": (random.uniform(1, 60, steps) * 35_000 / steps).round(1),
        "price": price + 10 * (unit % zones),
    }
    bids["price_to"] = bids["price"] + way * random.uniform(0.01, widest, steps)
    demand = [
        {"period": t + 1, "zone": z, "mw": (9000 + 200 * t) / zones}
        for t in range(PERIODS)
        for z in range(zones)
    ]
    tables = {
        "units": {"unit": range(UNITS), "zone": np.arange(UNITS) % zones},
        "bids": bids,
        "demand": demand,
        "interconnectors": [
            {"interconnector": z, "from_zone": z - 1, "to_zone": z, "max_mw": 300} for z in range(1, zones)
        ],
        "blocks": [
            {"block": block, "unit": block, "period": start + t, "mw": mw, "price": price}
            for block, (start, mw, price) in enumerate(
                random.integers([1, 20, 55], [17, 300, 95], (blocks, 3))
            )
            for t in range(8)
        ],
    }
    return {name: pd.DataFrame(rows).round(2).to_csv(index=False) for name, rows in tables.items() if rows}


def sloped_rows(folder, steps):
    for name, widest, zones, blocks in (
        ("slopes up to 5 wide", 5, 1, 0),
        ("slopes up to 100 wide", 100, 1, 0),
        (f"{ZONES} zones", 20, ZONES, 0),
        (f"{ZONES} zones and 50 blocks", 20, ZONES, 50),
    ):
        text = "auction: {sloped_steps: true}" + "\nzones:" * (zones > 1)
        run = measure(
            [
                *CLEARWATT,
                "run",
                write_market(folder / name, text, **sloped_day(steps, widest, zones, blocks)),
                "--json",
            ]
        )
        assert run.code == 0, run.err
        measured = f"{run.seconds:.1f} s ({run.cpu_seconds:.1f} s of CPU), {json.loads(run.out)['status']}"
        yield f"{steps:,} sloped steps, {name}", measured, "10 s"


if __name__ == "__main__":
    is_quick, header = "--quick" in sys.argv, ["Work", "Measured", "Target"]
    with tempfile.TemporaryDirectory() as scratch:
        print_table(header, sloped_rows(Path(scratch), 3500 if is_quick else 35_000))
        if OMIE.exists():
            print_table(header, omie_rows(Path(scratch, "omie"), not is_quick))
