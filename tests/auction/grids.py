"""Hard random grids, and the least cost of any grid by a plainly written LP."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog


def random_grid(seed):
    """12 to 80 buses, reactances over three orders of magnitude, few distinct prices and too much load."""
    random = np.random.default_rng(seed)
    count = int(random.integers(12, 81))
    ends = [(bus, int(random.integers(max(bus - 4, 0), bus))) for bus in range(1, count)]
    ends += [random.choice(count, 2, replace=False) for _ in range(count // 2)]
    lines = pd.DataFrame(
        {
            "line": [f"L{number}" for number in range(len(ends))],
            "from_bus": [f"b{start}" for start, _ in ends],
            "to_bus": [f"b{end}" for _, end in ends],
            "reactance": (10 ** random.uniform(-3.5, -0.5, len(ends))).round(5),
            "limit_mw": random.choice([50, 100, 200, 400], len(ends)),
        }
    )
    at = random.choice(count, max(count // 4, 3))
    units = pd.DataFrame({"unit": [f"g{number}" for number in range(len(at))], "bus": [f"b{b}" for b in at]})
    prices = random.choice([0, 20, 40], int(random.integers(1, 4)), replace=False)
    bids = units[["unit"]].assign(
        mw=50 * random.integers(2, 8, len(at)), price=random.choice(prices, len(at))
    )
    demand = pd.DataFrame({"bus": [f"b{bus}" for bus in range(count)], "mw": random.integers(10, 110, count)})
    return {"units": units, "bids": bids, "demand": demand, "lines": lines}


def least_cost(tables, shortage_price=None, extra=None):
    """For one period, or None if there is no solution. `extra` is a bus and the MW that it must be served."""
    lines, bids, demand = (tables[name] for name in ("lines", "bids", "demand"))
    links = tables.get("dc_lines", pd.DataFrame(columns=["from_bus", "to_bus", "min_mw", "max_mw"]))
    names = [lines["from_bus"], lines["to_bus"], links["from_bus"], links["to_bus"], demand["bus"]]
    buses = pd.Index(pd.unique(pd.concat([*names, tables["units"]["bus"]])))

    def onto(labels):
        entries = np.ones(len(labels)), (buses.get_indexer(labels), np.arange(len(labels)))
        return sparse.csr_array(entries, shape=(len(buses), len(labels)))

    def column(table, name, default):
        return table[name].fillna(default).to_numpy() if name in table else np.full(len(table), default)

    sign = np.where(column(bids, "side", "sell") == "sell", 1.0, -1.0)
    steps = onto(bids["unit"].map(tables["units"].set_index("unit")["bus"])) * sign
    leaving, carried = (onto(table["from_bus"]) - onto(table["to_bus"]) for table in (lines, links))
    balance = [steps, onto(demand["bus"]), -carried, -leaving, None]
    physics = [None, None, None, sparse.diags_array(-lines["reactance"].to_numpy()), leaving.T]
    rows, limits = [balance, physics], onto(demand["bus"]) @ demand["mw"].to_numpy(float)
    if extra:
        limits[buses.get_loc(extra[0])] += extra[1]
    most, units = lines["limit_mw"].to_numpy(float), tables["units"]
    least_flow, greatest_flow = (column(lines, f"{end}_flow_mw", np.nan) for end in ("least", "greatest"))
    bounds = [
        *((0, mw) for mw in bids["mw"]),
        *((0, max(mw, 0) if shortage_price else 0) for mw in demand["mw"]),
        *zip(links["min_mw"], links["max_mw"], strict=True),
        *zip(np.fmax(least_flow, -most), np.fmin(greatest_flow, most), strict=True),
        (0, 0),
        *[(None, None)] * (len(buses) - 1),
    ]
    entries = sign, (pd.Index(units["unit"]).get_indexer(bids["unit"]), np.arange(len(bids)))
    output = sparse.csr_array(entries, shape=(len(units), len(bounds)))
    ranges = (
        sparse.vstack([output, -output]),
        np.r_[column(units, "greatest_mw", 1e9), -column(units, "least_mw", -1e9)],
    )
    cost = np.zeros(len(bounds))
    cost[: len(bids) + len(demand)] = np.r_[sign * bids["price"], np.full(len(demand), shortage_price or 0)]
    matrix = sparse.block_array(rows, format="csr")
    limits = np.r_[limits, 100 * np.radians(column(lines, "phase_shift_deg", 0.0))]
    for method in ("highs-ipm", "highs-ds"):
        found = linprog(cost, *ranges, matrix, limits, bounds, method=method)
        if found.status in (0, 2):
            return None if found.status else found.fun + column(units, "fixed_cost", 0.0).sum()
    raise AssertionError(found.message)
