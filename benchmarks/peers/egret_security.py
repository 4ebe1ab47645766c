"""Solves an instance of UnitCommitment.jl with Egret and HiGHS: `egret_security.py INSTANCE GAP SECONDS`.

Egret's tight model adds shift-factor rows for lines and outages as they are broken. Pyomo keeps one HiGHS
between its rounds. Only the standard instances are read: hourly, with thermal units and one reserve.
"""

import gzip
import json
import sys
from itertools import accumulate, pairwise

from egret.data.model_data import ModelData
from egret.models.unit_commitment import _solve_unit_commitment, create_tight_unit_commitment_model
from pyomo.environ import SolverFactory

SECTIONS = {"Parameters", "Buses", "Generators", "Transmission lines", "Contingencies", "Reserves"}


def series(values: float | list[float]) -> float | dict:
    return {"data_type": "time_series", "values": values} if isinstance(values, list) else values


def generator(unit: dict, hours: int) -> dict:
    points = list(zip(unit["Production cost curve (MW)"], unit["Production cost curve ($)"], strict=True))
    curve, slope = points[:1], float("-inf")
    for (mw, cost), (next_mw, next_cost) in pairwise(points):
        if next_mw > mw:
            slope = max(slope, (next_cost - cost) / (next_mw - mw))
            curve.append((next_mw, curve[-1][1] + slope * (next_mw - mw)))
    least, most, status = curve[0][0], curve[-1][0], unit["Initial status (h)"]
    up, down = (unit.get(f"Ramp {way} limit (MW)", most) for way in ("up", "down"))
    first, last = (unit.get(f"{edge} limit (MW)", most) for edge in ("Startup", "Shutdown"))
    rest = unit.get("Minimum downtime (h)", 1)
    delays = (max(delay, rest) for delay in unit.get("Startup delays (h)", [1]))
    starts = dict(zip(delays, accumulate(unit.get("Startup costs ($)", [0]), max), strict=True))
    soonest = {cost: delay for delay, cost in reversed(starts.items())}  # Egret refuses two equal costs.
    return {
        "generator_type": "thermal",
        "bus": unit["Bus"],
        "fuel": "G",
        "p_min": least,
        "p_max": most,
        "p_cost": {"data_type": "cost_curve", "cost_curve_type": "piecewise", "values": curve},
        "startup_cost": sorted((delay, cost) for cost, delay in soonest.items()),
        "ramp_up_60min": up,
        "ramp_down_60min": down,
        "startup_capacity": max(least, min(first, least + up)),
        "shutdown_capacity": max(least, min(last, least + down)),
        "min_up_time": hours + max(status, 0) if last < least else unit.get("Minimum uptime (h)", 1),
        "min_down_time": rest,
        "initial_status": status,
        "initial_p_output": max(unit["Initial power (MW)"], least) if status > 0 else 0,
        "fixed_commitment": 1 if unit.get("Must run?") else None,
    }


def branch(line: dict) -> dict:
    return {
        "branch_type": "line",
        "from_bus": line["Source bus"],
        "to_bus": line["Target bus"],
        "reactance": 1 / line["Susceptance (S)"],
        "resistance": 0.0,
        "charging_susceptance": 0.0,
        "rating_long_term": line.get("Normal flow limit (MW)"),
        "rating_emergency": line.get("Emergency flow limit (MW)"),
        "violation_penalty": line.get("Flow limit penalty ($/MW)", 5000),
    }


def model_data(instance: dict) -> ModelData:
    assert set(instance) <= SECTIONS, set(instance) - SECTIONS
    hours, buses, lines = (
        instance["Parameters"]["Time (h)"],
        instance["Buses"],
        instance["Transmission lines"],
    )
    branches = {name: branch(line) for name, line in lines.items()}
    system = {
        "time_keys": list(range(1, hours + 1)),
        "time_period_length_minutes": 60,
        "baseMVA": 1.0,
        "reference_bus": next(iter(buses)),
        "reference_bus_angle": 0.0,
        "reserve_requirement": series(instance["Reserves"]["Spinning (MW)"]),
        "reserve_shortfall_cost": 1e5,
        "load_mismatch_cost": instance["Parameters"].get("Power balance penalty ($/MW)", 1000),
        "contingency_flow_violation_cost": max(line["violation_penalty"] for line in branches.values()),
    }
    elements = {
        "bus": {name: {} for name in buses},
        "load": {name: {"bus": name, "p_load": series(bus["Load (MW)"])} for name, bus in buses.items()},
        "generator": {name: generator(unit, hours) for name, unit in instance["Generators"].items()},
        "branch": branches,
        "contingency": {
            name: {"branch_contingency": lost["Affected lines"][0]}
            for name, lost in instance["Contingencies"].items()
        },
    }
    for part in (*branches.values(), *elements["load"].values(), *elements["generator"].values()):
        part["in_service"] = True
    return ModelData({"system": system, "elements": elements})


def main(path: str, gap: str, seconds: str) -> None:
    with gzip.open(path) as file:
        model = create_tight_unit_commitment_model(model_data(json.load(file)))
    # Egret asks for a name and a reset, which this interface lacks.
    interface = type(SolverFactory("appsi_highs"))
    interface.name, interface.reset = "highs", lambda self: self._solver_model.clearSolver()
    options = {"threads": 1, "mip_rel_gap": float(gap), "time_limit": float(seconds)}
    # The public function goes on to copy every result out of the model, which would add to the time.
    _, results, _ = _solve_unit_commitment(
        model, "appsi_highs", None, None, False, False, options, None, False
    )
    is_secure = results.egret_metasolver["termination_cond"].name == "NORMAL"
    proved = is_secure and results.solver.termination_condition == "optimal"
    objective, bound = results.problem.upper_bound, results.problem.lower_bound
    print(json.dumps({"proved": proved, "objective": objective, "bound": bound}))


if __name__ == "__main__":
    main(*sys.argv[1:])
