"""Small random markets, and their least cost by trying every commitment with a plainly written LP."""

import itertools
import math
import random
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

SHORTAGE_PRICE = 300


@dataclass
class Case:
    hours: float
    units: list[dict]
    demand: list[float]
    reserve: list[float]

    def files(self):
        columns = [name for name in self.units[0] if name not in ("steps", "tiers", "derated")]
        rows = {
            "units": [columns, *([unit[name] for name in columns] for unit in self.units)],
            "bids": [("unit", "mw", "price"), *self._each("steps")],
            "demand": [("period", "mw"), *enumerate(self.demand, 1)],
            "spinning_reserve": [("period", "mw"), *enumerate(self.reserve, 1)],
            "startup_costs": [("unit", "off_h", "cost"), *self._each("tiers")],
            "unit_limits": [("unit", "period", "max_mw"), *self._each("derated")],
        }
        return {
            name: "\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in table)
            for name, table in rows.items()
            if len(table) > 1
        }

    def settings(self):
        return (
            f"auction: {{period_length: {self.hours * 60:g}min, shortage_price: {SHORTAGE_PRICE}}}\n"
            "commitment:\nsolver: {gap: 0}\n"
        )

    def _each(self, key):
        return [(unit["unit"], *row) for unit in self.units for row in unit[key]]


def random_case(seed, units, periods):
    rng = random.Random(seed)
    hours = rng.choice([1, 1, 0.25, 2])
    fleet = [_random_unit(rng, f"G{number}", hours, periods) for number in range(units)]
    capacity = sum(top(unit, None) for unit in fleet)
    demand = [round(capacity * rng.choice([0.1, 0.3, 0.5, 0.6, 0.7, 0.9])) for _ in range(periods)]
    return Case(hours, fleet, demand, [rng.choice([0, 0, 0, 6]) for _ in range(periods)])


def _random_unit(rng, name, hours, periods):
    def sometimes(value, otherwise=None, chance=0.6):
        return value if rng.random() < chance else otherwise

    least, on = rng.choice([0, 10, 20]), rng.random() < 0.5
    must_run, startup_cost = rng.random() < 0.1, rng.choice([0, 100, 400])
    return {
        "unit": name,
        "min_mw": least,
        "max_mw": sometimes(rng.choice([50, 70])),
        "startup_cost": startup_cost,
        "no_load_cost": sometimes(rng.randint(10, 200)),
        "min_up_h": sometimes(hours * rng.choice([1, 1.5, 2, 3, 4, 9])),
        "min_down_h": None if must_run else sometimes(hours * rng.choice([1, 2, 2.5, 9])),
        "ramp_up_mw_per_h": sometimes(rng.choice([8, 15, 30]) / hours),
        "ramp_down_mw_per_h": sometimes(rng.choice([8, 15, 30]) / hours),
        "startup_mw": sometimes(least + rng.choice([0, 10, 40])),
        "shutdown_mw": sometimes(least + rng.choice([0, 10, 40])),
        "must_run": must_run,
        "initially_on": on,
        "initial_hours": sometimes(hours * rng.choice([0.5, 1, 2])),
        "initial_mw": sometimes(rng.randint(least, 35)) if on else None,
        "steps": [(rng.choice([20, 30, 45]), rng.randint(-5, 60)) for _ in range(rng.randint(2, 3))],
        "tiers": sometimes([(2 * hours, startup_cost + 50), (3.5 * hours, startup_cost + 300)], [], 0.4),
        "derated": sometimes([(rng.randint(1, periods), rng.choice([35, 40]))], [], 0.3),
    }


def top(unit, period):
    limits = [mw for at, mw in unit["derated"] if at == period]
    return min(sum(mw for mw, _ in unit["steps"]), unit["max_mw"] or math.inf, *limits)


def least_cost(case):
    """None if no commitment can be dispatched."""
    plans = [list(_plans(unit, case)) for unit in case.units]
    best = math.inf
    for choice in itertools.product(*plans):
        patterns, costs = zip(*choice, strict=True)
        if (np.dot([unit["min_mw"] for unit in case.units], patterns) <= case.demand).all():
            best = min(best, sum(costs) + _dispatch_cost(case, patterns))
    return best if best < math.inf else None


def _plans(unit, case):
    """Each on-off pattern that keeps the unit's times, with its start-up and no-load costs."""
    for plan in itertools.product([False, True], repeat=len(case.demand)):
        state, cost = unit["initially_on"], sum(plan) * case.hours * (unit["no_load_cost"] or 0)
        age = unit["initial_hours"] or math.inf
        for on in plan:
            if on != state:
                if age < (unit["min_up_h" if state else "min_down_h"] or 0):
                    break
                if on:
                    cost += max([unit["startup_cost"], *(c for off, c in unit["tiers"] if age >= off)])
                state, age = on, 0
            age += case.hours
        else:
            if all(plan) or not unit["must_run"]:
                yield plan, cost


def _dispatch_cost(case, plans):
    """The columns are each unit's steps and reserve, and the unserved demand, in each period."""
    periods, steps = len(case.demand), 3
    index = np.arange(len(plans) * periods * (steps + 1)).reshape(len(plans), periods, steps + 1)
    eye = np.eye(index.size + periods)
    output, reserve = eye[index[..., :steps]].sum(axis=2), eye[index[..., steps]]
    cost, upper = np.zeros(len(eye)), np.zeros(len(eye))
    cost[index.size :], upper[index.size :] = SHORTAGE_PRICE, case.demand
    rows = list(zip(-reserve.sum(axis=0), -np.array(case.reserve), strict=True))
    for g, (unit, plan) in enumerate(zip(case.units, plans, strict=True)):
        for t in np.flatnonzero(plan):
            upper[index[g, t, steps]] = np.inf
            for k, (mw, price) in enumerate(unit["steps"]):
                cost[index[g, t, k]], upper[index[g, t, k]] = price, mw
        rows += [row for row in _unit_rows(case, unit, plan, output[g], reserve[g]) if row[1] < math.inf]
    left, right = zip(*rows, strict=True)
    balance = output.sum(axis=0) + eye[index.size :]
    found = linprog(cost, left, right, balance, case.demand, [(0, most) for most in upper])
    return found.fun * case.hours if found.status == 0 else math.inf


def _unit_rows(case, unit, plan, output, reserve):
    up, down = ((unit[f"ramp_{way}_mw_per_h"] or math.inf) * case.hours for way in ("up", "down"))
    first = unit["min_mw"] + up if unit["startup_mw"] is None else unit["startup_mw"]
    last = unit["min_mw"] + down if unit["shutdown_mw"] is None else unit["shutdown_mw"]
    for t, on in enumerate(plan):
        was_on, peak = plan[t - 1] if t else unit["initially_on"], output[t] + reserve[t]
        if on:
            yield from ((-output[t], -unit["min_mw"]), (peak, top(unit, t + 1)))
        if on and not was_on:
            yield peak, first
        elif was_on and (t or unit["initial_mw"] is not None):
            before, constant = (output[t - 1], 0) if t else (0 * peak, unit["initial_mw"])
            if on:
                yield from ((peak - before, up + constant), (before - output[t], down - constant))
            else:
                yield before + (reserve[t - 1] if t else 0), last - constant
