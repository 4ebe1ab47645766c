"""Random tables of resources, and answers about them by plain enumeration."""

import itertools
import json
import math
import operator
import random
from dataclasses import dataclass, field, replace

CRITERIA = {
    "cost": ("minimize", "sum(r.price * r.capacity * x)"),
    "quantity": ("maximize", "sum(r.capacity * x)"),
    "social": ("maximize", "sum(r.social * x)"),
    "reliability": ("maximize", "sum(r.reliability * r.capacity * x) / sum(r.capacity * x)"),
    "flexibility": ("maximize", "sum(r.flexibility * r.capacity * x) / sum(r.capacity * x)"),
    "saturation": ("minimize", "sum(r.saturation * x) / sum(x)"),
}
LINEAR, RATIOS = list(CRITERIA)[:3], list(CRITERIA)[3:]


def direction(name):
    return 1 if CRITERIA[name][0] == "maximize" else -1


@dataclass(frozen=True)
class Choice:
    """A choice of up to `most` of each resource."""

    marks: dict
    most: int = 1
    weights: dict = field(default_factory=dict)
    limits: dict = field(default_factory=dict)

    @classmethod
    def random(cls, seed, count=6, most=1, weighted=()):
        rng = random.Random(seed)
        marks = {
            "price": [rng.randint(10, 40) / 10 for _ in range(count)],
            "capacity": [rng.randint(2, 30) * 5 for _ in range(count)],
        }
        marks |= {name: [rng.randint(30, 100) for _ in range(count)] for name in ("social", *RATIOS)}
        total = sum(marks["capacity"]) * most
        limits = {
            ("quantity", "at_least"): rng.randint(15, 35) * total / 100,
            ("cost", "at_most"): rng.randint(120, 200) * total / 100,
            ("reliability", "at_least"): sorted(marks["reliability"])[count // 3],
        }
        weights = {name: rng.randint(1, 20) / (2 if name in RATIOS else 20) for name in weighted}
        return cls(marks, most, weights, limits)

    def load(self, market, **settings):
        criteria = {
            name: {sense: text, "weight": self.weights.get(name, 0)}
            for name, (sense, text) in CRITERIA.items()
        }
        for (name, key), level in self.limits.items():
            criteria[name][key] = level
        document = {
            "data": {"r": {"file": "r.csv", "index": "resource"}},
            "variables": {"x": {"over": "resource", "type": "integer", "min": 0, "max": self.most}},
            "criteria": criteria,
            "solver": {"gap": 0, "time_limit": 60},
        } | settings
        rows = [
            [f"R{i}", *(f'"{mark}"' for mark in row)]
            for i, row in enumerate(zip(*self.marks.values(), strict=True))
        ]
        table = "\n".join(",".join(row) for row in [["resource", *self.marks], *rows])
        return market("\n".join(f"{key}: {json.dumps(value)}" for key, value in document.items()), r=table)

    def values(self, x):
        def total(*columns):
            return sum(math.prod(row) for row in zip(x, *(self.marks[c] for c in columns), strict=True))

        quantity = total("capacity")
        return {
            "cost": total("price", "capacity"),
            "quantity": quantity,
            "social": total("social"),
            "reliability": total("reliability", "capacity") / quantity if quantity else math.nan,
            "flexibility": total("flexibility", "capacity") / quantity if quantity else math.nan,
            "saturation": total("saturation") / total() if total() else math.nan,
        }

    def gain(self, x):
        values = self.values(x)
        return sum(weight * direction(name) * values[name] for name, weight in self.weights.items())

    def allows(self, x):
        values = self.values(x)
        return all(
            values[name] >= level - 1e-9 if key == "at_least" else values[name] <= level + 1e-9
            for (name, key), level in self.limits.items()
        ) and not math.isnan(self.gain(x))

    def feasible(self):
        return list(
            filter(self.allows, itertools.product(range(self.most + 1), repeat=len(self.marks["price"])))
        )

    def best_gain(self):
        return max(map(self.gain, self.feasible()), default=None)

    @property
    def sign(self):
        """The objective is the gain times this."""
        return 1 if any(direction(name) > 0 for name in self.weights) else -1

    def front(self):
        points = {
            tuple(round(direction(name) * self.values(x)[name], 6) for name in self.weights)
            for x in self.feasible()
        }
        return sorted(p for p in points if not any(q != p and all(map(operator.ge, q, p)) for q in points))

    def with_mark(self, column, row, value):
        return replace(
            self,
            marks=self.marks | {column: [*self.marks[column][:row], value, *self.marks[column][row + 1 :]]},
        )


def flags(result, name):
    """A column of the table `selected`, as the papers print it."""
    return "".join(str(int(value)) for value in result.tables["selected"][name])
