"""Random markets in round numbers, so that ties abound, and a plain model of each with its capacity fixed."""

import json
from collections import defaultdict
from dataclasses import dataclass
from math import inf

import numpy as np
import pandas as pd

from network.plain import Model

PERIODS = ("1", "2")
RING = [("a", "b"), ("b", "c"), ("c", "a"), ("a", "b")]


@dataclass
class Case:
    sections: dict
    tables: dict
    buses: str

    @property
    def text(self):
        return "\n".join(f"{name}: {json.dumps(keys)}" for name, keys in self.sections.items())


def random_case(seed):
    random = np.random.default_rng(seed)

    def one(*choices):
        return choices[random.integers(len(choices))]

    buses = one("a", "abc", "abc")
    rules = {
        "unit_outages": one("all", "all", "none"),
        "algorithm": ("auto", "full", "cutting_plane")[seed % 3],
    }
    rules["reserve_margin"] = one(0.1, 0.25) if rules["unit_outages"] == "none" else one(None, 0.1, 0.5)
    rules |= {"shortage_price": one(None, None, 15, 300), "shielded_mw": one(None, None, 40, 90)}
    sections = {
        "auction": {"shortage_price": one(1000, 1000, None)},
        "survivability": rules,
        "solver": {"gap": 0},
    }
    units = [(f"G{n}", one(*buses), one(40, 60, 80, 100)) for n in range(5)]
    bids = [(unit, "sell", "energy", mw / 2, one(10, 20, 30, 50)) for unit, _, mw in units * 2]
    bids += [(unit, "sell", "availability", mw, one(1, 4, 9)) for unit, _, mw in units if one(0, 1)]
    extras = {"R": ("sell", "reserve", 40, 3), "Mill": ("buy", "energy", 30, one(25, 60, 400))}
    for unit, bid in extras.items():
        if one(0, 1):
            units, bids = [*units, (unit, one(*buses), 40)], [*bids, (unit, *bid)]
    loads = [(t, bus, one(20, 40, 60, 72.5) * 3 / len(buses)) for t in PERIODS for bus in buses]
    tables = {"demand": pd.DataFrame(loads, columns=["period", "bus", "mw"])}
    if one(0, 0, 1):
        units.append(("Store", one(*buses), 30))
        cells = {"capacity_mwh": 50, "initial_mwh": one(0, 12.5, 50), "discharge_efficiency": one(1, 0.8)}
        tables["storage"] = pd.DataFrame([{"unit": "Store", **cells}])
    tables["units"] = pd.DataFrame(units, columns=["unit", "bus", "max_mw"])
    tables["bids"] = pd.DataFrame(bids, columns=["unit", "side", "product", "mw", "price"])
    if one(0, 0, 1):
        sections["commitment"] = {}
        tables["units"]["min_mw"] = 15 * tables["units"]["unit"].isin(["G0", "G1"])
    if len(buses) > 1:
        sections["network"], rules["line_outages"] = {}, one("all", "none")
        lines = [(f"L{n}", *ends, one(0.1, 0.2), one(30, 50, 200)) for n, ends in enumerate(RING)]
        tables["lines"] = pd.DataFrame(lines, columns=["line", "from_bus", "to_bus", "reactance", "limit_mw"])
    return Case(sections, tables, buses)


class HeldFixed:
    """The market with the capacity and the commitments of a result, and any further demand."""

    def __init__(self, case, result):
        self.case, self.model, self.rules = case, Model(), case.sections["survivability"]
        self.extra = {(t, bus): self.model.variable(0, 0) for t in PERIODS for bus in case.buses}
        self.capacity = result.tables["capacity"].set_index(["period", "unit"])
        self.level = None
        for period in PERIODS:
            self._add_period(period)

    def cost(self, period="1", bus="a", more_mw=0.0):
        self.model.columns[self.extra[period, bus]] = (more_mw, more_mw, 0, False)
        found = self.model.optimum()
        self.model.columns[self.extra[period, bus]] = (0, 0, 0, False)
        return inf if found is None else found

    def _add_period(self, period):
        model, rules, capacity = self.model, self.rules, self.capacity.loc[period]
        held = capacity["availability_mw"] + capacity["reserve_mw"]
        taken, at_risk = self._demand(period)
        output = {}
        for unit in self.case.tables["units"].itertuples():
            sold, bought = self._trades(unit, capacity.loc[unit.unit])
            output[unit.unit] = (unit.bus, sold)
            taken.append((unit.bus, bought))
        lines = self.case.tables.get("lines", pd.DataFrame(columns=["line"]))
        for lost in [None, *(lines["line"] if rules.get("line_outages") == "all" else ())]:
            self._flow(output.values(), taken, lines[lines["line"] != lost])
        if rules["reserve_margin"] is not None:
            terms = [(column, 1 + rules["reserve_margin"]) for _, column in taken]
            terms += [(column, -1) for _, column in at_risk] + self._lack(rules["shortage_price"], -1)
            model.row(terms, upper=held.sum())
        unshielded = self._lack(rules["shortage_price"] or self.case.sections["auction"]["shortage_price"], 1)
        for lost in output:
            if rules["shielded_mw"]:
                others = [(column, 1) for unit, (_, column) in output.items() if unit != lost]
                model.row(others + unshielded, rules["shielded_mw"])
            if rules["unit_outages"] == "all" and lost not in ("R", "Mill"):
                after = [
                    (bus, model.variable(0, held[unit] * (unit != lost))) for unit, (bus, _) in output.items()
                ]
                for bus, most in at_risk:
                    after.append((bus, model.variable(0)))
                    model.row([(most, 1), (after[-1][1], -1)], 0)
                self._flow(after, taken, lines)

    def _lack(self, price, sign):
        return [(self.model.variable(0, inf, price), sign)] if price else []

    def _demand(self, period):
        model, price = self.model, self.case.sections["auction"]["shortage_price"]
        taken, at_risk = [(bus, self.extra[period, bus]) for bus in self.case.buses], []
        for row in self.case.tables["demand"].query("period == @period").itertuples():
            served, unserved = model.variable(0), model.variable(0, inf if price else 0, price or 0)
            model.row([(served, 1), (unserved, 1)], row.mw, row.mw)
            taken.append((row.bus, served))
            if self.rules["shortage_price"] and self.rules["unit_outages"] == "all":
                at_risk.append((row.bus, model.variable(0, inf, self.rules["shortage_price"])))
                model.row([(served, 1), (at_risk[-1][1], -1)], 0)
        return taken, at_risk

    def _trades(self, unit, capacity):
        model, least = self.model, getattr(unit, "min_mw", 0)
        most = capacity["availability_mw"] * (capacity["output_mw"] > 0 or not least)
        sold = model.variable(min(least, most), most)
        bought = model.variable(0, unit.max_mw * (capacity["output_mw"] == 0))
        if unit.unit == "Store":
            store = self.case.tables["storage"].iloc[0]
            before = self.level or model.variable(store["initial_mwh"], store["initial_mwh"])
            self.level, drain = model.variable(0, store["capacity_mwh"]), 1 / store["discharge_efficiency"]
            model.row([(before, 1), (bought, 1), (sold, -drain), (self.level, -1)], 0, 0)
            model.row([(before, 1)], most * drain)
            return sold, bought
        steps = {"sell": [(sold, -1)], "buy": [(bought, -1)]}
        for bid in self.case.tables["bids"].query("unit == @unit.unit").itertuples():
            if bid.product == "energy":
                steps[bid.side].append(
                    (model.variable(0, bid.mw, bid.price * (-1) ** (bid.side == "buy")), 1)
                )
            else:
                model.variable(*[capacity[f"{bid.product}_mw"]] * 2, bid.price)
        for terms in steps.values():
            model.row(terms, 0, 0)
        return sold, bought

    def _flow(self, given, taken, lines):
        model, angle, at_bus = self.model, defaultdict(self.model.variable), defaultdict(list)
        for line in lines.itertuples():
            flow = model.variable(-line.limit_mw, line.limit_mw)
            model.row([(angle[line.from_bus], 1), (angle[line.to_bus], -1), (flow, -line.reactance)], 0, 0)
            given, taken = [*given, (line.to_bus, flow)], [*taken, (line.from_bus, flow)]
        for sign, pairs in ((1, given), (-1, taken)):
            for bus, column in pairs:
                at_bus[bus].append((column, sign))
        for terms in at_bus.values():
            model.row(terms, 0, 0)
