"""Solves a pglib-uc case with Egret's tight model and HiGHS: `egret_commitment.py CASE GAP SECONDS`."""

import json
import sys

from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.contrib.appsi.base import TerminationCondition
from pyomo.contrib.appsi.solvers import Highs


def main(case: str, gap: str, seconds: str) -> None:
    model = create_tight_unit_commitment_model(create_ModelData(case))
    solver = Highs()
    solver.config.mip_gap, solver.config.time_limit = float(gap), float(seconds)
    solver.config.load_solution = False
    solver.highs_options = {"threads": 1}
    found = solver.solve(model)
    proved = found.termination_condition == TerminationCondition.optimal
    answer = {
        "proved": proved,
        "objective": found.best_feasible_objective,
        "bound": found.best_objective_bound,
    }
    print(json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
