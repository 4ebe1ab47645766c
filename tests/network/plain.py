"""Random small markets, and the same markets as a plainly written model with angles for every outage."""

from collections import defaultdict
from math import ceil, inf, radians

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array


def random_tables(seed, buses=5, capacity_bids=False, tightness=1.0):
    """A ring with chords, a parallel line, a phase shifter, a negative reactance and a radial bus."""
    random = np.random.default_rng(seed)
    ends = [(b, (b + 1) % buses) for b in range(buses)] + [(0, 1), (0, 2), (1, 3), (2, buses)]
    lines = pd.DataFrame([(f"L{n}", f"b{a}", f"b{b}") for n, (a, b) in enumerate(ends)])
    lines.columns = ["line", "from_bus", "to_bus"]
    lines["reactance"] = random.uniform(0.05, 0.2, len(lines)).round(3)
    lines.loc[buses + 1, "reactance"] = -0.9
    lines["phase_shift_deg"] = np.where(lines.index == 2, random.uniform(-2, 2), 0).round(2)
    lines["limit_mw"] = (tightness * random.uniform(50, 130, len(lines))).round(1)
    lines["emergency_mw"] = (lines["limit_mw"] * random.choice([1, 1.15], len(lines))).round(1)
    units, bids = [], []
    for number, bus in enumerate([*range(buses + 1), *random.integers(buses, size=2)]):
        name, size, price = f"G{number}", int(random.integers(50, 140)), random.uniform(10, 60)
        units.append((name, f"b{bus}", size))
        sells = number <= buses or not capacity_bids
        if sells:
            bids += [(name, "energy", 0.55 * size, price), (name, "energy", 0.45 * size, price * 1.3)]
        if capacity_bids and sells and random.random() < 0.9:
            bids.append((name, "availability", size, random.uniform(1, 6)))
        if capacity_bids and (not sells or random.random() < 0.2):
            bids.append((name, "reserve", size, random.uniform(1, 8)))
    demand = pd.DataFrame(
        {"bus": [f"b{b}" for b in range(buses + 1)], "mw": random.uniform(10, 75, buses + 1)}
    )
    return {
        "lines": lines,
        "units": pd.DataFrame(units, columns=["unit", "bus", "max_mw"]),
        "bids": pd.DataFrame(bids, columns=["unit", "product", "mw", "price"]).round(2),
        "demand": demand.round(2),
    }


def as_csv(tables):
    return {name: table.to_csv(index=False) for name, table in tables.items()}


class Model:
    def __init__(self):
        self.columns, self.rows = [], []

    def variable(self, lower=-inf, upper=inf, cost=0.0, whole=False):
        self.columns.append((lower, upper, cost, whole))
        return len(self.columns) - 1

    def row(self, terms, lower=-inf, upper=inf):
        self.rows.append((terms, lower, upper))

    def optimum(self):
        """The least cost, or None if there is no solution."""
        entries = [(number, *term) for number, row in enumerate(self.rows) for term in row[0]]
        row, column, weight = zip(*entries, strict=True)
        matrix = coo_array((weight, (row, column)), (len(self.rows), len(self.columns)))
        lower, upper, cost, whole = zip(*self.columns, strict=True)
        rows = LinearConstraint(matrix, [row[1] for row in self.rows], [row[2] for row in self.rows])
        found = milp(
            cost, constraints=rows, bounds=Bounds(lower, upper), integrality=whole, options={"mip_rel_gap": 0}
        )
        assert found.status in (0, 2)
        return found.fun


def least_cost(tables, lost_lines=(), unit_outages=False, margin=None, shielded=None):
    model, bids, lines = Model(), tables["bids"], tables["lines"]
    steps, buys_capacity = defaultdict(list), unit_outages or margin is not None
    for bid in bids.itertuples():
        if bid.product == "energy" or buys_capacity:
            steps[bid.unit, bid.product].append((model.variable(0, bid.mw, bid.price), 1))
    output, held, total = {}, {}, tables["demand"]["mw"].sum()
    for unit in tables["units"].itertuples():
        output[unit.unit] = model.variable(0, unit.max_mw)
        model.row([*steps[unit.unit, "energy"], (output[unit.unit], -1)], 0, 0)
        if buys_capacity:
            held[unit.unit] = _capacity(model, unit, steps, output[unit.unit])
    _power_flow(model, tables, output, lines, "limit_mw")
    for lost in lost_lines:
        _power_flow(model, tables, output, lines[lines["line"] != lost], "emergency_mw")
    if margin is not None:
        model.row([term for terms in held.values() for term in terms], ceil(round((1 + margin) * total, 6)))
    for lost in (unit for unit in output if steps[unit, "energy"]):
        if shielded is not None:
            model.row([(column, 1) for unit, column in output.items() if unit != lost], shielded)
        if unit_outages:
            after = {unit: model.variable(0) for unit in held if unit != lost}
            for unit, column in after.items():
                model.row([*held[unit], (column, -1)], 0)
            _power_flow(model, tables, after, lines, "emergency_mw")
    return model.optimum()


def _capacity(model, unit, steps, output):
    x = model.variable(0, unit.max_mw if steps[unit.unit, "energy"] else 0, whole=True)
    y = model.variable(0, unit.max_mw, whole=True)
    if steps[unit.unit, "availability"]:
        model.row([*steps[unit.unit, "availability"], (x, -1)], 0, 0)
    model.row([*steps[unit.unit, "reserve"], (y, -1)], 0, 0)
    model.row([(x, 1), (output, -1)], 0)
    model.row([(x, 1), (y, 1)], upper=unit.max_mw)
    return [(x, 1), (y, 1)]


def _power_flow(model, tables, output, lines, limit):
    angle, at_bus = defaultdict(model.variable), defaultdict(list)
    for line in lines.itertuples():
        flow = model.variable(-getattr(line, limit), getattr(line, limit))
        shift = 100 * radians(line.phase_shift_deg)
        model.row(
            [(angle[line.from_bus], 1), (angle[line.to_bus], -1), (flow, -line.reactance)], shift, shift
        )
        at_bus[line.from_bus].append((flow, -1))
        at_bus[line.to_bus].append((flow, 1))
    for unit in tables["units"].itertuples():
        if unit.unit in output:
            at_bus[unit.bus].append((output[unit.unit], 1))
    load = tables["demand"].groupby("bus")["mw"].sum()
    for bus in sorted({*at_bus, *load.index}):
        model.row(at_bus[bus], load.get(bus, 0), load.get(bus, 0))


def meshed_lines(tables):
    """All but the last line of `random_tables`, which is radial."""
    return list(tables["lines"]["line"][:-1])


def rise_in_cost(tables, bus, mw, **rules):
    """The cost per MW of a little more demand at a bus, or of a little less if `mw` is negative."""
    more = pd.concat([tables["demand"], pd.DataFrame({"bus": [bus], "mw": [mw]})])
    return (least_cost(tables | {"demand": more}, **rules) - least_cost(tables, **rules)) / mw


TRIANGLE = {
    "lines": """
        line,from_bus,to_bus,reactance,limit_mw
        AB,A,B,0.1,500
        AC,A,C,0.1,100
        BC,B,C,0.1,500
    """,
    "units": "unit,bus,max_mw\nCheap,A,400\nDear,B,400",
    "bids": "unit,mw,price\nCheap,400,10\nDear,400,30",
    "demand": "bus,mw\nC,240",
}
"""Two thirds of Cheap's output and a third of Dear's take line AC."""
