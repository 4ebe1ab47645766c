"""The format's model, written from its JSON with no part of Clearwatt. Costs are per time step."""

from collections import defaultdict
from itertools import accumulate

import highspy
import numpy as np

NO_LIMIT = 1e4


def at(part, key, t, default=None):
    value = part.get(key, default)
    return value[t] if isinstance(value, list) else value


def least_cost(data):
    """None if there is no schedule."""
    model = _Model(data)
    for unit in data["Generators"].values():
        (model.profiled if unit.get("Type") == "Profiled" else model.thermal)(unit)
    for store in data.get("Storage units", {}).values():
        model.store(store)
    for t in model.steps:
        model.loads(t)
        model.reserves(t)
        model.grid(t)
    model.highs.run()
    solved = model.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return model.highs.getObjectiveValue() if solved else None


class _Model:
    def __init__(self, data):
        self.data, self.highs, parameters = data, highspy.Highs(), data["Parameters"]
        for option, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}.items():
            self.highs.setOptionValue(option, value)
        self.per_hour = 60 // parameters.get("Time step (min)", 60)
        self.steps = range(parameters["Time horizon (h)"] * self.per_hour)
        self.rule, self.zero = self.highs.addConstr, self.amount(0)
        self.injected, self.held = defaultdict(lambda: 0 * self.zero), defaultdict(lambda: 0 * self.zero)

    def amount(self, most=np.inf, cost=0, least=0):
        return self.highs.addVariable(least, most, cost)

    def choice(self, cost=0):
        return self.highs.addBinary(cost)

    def thermal(self, unit):
        was = round(unit["Initial status (h)"] * self.per_hour)
        on = dict.fromkeys(range(-99, 0), int(was < 0)) | dict.fromkeys(range(-abs(was), 0), int(was > 0))
        mw, peak = {-1: unit["Initial power (MW)"]}, {-1: unit["Initial power (MW)"]}
        lows = [at({0: unit["Production cost curve (MW)"][0]}, 0, t) for t in self.steps]
        up, down = (unit.get(f"Ramp {way} limit (MW)", NO_LIMIT) for way in ("up", "down"))
        first, last = (unit.get(f"{edge} limit (MW)", NO_LIMIT) for edge in ("Startup", "Shutdown"))
        if len(set(lows)) == 1:
            first, last = min(first, lows[0] + up), min(last, lows[0] + down)
        for t in self.steps:
            on[t], mw[t], peak[t] = self.production(unit, t)
            start, stop = self.choice(), self.choice(unit.get("Shutdown cost ($)", 0))
            self.rule(start - stop == on[t] - on[t - 1])
            self.rule(start + stop <= 1)
            self.rule(peak[t] - mw[t - 1] <= up + NO_LIMIT * start)
            self.rule(mw[t - 1] - mw[t] <= down + NO_LIMIT * stop)
            self.rule(peak[t] <= max(first, lows[t]) + NO_LIMIT * (1 - start))
            self.rule(NO_LIMIT * (1 - stop) + last >= peak[t - 1])
            for back in range(1, unit.get("Minimum uptime (h)", 1) * self.per_hour + 1):
                self.rule(stop <= on[t - back])
            for back in range(1, unit.get("Minimum downtime (h)", 1) * self.per_hour + 1):
                self.rule(start + on[t - back] <= 1)
            paid, costs = self.amount(cost=1), accumulate(unit.get("Startup costs ($)", [0]), max)
            for hours, cost in zip(unit.get("Startup delays (h)", [1]), costs, strict=True):
                self.rule(paid >= cost * (start - sum(on[t - 1 - k] for k in range(hours * self.per_hour))))

    def production(self, unit, t):
        levels, costs = (
            [at({0: point}, 0, t) for point in unit[f"Production cost curve ({of})"]] for of in ("MW", "$")
        )
        on = self.choice(costs[0])
        if (fixed := at(unit, "Must run?", t) or at(unit, "Commitment status", t)) is not None:
            self.rule(on == int(fixed))
        mw, slope = levels[0] * on, -np.inf
        for width, rise in zip(np.diff(levels), np.diff(costs), strict=True):
            if width:
                slope = max(slope, rise / width)
                mw = mw + self.amount(width, slope)
        peak = mw
        for product in unit.get("Reserve eligibility", []):
            peak = peak + (held := self.amount())
            while product:
                self.held[product, t] += held
                product = self.data["Reserves"][product].get("Parent")
        self.rule(peak <= levels[-1] * on)
        self.injected[unit["Bus"], t] += mw
        return on, mw, peak

    def profiled(self, unit):
        for t in self.steps:
            most, cost = at(unit, "Maximum power (MW)", t), at(unit, "Cost ($/MW)", t)
            self.injected[unit["Bus"], t] += self.amount(most, cost, at(unit, "Minimum power (MW)", t, 0))

    def store(self, store):
        level = store.get("Initial level (MWh)", 0)
        for t in self.steps:
            mw, modes = {}, []
            for way in ("charge", "discharge"):
                mw[way], mode = self.amount(cost=at(store, f"{way.title()} cost ($/MW)", t)), self.choice()
                self.rule(mw[way] >= at(store, f"Minimum {way} rate (MW)", t, 0) * mode)
                self.rule(mw[way] <= at(store, f"Maximum {way} rate (MW)", t) * mode)
                modes.append(mode)
            self.rule(sum(modes) <= 1 + at(store, "Allow simultaneous charging and discharging", t, True))
            gain = mw["charge"] * at(store, "Charge efficiency", t, 1)
            gain -= mw["discharge"] * (1 / at(store, "Discharge efficiency", t, 1))
            kept = level * (1 - at(store, "Loss factor", t, 0))
            level = self.amount(
                at(store, "Maximum level (MWh)", t), 0, at(store, "Minimum level (MWh)", t, 0)
            )
            self.rule(level == gain * (1 / self.per_hour) + kept)
            self.injected[store["Bus"], t] += mw["discharge"] - mw["charge"]
        self.rule(level >= store.get("Last period minimum level (MWh)", 0))
        self.rule(level <= store.get("Last period maximum level (MWh)", NO_LIMIT))

    def loads(self, t):
        penalty = self.data["Parameters"].get("Power balance penalty ($/MW)", 1000)
        for name, bus in self.data["Buses"].items():
            load = at(bus, "Load (MW)", t)
            self.injected[name, t] += self.amount(max(load, 0), penalty) - load
        for load in self.data.get("Price-sensitive loads", {}).values():
            self.injected[load["Bus"], t] -= self.amount(
                at(load, "Demand (MW)", t), -at(load, "Revenue ($/MW)", t)
            )

    def reserves(self, t):
        for name, reserve in self.data.get("Reserves", {}).items():
            penalty = at(reserve, "Shortfall penalty ($/MW)", t, -1)
            short = self.amount(np.inf if penalty >= 0 else 0, penalty)
            self.rule(self.held[name, t] + short >= at(reserve, "Amount (MW)", t))

    def grid(self, t):
        """Each outage has a power flow of its own."""
        buses, lines = list(self.data["Buses"]), self.data.get("Transmission lines", {})
        net = [self.injected[bus, t] for bus in buses]
        self.rule(sum(net) == 0)
        if not lines:
            return
        over = [self.amount(cost=at(line, "Flow limit penalty ($/MW)", t, 5000)) for line in lines.values()]
        ends = np.array(
            [[(b == x["Source bus"]) - (b == x["Target bus"]) for b in buses[1:]] for x in lines.values()]
        )
        for lost in [None, *(c["Affected lines"][0] for c in self.data.get("Contingencies", {}).values())]:
            weighted = ends * np.array([[x["Susceptance (S)"] * (name != lost)] for name, x in lines.items()])
            factors = np.round(weighted @ np.linalg.inv(ends.T @ weighted), 8)
            for line, shares, excess in zip(lines.values(), factors, over, strict=True):
                if limit := at(line, f"{'Emergency' if lost else 'Normal'} flow limit (MW)", t):
                    flow = sum(mw * float(share) for share, mw in zip(shares, net[1:], strict=True))
                    self.rule(flow <= limit + excess)
                    self.rule(flow >= -limit - excess)
