"""In any mix of features, each price lies between the saving of a little less demand and the cost of more."""

import random

import numpy as np
import pandas as pd
import pytest

from auction.markets import csv
from clearwatt.api import UNREFINED, conclude, make_solver, search

STEP_MW = 1e-3
PLACES = {"bus": "network:", "zone": "zones:", None: ""}
FEATURES = ("commitment", "storage", "blocks", "reserves", "survivability", "rule", "criterion", "buyer")


def random_market(seed):
    """Few distinct prices and round sizes, so that ties and shortages are common, at any scale of money."""
    draw = random.Random(seed)
    on, place = {name for name in FEATURES if draw.random() < 0.4}, draw.choice(list(PLACES))
    on -= {"survivability"} if place == "zone" else set()
    on -= {"reserves"} if "survivability" in on else set()
    money, names = draw.choice([1, 1, 1e-2, 1e3]), ["A", "B", "C", "D", "S", "K"]
    text = [
        f"auction: {{shortage_price: {500 * money}, period_length: 30min}}",
        "solver: {gap: 0}",
        PLACES[place],
    ]
    units = pd.DataFrame({"unit": names, "max_mw": 100, "green": [0, 0, 1, 1, 0, 0]})
    bids = [(u, "sell", "energy", 50, money * draw.choice([-5, 10, 10, 40])) for u in "AABBCD"]
    cells = [(t, at) for t in (1, 2) for at in ("xyz" if place else "x")]
    demand = pd.DataFrame(cells, columns=["period", place or "bus"])
    demand["mw"] = [draw.choice([50, 100, 150, 330]) / (3 if place else 1) for _ in cells]
    tables = {}
    if place:
        units[place] = list("xyzxyz")
        ends = [(f"{a}{b}", a, b, draw.choice([20, 50, 500])) for a, b in ("xy", "yz", "xz")]
        if place == "bus":
            rows = [(*end, draw.choice([0.001, 0.1])) for end in ends]
            tables["lines"] = csv("line,from_bus,to_bus,limit_mw,reactance", rows)
        else:
            rows = [(*end, draw.choice([0, 0.05])) for end in ends]
            tables["interconnectors"] = csv("interconnector,from_zone,to_zone,max_mw,loss_share", rows)
    if "commitment" in on:
        text.append("commitment:")
        units = units.assign(min_mw=[10, 20, 0, 0, 0, 0], startup_cost=[90 * money, 0, 0, 0, 0, 0])
        units["ramp_up_mw_per_h"] = [80, None, 60, None, None, None]
    if "storage" in on:
        tables["storage"] = "unit,capacity_mwh,initial_mwh,charge_efficiency\nS,20,5,0.9"
    if "blocks" in on:
        tables["blocks"] = f"block,unit,mw,price,min_share\nk,K,30,{20 * money},{draw.choice([1, 0.3])}"
    if "reserves" in on:
        text.append("reserves: {products: {up: {direction: up}}}")
        bids += [(unit, "sell", "up", 40, money * draw.choice([0, 3])) for unit in "AC"]
        tables["reserve_requirements"] = f"product,mw,price\nup,50,{200 * money}"
    if "survivability" in on:
        guards = ["unit_outages: all", "reserve_margin: 0.1", *["line_outages: all"] * (place == "bus")]
        text.append(f"survivability: {{{draw.choice(guards)}}}")
        bids.append(("B", "sell", "availability", 100, 2 * money))
    if "rule" in on:
        text.append("constraints: {share: 'sum(output * units.green) >= 0.3 * sum(served)'}")
    if "criterion" in on:
        text.append(
            f"criteria: {{dirt: {{minimize: 'sum(output * (1 - units.green))', weight: {4 * money}}}}}"
        )
    if "buyer" in on:
        bids.append(("D", "buy", "energy", 30, money * draw.choice([10, 60])))
    tables["bids"] = csv("unit,side,product,mw,price", bids)
    tables |= {"units": units.to_csv(index=False), "demand": demand.to_csv(index=False)}
    return "\n".join(text), tables, place


def cost_with(loaded, row, mw, solver, values):
    """The least cost with the same whole numbers, when a little more must be served at a row's place."""
    demand = loaded.tables["demand"]
    changed = make_solver(
        loaded.with_tables(demand=demand.assign(mw=demand["mw"] + mw * (demand.index == row))).compile()
    )
    width, program = len(changed.program.cost), solver.program
    held = np.flatnonzero(changed.program.integer)
    changed.set_bounds(np.arange(width), program.lower[:width], program.upper[:width])
    changed.set_bounds(held, values[held], values[held])
    found = changed.relaxed().solve()
    return found.objective if found.found else np.inf


@pytest.mark.parametrize("seed", range(10))
def test_a_price_lies_between_its_finite_differences(market, seed):
    text, tables, place = random_market(seed)
    loaded = market(text, **tables)
    problem = loaded.compile()
    solver = make_solver(problem)
    result = conclude(problem, solver, search(problem, solver))
    assert (result.status, UNREFINED in result.notes) == ("optimal", False)
    values = np.zeros(problem.width)
    for name, variable in problem.variables.items():
        if name in result.arrays:
            values[variable.columns[variable.columns >= 0]] = result.arrays[name][1][variable.columns >= 0]
    row = seed % len(loaded.tables["demand"])
    at, prices = loaded.tables["demand"].iloc[row], result.tables["prices"]
    prices = prices[(prices["product"] == "energy") & (prices["period"] == str(at["period"]))]
    (price,) = prices["price"] if place is None else prices["price"][prices[place] == at[place]]
    less, now, more = (cost_with(loaded, row, mw, solver, values) for mw in (-STEP_MW, 0, STEP_MW))
    slack = 1e-4 * abs(price) + 1e-9 * abs(now) / STEP_MW + 1e-5
    assert (now - less) / STEP_MW - slack <= price / 2 <= (more - now) / STEP_MW + slack
