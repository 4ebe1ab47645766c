"""What each of linopy's solvers calls the gap, the time limit and the bound, and where it comes from."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Dialect:
    installing: str
    gap: str
    seconds: str
    bound: Callable[[Any], float] | None = None
    """Reads the proven bound from the solver's own model, where linopy does not report it."""
    others: Mapping[str, object] = field(default_factory=dict)
    whole_seconds: bool = False

    def options(self, seconds: float, gap: float) -> dict[str, object]:
        options = {**self.others, self.gap: float(gap)}
        if seconds < 1e9:
            options[self.seconds] = math.ceil(seconds) if self.whole_seconds else float(seconds)
        return options


def _licensed(package: str) -> str:
    return f"run `pip install {package}`, and set up its licence"


DIALECTS = {
    "highs": Dialect("run `pip install highspy`", "mip_rel_gap", "time_limit", others={"output_flag": False}),
    "scip": Dialect(
        "install Clearwatt with the extra `scip`: `pip install '.[scip]'` in its folder",
        "limits/gap",
        "limits/time",
        lambda model: model.getDualbound(),
        {"display/verblevel": 0},
    ),
    "gurobi": Dialect(_licensed("gurobipy"), "MIPGap", "TimeLimit", others={"OutputFlag": 0}),
    "cplex": Dialect(
        _licensed("cplex"),
        "mip.tolerances.mipgap",
        "timelimit",
        lambda model: model.solution.MIP.get_best_objective(),
    ),
    "xpress": Dialect(
        _licensed("xpress"),
        "miprelstop",
        "timelimit",
        lambda model: model.attributes.bestbound,
        {"outputlog": 0},
    ),
    "copt": Dialect(_licensed("coptpy"), "RelGap", "TimeLimit", lambda model: model.BestBnd, {"Logging": 0}),
    "mosek": Dialect(_licensed("mosek"), "MSK_DPAR_MIO_TOL_REL_GAP", "MSK_DPAR_OPTIMIZER_MAX_TIME"),
    "mindopt": Dialect(_licensed("mindoptpy"), "MIP/GapRel", "MaxTime"),
    "knitro": Dialect(_licensed("knitro"), "mip_opt_gap_rel", "maxtime"),
    "cuopt": Dialect("install NVIDIA's cuOpt, which needs a GPU", "mip_relative_gap", "time_limit"),
    "cbc": Dialect(
        "put the program `cbc` on the PATH", "ratioGap", "seconds", others={"timeMode": "elapsed"}
    ),
    "glpk": Dialect("put the program `glpsol` on the PATH", "mipgap", "tmlim", whole_seconds=True),
}
