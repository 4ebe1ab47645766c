"""A year of hours on RTS-GMLC, safe against every line outage, with one worker and with two.

The network, the units and their offers come from `clearwatt import matpower`. Without commitment a unit
may run at any level from zero. Each region's hourly load of 2020 is shared among its buses as in the
MATPOWER case. Each run is the whole command, from reading the tables to writing Parquet and HTML.
Memory is the sum of the peaks of the command and of its workers, read from /proc. Both runs must give the
same tables, and a sample of hours must cost the same when each is cleared alone.
"""

from __future__ import annotations

import argparse
import contextlib
import os
import subprocess
import tempfile
import threading
from pathlib import Path

import pandas as pd

import clearwatt
from measuring import CLEARWATT, SHARED, Measured, measure, print_table

DATA = SHARED / "data" / "rts-gmlc"
MARKET = """\
data:
  buses: {file: buses.csv, index: bus}
  units: units.csv
  bids: bids.csv
  demand: demand.csv
  lines: lines.csv
  dc_lines: dc_lines.csv
auction: {shortage_price: 10000}
network:
survivability: {line_outages: all}
"""


def write_year(folder: Path, hours: int | None) -> None:
    command = [*CLEARWATT, "import", "matpower", DATA / "RTS_GMLC.m", "--out", folder]
    subprocess.run(command, check=True, capture_output=True)
    buses = pd.read_csv(folder / "demand.csv").merge(pd.read_csv(folder / "buses.csv"))
    buses["share"] = buses["mw"] / buses.groupby("area")["mw"].transform("sum")
    load = pd.read_csv(DATA / "DAY_AHEAD_regional_Load.csv")[:hours]
    starts = pd.to_datetime(load[["Year", "Month", "Day"]]) + pd.to_timedelta(load["Period"] - 1, "h")
    load["period"] = starts.dt.strftime("%Y-%m-%dT%H:%M")
    regions = load.melt("period", ["1", "2", "3"], "area", "load").astype({"area": int})
    demand = regions.merge(buses, on="area").sort_values(["period", "bus"])
    demand["mw"] = (demand["load"] * demand["share"]).round(3)
    demand[["period", "bus", "mw"]].to_csv(folder / "demand.csv", index=False)
    pd.read_csv(folder / "units.csv")[["unit", "bus", "max_mw"]].to_csv(folder / "units.csv", index=False)
    (folder / "market.yaml").write_text(MARKET)


def descendants(pid: int) -> list[int]:
    lists = Path(f"/proc/{pid}/task").glob("*/children")
    children = [int(child) for file in lists for child in file.read_text().split()]
    return [*children, *(below for child in children for below in descendants(child))]


def backtest(market: Path, out: Path, workers: int) -> tuple[Measured, float]:
    """The run, and the peak megabytes of all its processes together."""
    peaks: dict[int, float] = {}
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(0.25):
            with contextlib.suppress(OSError, IndexError):
                for pid in descendants(os.getpid()):
                    status = Path(f"/proc/{pid}/status").read_text()
                    peaks[pid] = int(status.split("VmHWM:")[1].split()[0]) / 1024

    threading.Thread(target=watch, daemon=True).start()
    run = measure([*CLEARWATT, "backtest", market, "--out", out, "--workers", workers], timeout=900)
    finished.set()
    assert run.code == 0, run.out + run.err
    return run, max(sum(peaks.values()), run.megabytes)


def check(market: Path, one: Path, two: Path) -> None:
    for file in [*one.glob("*.csv"), *one.glob("tables/*.parquet")]:
        assert file.read_bytes() == (two / file.relative_to(one)).read_bytes(), f"{file.name} differs"
    costs = pd.read_csv(one / "criteria.csv").query("criterion == 'bid_cost'").set_index("period")["value"]
    whole = clearwatt.load(market)
    for period in [*costs.index[:: len(costs) // 4], costs.idxmax()]:
        alone = whole.with_periods([period]).run().values["bid_cost"]
        assert abs(alone - costs[period]) <= 1e-6 * alone, f"{period}: {costs[period]}, but {alone} alone"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="four days in place of a year")
    hours = 96 if parser.parse_args().quick else None
    with tempfile.TemporaryDirectory() as name:
        market, outs = Path(name, "market"), {count: Path(name, f"out{count}") for count in (1, 2)}
        write_year(market, hours)
        runs = {count: backtest(market, out, count) for count, out in outs.items()}
        check(market, *outs.values())
        periods = len(pd.read_csv(outs[1] / "periods.csv"))
    targets = {1: "180 s, 2,000 MB", 2: "180 s, 2,000 MB, speed-up 1.6"}
    print_table(
        ["Hours", "Workers", "Seconds", "Speed-up", "Peak MB", "Target"],
        (
            [
                f"{periods:,}",
                count,
                f"{run.seconds:.1f}",
                f"{runs[1][0].seconds / run.seconds:.2f}",
                f"{megabytes:,.0f}",
                targets[count],
            ]
            for count, (run, megabytes) in runs.items()
        ),
    )


if __name__ == "__main__":
    main()
