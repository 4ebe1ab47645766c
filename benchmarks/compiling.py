"""Compiling, beside the same model written directly in linopy.

The model is a dispatch of 1,000 plants over 1,000 periods: a million variables, with a balance, ramps
and a cap for each fuel. Both sides read the same CSV files and stop at linopy's matrices, which are
checked to have the same size and sums. Each time is the best of three, after start-up.
"""

import sys
import tempfile
from pathlib import Path

import linopy
import numpy as np
import pandas as pd
import xarray as xr

import clearwatt
from measuring import print_table, timed

MARKET = """
data:
  plants: {file: plants.csv, index: plant}
  hours: {file: hours.csv, index: period}
variables:
  output: {over: [plant, period], min: 0, max: plants.size}
constraints:
  balance: sum(output, over=plant) == hours.load
  ramp: output - previous(output, start=0) <= plants.ramp
  fuel_cap: sum(plants.co2 * output, by=plants.fuel) <= 9000
criteria:
  cost: {minimize: sum(plants.cost * output)}
"""


def write_inputs(folder, size):
    random = np.random.default_rng(0)
    columns = {name: random.integers(1, 100, size) for name in ("size", "ramp", "co2", "cost")}
    plants = {
        "plant": [f"P{i}" for i in range(size)],
        "fuel": random.choice(list("abcdefgh"), size),
        **columns,
    }
    pd.DataFrame(plants).to_csv(folder / "plants.csv", index=False)
    hours = {"period": range(1, size + 1), "load": random.integers(100, 900, size)}
    pd.DataFrame(hours).to_csv(folder / "hours.csv", index=False)
    (folder / "market.yaml").write_text(MARKET)


def by_hand(folder):
    plants = xr.Dataset(pd.read_csv(folder / "plants.csv", index_col="plant"))
    hours = xr.Dataset(pd.read_csv(folder / "hours.csv", index_col="period"))
    with linopy.options:
        linopy.options["semantics"] = "v1"
        model = linopy.Model(sparse=True)
        coords = [plants.indexes["plant"], hours.indexes["period"]]
        output = model.add_variables(0, plants["size"], coords, name="output")
        model.add_constraints(output.sum("plant") == hours["load"], name="balance")
        model.add_constraints(output - output.shift(period=1).fillna(0) <= plants["ramp"], name="ramp")
        model.add_constraints((output * plants["co2"]).groupby(plants["fuel"]).sum() <= 9000, name="fuel_cap")
        model.add_objective((output * plants["cost"]).sum())
        return model.matrices


def fingerprint(matrices):
    return (
        matrices.A.shape,
        matrices.A.nnz,
        abs(matrices.A).sum(),
        matrices.b.sum(),
        matrices.c.sum(),
        matrices.ub.sum(),
    )


def best_of_three(work):
    return min((timed(lambda: fingerprint(work())) for _ in range(3)), key=lambda run: run[0])


if __name__ == "__main__":
    size = 100 if "--quick" in sys.argv else 1000
    with tempfile.TemporaryDirectory() as scratch:
        write_inputs(Path(scratch), size)
        theirs, expected = best_of_three(lambda: by_hand(Path(scratch)))
        ours, found = best_of_three(lambda: clearwatt.load(scratch).build().matrices)
    assert found == expected, (found, expected)
    row = f"{size * size:,}", f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.2f}", "1.3"
    print_table(["Variables", "Clearwatt", "linopy by hand", "Ratio", "Target"], [row])
