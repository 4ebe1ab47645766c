"""Times the criteria and interval methods, after start-up, on seeded random tables and the papers' own.

Each time covers loading, compiling, solving and building the result. Every answer is checked another way:
the weighted choices against a model written straight into HiGHS or against local search, the list of
selections against a plain count, and the front against the epsilon-constraint loop that it is timed beside.

The loop is the usual one for three criteria, nested: it keeps one
HiGHS model, minimises cost with a small bonus for the other two, and tightens each limit just past the last
answer. It skips any solve that an earlier one settles. It stands in for pyaugmecon, whose current release
does not install on Python 3.11.

usage: python benchmarks/criteria.py [--quick]
"""

from __future__ import annotations

import json
import sys
import tempfile
from pathlib import Path

import highspy
import numpy as np
import pandas as pd

import clearwatt
from measuring import ROOT, SHARED, print_table, timed

QUICK = "--quick" in sys.argv
MODEL = f"""
data:
  resources: {{file: resources.csv, index: resource}}
include: [{ROOT / "examples/criteria/criteria.yaml"}]
solver: {{time_limit: 90s}}
"""
LINEAR = {"cost": -0.1, "quantity": 0.2, "cox": -0.05, "nox": -0.05, "strategic": 0.1, "social": 0.05}
RATIOS = {"reliability": 1.0, "flexibility": 1.0, "saturation": -1.0}


def random_table(count: int, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    table = {"price": rng.integers(15, 35, count) / 10, "capacity": rng.integers(15, 150, count)}
    table |= {name: rng.integers(1, 13, count) / 10 for name in ("cox", "nox")}
    table |= {name: rng.integers(30, 101, count) for name in ("strategic", "social", *RATIOS)}
    return pd.DataFrame({"resource": [f"R{i}" for i in range(count)], **table})


def totals(table: pd.DataFrame) -> pd.DataFrame:
    """What each resource adds to each criterion, or to its numerator."""
    per_mw = {
        "cost": "price",
        "cox": "cox",
        "nox": "nox",
        "reliability": "reliability",
        "flexibility": "flexibility",
    }
    columns = {name: table[column] * table["capacity"] for name, column in per_mw.items()}
    return table[["strategic", "social", "saturation"]].assign(quantity=table["capacity"], **columns)


def run(table: pd.DataFrame, weights: dict[str, float], **settings: object) -> tuple[float, clearwatt.Result]:
    overrides = {f"criteria.{name}.weight": abs(weight) for name, weight in weights.items()}
    overrides |= {key.replace("__", "."): value for key, value in settings.items()}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "market.yaml").write_text(MODEL)
        table.to_csv(Path(folder, "resources.csv"), index=False)
        seconds, result = timed(lambda: clearwatt.load(folder, overrides).run())
    assert result.status == "optimal", result.notes
    return seconds, result


def binary_model(rows: list[tuple[pd.Series, float, float]], cost: pd.Series) -> highspy.Highs:
    highs, count = highspy.Highs(), len(cost)
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(name, value)
    every = np.arange(count, dtype=np.int32)
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsIntegrality(count, every, np.ones(count, np.uint8))
    highs.changeColsCost(count, every, cost.to_numpy(float))
    for row, lower, upper in rows:
        highs.addRow(lower, upper, count, every, row.to_numpy(float))
    return highs


def papers() -> list[object]:
    runs = [
        (ROOT / "examples" / name, []) for name in ("criteria-sensitivity", "criteria-feasible", "interval")
    ]
    for folder in (SHARED / "cases/criteria-eight-resources", SHARED / "cases/interval-eight-suppliers"):
        if folder.is_dir() and not QUICK:
            runs += [(folder, case["set"]) for case in json.loads((folder / "expected.json").read_text())]
    slowest = max(timed(lambda run=run: clearwatt.load(*run).run())[0] for run in runs)
    return [f"The slowest of {len(runs)} runs from the papers", f"{slowest:.2f} s", "2 s"]


def large_choice() -> list[object]:
    parts = totals(table := random_table(1000, 1))
    budget, demand = parts["cost"].sum() * 0.35, parts["quantity"].sum() * 0.3
    limits = {"criteria__cost__at_most": budget, "criteria__quantity__at_least": demand}
    seconds, result = run(table, LINEAR, criteria__reliability__at_least=72, **limits)
    rows = [(parts["cost"], 0, budget), (parts["quantity"], demand, np.inf)]
    rows.append((parts["reliability"] - 72 * parts["quantity"], 0, np.inf))
    (highs := binary_model(rows, -parts[list(LINEAR)] @ pd.Series(LINEAR))).setOptionValue(
        "mip_rel_gap", 1e-4
    )
    highs.run()
    assert abs(result.objective + highs.getObjectiveValue()) <= 2e-4 * result.objective
    return ["Weighted choice among 1,000", f"{seconds:.2f} s", "5 s"]


def ratio_choice(title: str, weights: dict[str, float]) -> list[object]:
    times = []
    for seed in range(1 if QUICK else 3):
        parts = totals(table := random_table(20 if QUICK else 50, seed))
        budget, demand = parts["cost"].sum() * 0.5, parts["quantity"].sum() * 0.3
        limits = {"criteria__cost__at_most": budget, "criteria__quantity__at_least": demand}
        seconds, result = run(table, weights, **limits)
        # The answer, and every selection that differs from it in one or two resources.
        flips = np.vstack([np.zeros(len(table)), np.eye(len(table))])
        near = (result.tables["selected"]["value"].to_numpy() + flips[:, None] + flips).reshape(
            -1, len(table)
        ) % 2
        sums = pd.DataFrame(near @ parts.to_numpy(), columns=parts.columns)
        sums[["reliability", "flexibility"]] /= sums[["quantity"]].to_numpy()
        sums["saturation"] /= near.sum(axis=1)
        gains = (sums[list(weights)] @ pd.Series(weights))[
            (sums["cost"] <= budget) & (sums["quantity"] >= demand)
        ]
        assert abs(gains[0] - result.objective) < 1e-6
        assert gains.max() <= result.objective + 1e-4 * abs(result.objective)
        times.append(seconds)
    return [f"{len(table)} resources, {title}; the slowest of {len(times)}", f"{max(times):.2f} s", "30 s"]


def all_selections() -> list[object]:
    parts = totals(table := random_table(14 if QUICK else 20, 1))
    demand = parts["quantity"].sum() * 0.3
    settings = {"criteria__quantity__at_least": demand, "criteria__reliability__at_least": 55}
    seconds, result = run(table, {"cost": 1}, method="feasible", **settings)
    sums = np.zeros((1, 2))
    for row in parts[["quantity", "reliability"]].to_numpy():
        sums = np.vstack([sums, sums + row])
    count = len(result.tables["solutions"])
    assert count == ((sums[:, 0] >= demand) & (sums[:, 1] >= 55 * sums[:, 0])).sum()
    return [f"All {count:,} feasible selections of {len(table)}", f"{seconds:.2f} s", "5 s"]


def epsilon_loop(parts: pd.DataFrame, demand: float) -> set[tuple[float, ...]]:
    """The front of cost, COx and the social mark. The first two are in tenths, and the last is whole."""
    goals = parts[["cost", "cox", "social"]] * [1, 1, -1]
    rows = [
        (goals["cox"], -np.inf, np.inf),
        (goals["social"], -np.inf, np.inf),
        (parts["quantity"], demand, np.inf),
    ]
    bonus = 0.04 * (goals["cox"] / goals["cox"].sum() - goals["social"] / goals["social"].sum())
    highs, solved = binary_model(rows, goals["cost"] + bonus), []

    def best(limits: np.ndarray) -> np.ndarray | None:
        for wider, point in reversed(solved):
            if (limits <= wider).all() and (point is None or (point[1:] <= limits).all()):
                return point
        for row, limit in enumerate(limits):
            highs.changeRowBounds(row, -np.inf, limit)
        highs.run()
        found = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        point = np.round(np.round(highs.getSolution().col_value) @ goals.to_numpy(), 1) if found else None
        solved.append((limits, point))
        return point

    social_limit = np.inf
    while True:
        cox_limit, socials = np.inf, []
        while (point := best(np.array([cox_limit, social_limit]))) is not None:
            cox_limit = point[1] - 0.05
            socials.append(point[2])
        if not socials:
            return {tuple(point) for _, point in solved if point is not None}
        social_limit = max(socials) - 0.5


def fronts() -> list[object]:
    parts = totals(table := random_table(10 if QUICK else 25, 1))
    demand = parts["quantity"].sum() * 0.5
    weights = {"cost": 1, "cox": 1, "social": 1}
    seconds, result = run(table, weights, method="pareto", criteria__quantity__at_least=demand)
    theirs, front = timed(lambda: epsilon_loop(parts, demand))
    assert front == set(
        map(tuple, np.round(result.tables["solutions"][list(weights)].to_numpy() * [1, 1, -1], 1))
    )
    return [len(table), len(front), f"{seconds:.2f} s", f"{theirs:.1f} s", f"{theirs / seconds:.0f}x", "5x"]


def main() -> None:
    clearwatt.load(ROOT / "examples/criteria").run()
    trials = [papers, large_choice, all_selections]
    trials.append(lambda: ratio_choice("nine criteria of which three are ratios", LINEAR | RATIOS))
    trials.append(lambda: ratio_choice("three ratios alone", RATIOS))
    print_table(["Task", "Time", "Target"], (trial() for trial in trials))
    print_table(
        ["Resources", "Points of the front", "Clearwatt", "Epsilon-constraint loop", "Ratio", "Target"],
        [fronts()],
    )


if __name__ == "__main__":
    main()
