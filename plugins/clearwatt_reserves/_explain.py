"""Says which requirements cannot be met, if the market would clear without them."""

from __future__ import annotations

import time

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import Problem, make_solver, tidy
from clearwatt_reserves._report import shortfall_notes
from clearwatt_reserves._zones import ZONE

_SECONDS = 20.0


def explain(problem: Problem, result: Result) -> Result | None:
    requirements, columns = (
        problem.inputs.tables["reserve_requirements"],
        problem.variables["reserve_unmet"].columns,
    )
    firm = np.isnan(requirements.numbers("price")) & (columns >= 0)
    if not firm.any():
        return None
    solver = make_solver(problem)
    solver.deadline = time.monotonic() + _SECONDS
    solver.set_bounds(columns[firm], 0.0, np.inf)
    solver.set_objective(np.bincount(columns[firm], minlength=problem.width).astype(float), "minimize")
    if not (solution := solver.solve()).found:
        return None
    keys = ["product", ZONE, "period"]
    steps = requirements.frame[firm][keys].assign(mw=tidy(solution.values[columns[firm]], 6))
    unmet = steps[steps["mw"] > 0].groupby(keys, sort=False)["mw"].sum().reset_index()
    if unmet.empty:
        return None
    places = [", ".join(f"{key} {row[key]}" for key in keys if row[key]) for row in unmet.to_dict("records")]
    table = pd.DataFrame({"rule": "reserve_requirement", "at": places, "shortfall": unmet["mw"]})
    advice = (
        "Give a step of `reserve_requirements` a `price`, and the market clears without it at that price."
    )
    return result.adding(tables={"shortfalls": table}, notes=[*shortfall_notes(unmet), advice])
