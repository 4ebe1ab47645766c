"""Random zonal markets, and a plainly written model of them that shares nothing with the plugin."""

import itertools
from collections import defaultdict

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp

import clearwatt
from clearwatt.testing import write_market

SHORTAGE_PRICE = 500


def random_tables(seed):
    random = np.random.default_rng(seed)
    zones, periods = "ABCD"[: random.integers(2, 5)], ["1", "2", "3"]
    scale = random.choice([1, 1, 0.37, 130])
    prices = [-30, -20, 0, 10, 10, 20, 35, 60] if seed % 2 else [5, 10, 10, 20, 35, 60]

    def mw(low, high):
        is_thin = seed % 5 == 0 and random.random() < 0.5
        return 0 if is_thin else 10 * scale * random.integers(low, high)

    tables = {
        "units": [{"unit": f"{zone}{i}", "zone": zone} for zone in zones for i in range(2)],
        "demand": [{"zone": zone, "period": t, "mw": mw(0, 9)} for zone in zones for t in periods],
    }
    tables["bids"] = [
        {"unit": row["unit"], "period": t, "side": random.choice(["sell", "buy"], p=[0.85, 0.15])}
        | {"mw": mw(1, 9), "price": random.choice(prices)}
        for row in tables["units"]
        for t in periods
    ]
    if seed % 3 < 2 or seed % 4 == 0:
        tables["interconnectors"] = []
        for name in range(random.integers(1, 6)):
            start, end = random.choice(list(zones), 2, replace=False)
            link = {"interconnector": f"L{name}", "from_zone": start, "to_zone": end}
            link |= {"loss_share": random.choice([0, 0, 0.02, 0.1])}
            link |= {"ramp_mw_per_h": mw(1, 3) if random.random() < 0.25 else np.nan}
            tables["interconnectors"] += [
                link | {"period": t, "max_mw": mw(0, 6), "min_mw": -mw(0, 6)} for t in periods
            ]
    if seed % 3 == 2:
        cells = list(itertools.product("KM", periods))
        tables["critical_lines"] = [
            {"critical_line": k, "period": t, "margin_mw": mw(0, 2)} for k, t in cells
        ]
        tables["zone_factors"] = [
            {"critical_line": k, "zone": zone, "period": t, "factor": random.integers(-5, 6) / 10}
            for k, t in cells
            for zone in zones
        ]
    return {name: pd.DataFrame(rows) for name, rows in tables.items()}


def market_of(folder, tables):
    text = f"auction: {{shortage_price: {SHORTAGE_PRICE}}}\nzones:"
    return clearwatt.load(write_market(folder, text, **{n: t.to_csv(index=False) for n, t in tables.items()}))


class PlainModel:
    def __init__(self, tables):
        self.columns, self.rows, self.supply, self.demand = [], [], defaultdict(dict), defaultdict(float)
        zone_of = dict(zip(tables["units"]["unit"], tables["units"]["zone"], strict=True))
        for bid in tables["bids"].itertuples():
            sign = 1 if bid.side == "sell" else -1
            self.supply[zone_of[bid.unit], bid.period][self.column(0, bid.mw, sign * bid.price)] = sign
        for load in tables["demand"].itertuples():
            self.demand[load.zone, load.period] += load.mw
            self.supply[load.zone, load.period][self.column(0, load.mw, SHORTAGE_PRICE)] = 1
        if "interconnectors" in tables:
            self._add_links(tables["interconnectors"])
        if "critical_lines" in tables:
            self._add_grid(tables["critical_lines"], tables["zone_factors"])

    def column(self, low, high, cost=0, whole=False):
        self.columns.append((low, high, cost, whole))
        return len(self.columns) - 1

    def _add_links(self, links):
        before, free = {}, defaultdict(list)
        for link in links.itertuples():
            there, back, way = self.column(0, np.inf), self.column(0, np.inf), self.column(0, 1, whole=True)
            self.rows += [({there: 1, way: -link.max_mw}, -np.inf, 0)]
            self.rows += [({back: 1, way: -link.min_mw}, -np.inf, -link.min_mw)]
            self.supply[link.from_zone, link.period] |= {there: -1, back: 1 - link.loss_share}
            self.supply[link.to_zone, link.period] |= {back: -1, there: 1 - link.loss_share}
            if np.isnan(link.ramp_mw_per_h):
                free[frozenset((link.from_zone, link.to_zone)), link.period].append((link, way))
            elif link.interconnector in before:
                change = {there: 1, back: -1} | before[link.interconnector]
                self.rows.append((change, -link.ramp_mw_per_h, link.ramp_mw_per_h))
            before[link.interconnector] = {there: -1, back: 1}
        for border in free.values():
            for (one, way), (other, its_way) in itertools.pairwise(border):
                opposite = int(one.from_zone != other.from_zone)
                self.rows.append(({way: 1, its_way: 1 if opposite else -1}, opposite, opposite))

    def _add_grid(self, lines, factors):
        exports = {cell: self.column(-np.inf, np.inf) for cell in self.demand}
        for cell, column in exports.items():
            self.supply[cell][column] = -1
        for period in set(lines["period"]):
            self.rows.append(({column: 1 for (_, t), column in exports.items() if t == period}, 0, 0))
        for line in lines.itertuples():
            own = factors[
                (factors["critical_line"] == line.critical_line) & (factors["period"] == line.period)
            ]
            terms = {exports[row.zone, row.period]: row.factor for row in own.itertuples()}
            self.rows.append((terms, -np.inf, line.margin_mw))

    def cost(self, cell=None, more=0.0):
        """The least cost with some more demand that must be served at a zone and period, or infinity."""
        loads = {at: mw + more * (at == cell) for at, mw in self.demand.items()}
        rows = self.rows + [(self.supply[at], mw, mw) for at, mw in loads.items()]
        matrix = np.zeros((len(rows), len(self.columns)))
        for i, (terms, _, _) in enumerate(rows):
            matrix[i, list(terms)] = list(terms.values())
        low, high, cost, whole = np.array(self.columns, dtype=float).T
        limits = LinearConstraint(matrix, [row[1] for row in rows], [row[2] for row in rows])
        options = {"mip_rel_gap": 0}
        found = milp(cost, constraints=limits, integrality=whole, bounds=Bounds(low, high), options=options)
        return found.fun if found.success else np.inf
