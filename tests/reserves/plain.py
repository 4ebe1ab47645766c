"""Random small markets with reserve, and a plainly written model of them."""

import json
import math
import random
from collections import defaultdict
from itertools import pairwise, product

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp

PERIODS, HOURS, SHORTAGE = (1, 2), 0.5, 900
MEETS = {"fast": ("fast", "spin", "slow"), "spin": ("spin", "slow"), "slow": ("slow",), "down": ("down",)}


def random_market(seed):
    """Prices come from a short list, so that ties are common."""
    pick = random.Random(seed).choice
    zones, committed = pick([["A"], ["A", "B"]]), pick([False, True])
    products = {
        "fast": {"direction": "up", "counts_for": ["spin"], "minutes": pick([None, 6])},
        "spin": {"direction": "up", "counts_for": ["slow"], "minutes": pick([None, 12]), "lasts": 0.5},
        "slow": {"direction": "up", "needs_online": pick([False, True]), "lasts": pick([0, 1])},
        "down": {"direction": "down", "minutes": pick([None, 12]), "lasts": pick([0, 1])},
    }
    units = {
        name: {
            "zone": zones[number % len(zones)],
            "max_mw": pick([40, 60, 100]),
            "ramp": pick([None, 60, 100]) if name[0] == "G" else None,
            "min_mw": pick([0, 10, 20]) * committed * (name[0] == "G"),
            "startup_cost": pick([0, 50]) * committed * (name[0] == "G"),
            "min_down_h": pick([0, 1]) * committed * (name[0] == "G"),
            "initially_on": pick([False, True]),
            "can_trip": pick([True, True, False]),
        }
        for number, name in enumerate(["G1", "G2", "G3", "Load", "Store"])
    }
    bids = []
    for name, period in product(units, PERIODS):
        if name != "Store":
            side = "buy" if name == "Load" else "sell"
            bids += [(name, period, side, "energy", pick([20, 50]), pick([-5, 20, 20, 45, 70])) for _ in "12"]
        offered = [name for name in products if pick([True, True, False])]
        bids += [(name, period, "sell", p, pick([5, 20, 50]), pick([0, 2, 2, 9])) for p in offered]
    needs = [
        (name, period, pick(["", pick(zones) * (len(zones) > 1)]), pick([0, 5, 20]), share, price)
        for name, period in product(products, PERIODS)
        for share, price in pick([[(0, None)], [(0, 300), (0, 8)], [(0.5, 60)], [(1, 200), (0, 30)], []])
    ]
    demand = {(zone, period): pick([10, 40, 110]) for zone, period in product(zones, PERIODS)}
    return {
        "zones": zones, "committed": committed, "products": products, "units": units, "bids": bids,
        "needs": needs, "demand": demand, "link": pick([0, 15, 200]), "initial_mwh": pick([2, 25, 58]),
    }  # fmt: skip


def as_files(case):
    """The text of the market file, and its tables."""
    products = {
        name: {key: own[key] for key in ("direction", "counts_for", "needs_online") if key in own}
        | ({"response_time": f"{own['minutes']}min"} if own.get("minutes") else {})
        | ({"duration": f"{own['lasts']}h"} if own.get("lasts") else {})
        for name, own in case["products"].items()
    }
    text = f"auction: {{period_length: 30min, shortage_price: {SHORTAGE}, make_whole: true}}\n"
    text += f"reserves: {json.dumps({'products': products})}\nsolver: {{gap: 0}}\n"
    text += "commitment:\n" * case["committed"] + "zones:\n" * (len(case["zones"]) > 1)
    units = pd.DataFrame(case["units"]).T.rename_axis("unit").reset_index()
    needs = ["product", "period", "zone", "mw", "largest_loss_share", "price"]
    frames = {
        "units": units.assign(ramp_up_mw_per_h=units["ramp"], ramp_down_mw_per_h=units.pop("ramp")),
        "bids": pd.DataFrame(case["bids"], columns=["unit", "period", "side", "product", "mw", "price"]),
        "demand": pd.DataFrame(
            [(*at, mw) for at, mw in case["demand"].items()], columns=["zone", "period", "mw"]
        ),
        "reserve_requirements": pd.DataFrame(case["needs"], columns=needs),
    }
    tables = {name: frame.to_csv(index=False) for name, frame in frames.items()}
    tables["storage"] = (
        "unit,capacity_mwh,min_mwh,initial_mwh,charge_mw,discharge_mw,charge_efficiency,discharge_efficiency\n"
        f"Store,60,1,{case['initial_mwh']},20,30,0.8,0.9"
    )
    if len(case["zones"]) > 1:
        tables["interconnectors"] = f"interconnector,from_zone,to_zone,max_mw\nAB,A,B,{case['link']}"
    return text, tables


class Model:
    """Terms are arrays, whose last entry is the constant."""

    WIDTH = 200

    def __init__(self):
        self.bounds, self.rows, self.cost = [], [], self.number(0)

    def number(self, value):
        return np.append(np.zeros(self.WIDTH), value)

    def variable(self, low=0, high=math.inf, price=0, whole=False):
        terms = np.eye(1, self.WIDTH + 1, len(self.bounds))[0]
        self.bounds.append((low, high, whole))
        self.cost = self.cost + price * terms
        return terms

    def at_most(self, *sides):
        """Each side is at most the next."""
        terms = [side if np.ndim(side) else self.number(side) for side in sides]
        self.rows += [left - right for left, right in pairwise(terms)]

    def least_cost(self):
        (low, high, whole), rows, count = np.array(self.bounds).T, np.array(self.rows), len(self.bounds)
        limits = LinearConstraint(rows[:, :count], ub=-rows[:, -1])
        found = milp(
            self.cost[:count], constraints=limits, bounds=Bounds(low, high), integrality=whole,
            options={"mip_rel_gap": 0},
        )  # fmt: skip
        return found.fun if found.success else math.inf


def least_cost(case, gifts=None, states=None):
    """`gifts` are free MW by product, zone and period. `states` fixes who is online and who charges."""
    model, gifts, states = Model(), defaultdict(float, gifts or {}), states or {}
    net, held = (defaultdict(lambda: model.number(0)) for _ in "12")
    for unit, period, side, name, mw, price in case["bids"]:
        sign = 1 if side == "sell" else -1
        step = model.variable(0, mw, sign * price * HOURS)
        if name == "energy":
            net[unit, period] += sign * step
        else:
            held[unit, name, period] += step
    _store(model, case, net, held, states)
    for unit in case["units"]:
        _unit(model, case, unit, net, held, states)
    for period in PERIODS:
        flow = model.variable(-case["link"], case["link"]) * (len(case["zones"]) > 1)
        for zone, sign in zip(case["zones"], (-1, 1), strict=False):
            load = case["demand"][zone, period]
            supply = sum(net[unit, period] for unit in _units_in(case, zone))
            supply = supply + model.variable(0, load, SHORTAGE * HOURS) + sign * flow
            model.at_most(load - gifts["energy", zone, period], supply, load - gifts["energy", zone, period])
    for name, period, zone in dict.fromkeys(need[:3] for need in case["needs"]):
        _requirement(model, case, name, period, zone, net, held, gifts)
    return model.least_cost()


def _units_in(case, zone):
    return [unit for unit, own in case["units"].items() if zone in ("", own["zone"])]


def _requirement(model, case, name, period, zone, net, held, gifts):
    helpers, loss = [other for other in MEETS if name in MEETS[other]], model.variable()
    cover = model.number(sum(gifts[p, z, period] for p in helpers for z in case["zones"] if zone in ("", z)))
    for unit in _units_in(case, zone):
        own = sum(held[unit, other, period] for other in helpers)
        cover = cover + own
        if case["units"][unit]["can_trip"]:
            model.at_most(own + (-1 if name == "down" else 1) * net[unit, period], loss)
    for *_, mw, share, price in (need for need in case["needs"] if need[:3] == (name, period, zone)):
        size, unmet = (
            model.number(mw) + share * loss,
            model.variable(0, math.inf if price else 0, (price or 0) * HOURS),
        )
        model.at_most(unmet, size)
        cover = cover + unmet - size
    model.at_most(0, cover)


def _switch(model, states, *key):
    return model.variable(states.get(key, 0), states.get(key, 1), whole=True)


def _store(model, case, net, held, states):
    before, lasts = (
        model.number(case["initial_mwh"]),
        {p: own.get("lasts", 0) for p, own in case["products"].items()},
    )
    for period in PERIODS:
        takes, gives, mode = model.variable(), model.variable(), _switch(model, states, "charging", period)
        model.at_most(takes, 20 * mode)
        model.at_most(gives + 30 * mode, 30)
        net["Store", period], after = gives - takes, before + HOURS * (0.8 * takes - gives / 0.9)
        for level in (before, after):
            model.at_most(1, level - sum(lasts[p] * held["Store", p, period] / 0.9 for p in MEETS["fast"]))
            model.at_most(level + lasts["down"] * 0.8 * held["Store", "down", period], 60)
        before = after


def _unit(model, case, unit, net, held, states):
    own, products = case["units"][unit], case["products"]
    low, high = {"Load": (-own["max_mw"], 0), "Store": (-20, 30)}.get(unit, (0, own["max_mw"]))
    online = {t: _switch(model, states, unit, t) if case["committed"] else model.number(1) for t in PERIODS}
    online[0] = model.number(own["initially_on"])
    for t in PERIODS:
        called = net[unit, t] + sum(held[unit, name, t] for name in MEETS["fast"])
        standing = held[unit, "slow", t] * (not products["slow"]["needs_online"])
        model.at_most(called, high)
        model.at_most(called - standing, high * online[t])
        model.at_most(model.number(low) + own["min_mw"] * online[t], net[unit, t] - held[unit, "down", t])
        for name, together in {"fast": ["fast"], "spin": ["fast", "spin"], "down": ["down"]}.items():
            if own["ramp"] and (minutes := products[name]["minutes"]):
                due = sum(held[unit, p, t] for p in together if products[p]["minutes"])
                model.at_most(due, own["ramp"] * minutes / 60)
        if case["committed"]:
            _states(model, own, online, t, called, [net[unit, period] for period in PERIODS])


def _states(model, own, online, t, called, outputs):
    """A large number times a sum of states lifts a limit wherever that sum is not zero."""
    off = {period: model.number(1) - state for period, state in online.items()}
    model.at_most(online[t] - online[t - 1], model.variable(price=own["startup_cost"]))
    for stop in range(1, t + 1) if own["min_down_h"] else ():
        model.at_most(called, 500 * (off[stop - 1] + online[stop]))
        model.at_most(online[t], off[stop - 1] + online[stop])
    if own["ramp"]:
        step = own["ramp"] * HOURS
        model.at_most(called - 500 * online[t], own["min_mw"] + step)
        model.at_most(called - 500 * online[t - 1], own["min_mw"] + step)
        if t == 1:
            model.at_most(called - 500 * (off[1] + online[2]), own["min_mw"] + step)
            for way in (1, -1):
                model.at_most(way * (outputs[1] - outputs[0]) - 500 * (off[1] + off[2]), step)
