"""Makes survivable markets from pglib's networks, which are seldom N-1 feasible as published.

Each generator offers 1.25 times its capacity in three rising steps, and availability at a random price. One
reserve unit is added for every five generators. Each limit is then raised, where needed, to 2% above the flow
of a dispatch in proportion to capacity, and each emergency limit to 2% above its worst flow under any outage.
"""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import clearwatt
from clearwatt.testing import run_command, write_market
from clearwatt_network.api import grid_of

STEPS = ((0.5, 1.0), (0.3, 1.17), (0.2, 1.35))
"""Each step's share of the capacity, and its price as a multiple of the generator's cost."""


def make_tables(case: Path, seed: int = 0) -> dict[str, pd.DataFrame]:
    with tempfile.TemporaryDirectory() as folder:
        done = run_command("import", "matpower", case, "--out", folder)
        assert done.code == 0, done.err
        published = {
            name: pd.read_csv(Path(folder, f"{name}.csv")) for name in ("units", "bids", "demand", "lines")
        }
    random = np.random.default_rng(seed)
    gens = published["units"].query("greatest_mw > 0")
    gens = gens[["unit", "bus"]].assign(max_mw=np.ceil(1.25 * gens["greatest_mw"]))
    cost = published["bids"].groupby("unit")["price"].mean()[gens["unit"]].to_numpy().clip(5.0)
    demand, count = published["demand"].query("mw > 0").round(2), max(len(gens) // 5, 3)
    reserves = pd.DataFrame(
        {
            "unit": [f"R{number + 1}" for number in range(count)],
            "bus": random.choice(demand["bus"], count),
            "max_mw": np.ceil(random.uniform(1, 3, count) * gens["max_mw"].max() / count),
        }
    )

    def offers(units: pd.DataFrame, product: str, share: float, price: np.ndarray) -> pd.DataFrame:
        return units[["unit"]].assign(
            product=product, mw=(share * units["max_mw"]).round(1), price=price.round(2)
        )

    bids = [
        *(
            offers(gens, "energy", s, rise * cost * random.uniform(0.97, 1.03, len(gens)))
            for s, rise in STEPS
        ),
        offers(gens, "availability", 1, random.uniform(1, 6, len(gens))),
        offers(reserves, "reserve", 1, random.uniform(2, 8, count)),
    ]
    lines = published["lines"][["line", "from_bus", "to_bus", "reactance", "limit_mw"]]
    tables = {"units": pd.concat([gens, reserves]), "bids": pd.concat(bids), "demand": demand, "lines": lines}
    return tables | {"lines": _survivable_lines(tables)}


def write_one_bus(folder: Path, seed: int) -> Path:
    """Eight suppliers of about 100 MW in all, where one MW matters and spreading the load saves reserve."""
    random, names = np.random.default_rng(seed), [f"G{number + 1}" for number in range(8)]
    offers = [
        *((name, "energy", 60, random.uniform(20, 22)) for name in names),
        *((name, "availability", 60, random.uniform(3, 5)) for name in names),
        ("R", "reserve", 60, 12),
    ]
    bids = pd.DataFrame(offers, columns=["unit", "product", "mw", "price"]).round(2).to_csv(index=False)
    text = "auction: {pricing: highest_accepted}\nsurvivability: {unit_outages: all, reserve_margin: 0.05}\n"
    return write_market(folder, text, bids=bids, demand=f"mw\n{random.integers(80, 120)}")


def write(folder: Path, tables: dict[str, pd.DataFrame], whole: bool) -> Path:
    """The market with line outages alone, or the whole model."""
    text = "auction:\nnetwork:\nsurvivability:\n  line_outages: all\n"
    if whole:
        shielded = int(tables["demand"]["mw"].sum() - 0.5 * tables["units"]["max_mw"].max())
        text = text.replace("auction:", "auction: {pricing: highest_accepted}")
        text += f"  unit_outages: all\n  reserve_margin: 0.05\n  shielded_mw: {shielded}\n"
    return write_market(folder, text, **{name: table.to_csv(index=False) for name, table in tables.items()})


def _survivable_lines(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        inputs = clearwatt.load(write(Path(folder), tables, whole=False)).inputs()
    grid, units = grid_of(inputs), inputs.tables["units"]
    capacity = units.numbers("max_mw") * np.char.startswith(units.labels("unit").astype(str), "G")
    load = np.bincount(inputs.codes("demand", "bus"), inputs.tables["demand"].numbers("mw"), grid.buses)
    at = inputs.codes("units", "bus")

    def flows(capacities: np.ndarray) -> np.ndarray:
        injections = np.zeros((grid.buses, capacities.shape[1])) - load[:, None]
        np.add.at(injections, at, capacities * load.sum() / capacities.sum(axis=0))
        return grid.flows(injections)

    base = flows(capacity[:, None])
    worst, every_unit = np.abs(base[:, 0]), np.arange(len(capacity))
    for block in grid.blocks(len(capacity)):
        after = flows(capacity[:, None] * (every_unit[:, None] != every_unit[block]))
        worst = np.maximum(worst, np.abs(after).max(axis=1))
    meshed = np.flatnonzero(inputs.parameters["line_can_fail"].values)
    for block in grid.blocks(len(meshed)):
        lost = meshed[block]
        shares = grid.transfer_factors(lost)
        shares /= 1 - shares[lost, np.arange(len(lost))]
        shares[lost, np.arange(len(lost))] = -1.0
        worst = np.maximum(worst, np.abs(base + shares * base[lost, 0]).max(axis=1))
    lines = inputs.tables["lines"].frame[["line", "from_bus", "to_bus", "reactance", "limit_mw"]]
    limit = np.ceil(np.maximum(lines["limit_mw"], 1.02 * np.abs(base[:, 0])))
    return lines.assign(limit_mw=limit, emergency_mw=np.ceil(np.maximum(1.1 * limit, 1.02 * worst)))
