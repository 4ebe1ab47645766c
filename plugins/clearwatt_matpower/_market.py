"""Makes a market from a case, with notes on what is approximated and what is left out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt import InputError
from clearwatt.api import ImportedMarket, Position
from clearwatt_matpower._case import Case
from clearwatt_matpower._costs import cost_curve
from clearwatt_matpower._lines import bus_names, dc_lines_table, lines_table

_ISOLATED = 4
_FIXED_LOSS, _SHARE_LOST = 16, 17
_ENDS = {"gen": ("bus",), "branch": ("from", "to"), "dcline": ("from", "to")}
_MODELS = {
    "matpower": "MATPOWER's DC model: reactance is x times the tap ratio, and phase shifts count.",
    "powermodels": "PowerModels' DC model: susceptance is x / (r^2 + x^2), with no taps or phase shifts.",
}
_RULES = {
    "must_give": "  least_output:\n"
    "    expression: injection >= units.least_mw\n"
    "    where: units.least_mw > 0\n",
    "must_take": "  greatest_output:\n"
    "    expression: injection <= units.greatest_mw\n"
    "    where: units.greatest_mw < 0\n",
    "angles": "  angle_limit:\n"
    "    expression: default(lines.least_flow_mw, -inf) <= flow <= default(lines.greatest_flow_mw, inf)\n",
}
_FIXED_COSTS = """\
expressions:
  unit_cost:
    add: period_hours * units.fixed_cost * (position(period) > 0)
"""


def imported_market(case: Case, dc_model: str, steps: int | None, zero_is_unlimited: bool) -> ImportedMarket:
    bus, live = case.matrices["bus"], _in_service(case)
    units, bids, error = _offers(case, live["gen"], steps)
    lines, lopsided = lines_table(case, live["branch"], dc_model, zero_is_unlimited)
    buses = pd.DataFrame({"bus": bus_names(bus["bus"]), "area": bus.optional(7).astype(int)})
    demand = buses[["bus"]].assign(mw=bus["pd"] + bus["gs"])[live["bus"]]
    tables = {
        "buses": buses[live["bus"]],
        "units": units,
        "bids": bids,
        "demand": demand[demand["mw"] != 0],
        "lines": lines,
    }
    if live["dcline"].any():
        tables["dc_lines"] = dc_lines_table(case, live["dcline"])
    notes = [_MODELS[dc_model], "Every generator in service stays on. Shunt conductance counts as load."]
    if error >= 0.005 and steps:
        notes.append(
            f"Costs are approximated by steps ({steps} equal ones for a quadratic cost), "
            f"which overstate the total by at most {error:,.2f} an hour."
        )
    branch = case.matrices["branch"]
    unrated = int((live["branch"] & (branch["rate_c"] <= 0) & (branch["rate_a"] > 0)).sum())
    if unrated and not zero_is_unlimited:
        notes.append(
            f"Rate C is 0 for {unrated:,} of the branches, which means no limit. Rate A is taken "
            "as their `emergency_mw` instead; --zero-rate-c unlimited reads it as the format does."
        )
    notes.append(f"Left out: {'; '.join(_left_out(case, live))}.")
    needed = {
        "must_give": (units["least_mw"] > 0).any(),
        "must_take": (units["greatest_mw"] < 0).any(),
        "angles": lopsided,
    }
    rules = "".join(text for name, text in _RULES.items() if needed[name])
    settings = [
        "auction:\n" if steps else "auction:\n  sloped_steps: true\n",
        f"network:\n  base_mva: {case.base_mva!r}\n",
        f"constraints:\n{rules}" if rules else "",
        _FIXED_COSTS if units["fixed_cost"].any() else "",
    ]
    return ImportedMarket("", tables, "".join(settings), notes, indexes={"buses": "bus"})


def _in_service(case: Case) -> dict[str, NDArray[np.bool_]]:
    bus = case.matrices["bus"]
    numbers = bus["bus"]
    bus.refuse(~np.isfinite(numbers) | (numbers != np.round(numbers)), lambda _: "needs a whole bus number")
    bus.refuse(pd.Series(numbers).duplicated(), lambda row: f"repeats bus {numbers[row]:.0f}")
    live = {"bus": bus["type"] != _ISOLATED}
    for name, ends in _ENDS.items():
        matrix = case.matrices[name]
        at = np.array([matrix[end] for end in ends]).T
        unknown = np.where(np.isin(at, numbers), -np.inf, at).max(axis=1)
        matrix.refuse(unknown > -np.inf, lambda row, u=unknown: f"names the unknown bus {u[row]:.15g}")  # type: ignore[misc]
        live[name] = (matrix["status"] > 0) & np.isin(at, numbers[live["bus"]]).all(axis=1)
    return live


def _offers(
    case: Case, live: NDArray[np.bool_], steps: int | None
) -> tuple[pd.DataFrame, pd.DataFrame, float]:
    """The units, their bids, and the most by which the bids overstate the costs."""
    gen, gencost = case.matrices["gen"], case.matrices["gencost"]
    if len(gencost) not in (len(gen), 2 * len(gen)):
        message = f"the case has {len(gen)} generators, but {len(gencost)} rows of `mpc.gencost`"
        raise InputError(message, Position(case.file))
    gen.refuse(live & (np.isinf(gen["pmin"]) | np.isinf(gen["pmax"])), lambda _: "needs finite Pmin and Pmax")
    gen.refuse(live & (gen["pmin"] > gen["pmax"]), lambda _: "has Pmin above Pmax")
    units, bids, error = [], [], 0.0
    for row, bus in zip(np.flatnonzero(live).tolist(), bus_names(gen["bus"][live]), strict=True):
        name, lowest, highest = f"G{row + 1}", float(gen["pmin"][row]), float(gen["pmax"][row])
        curve = cost_curve(gencost, row, lowest, highest, steps)
        units.append((name, bus, max(highest, -lowest), lowest, highest, round(curve.fixed_cost, 8) + 0.0))
        for start, mw, price in zip(curve.points, np.diff(curve.points), curve.prices, strict=False):
            side, reach = ("buy", -mw / 2) if start < 0 else ("sell", mw / 2)
            ends = (round(price + way * reach * curve.rise_per_mw, 10) for way in (-1, 1))
            bids.append((name, side, round(mw, 10), *ends))
        error += curve.error
    return (
        pd.DataFrame(units, columns=["unit", "bus", "max_mw", "least_mw", "greatest_mw", "fixed_cost"]),
        pd.DataFrame(bids, columns=["unit", "side", "mw", "price", "price_to"]).drop(
            columns=["price_to"] if steps else []
        ),
        error,
    )


def _left_out(case: Case, live: Mapping[str, NDArray[np.bool_]]) -> Iterator[str]:
    bus, gencost, dcline = (case.matrices[name] for name in ("bus", "gencost", "dcline"))
    yield "reactive power, voltages, losses and ramp rates"
    if isolated := int((~live["bus"]).sum()):
        yield f"isolated buses ({isolated}, with {(bus['pd'] + bus['gs'])[~live['bus']].sum():g} MW of load)"
    for name, what in (("gen", "generators"), ("branch", "branches"), ("dcline", "DC lines")):
        if idle := int((~live[name]).sum()):
            yield f"{what} out of service ({idle})"
    if gencost["startup"].any() or gencost["shutdown"].any():
        yield "start-up and shut-down costs"
    if (
        dcline.optional(_FIXED_LOSS)[live["dcline"]].any()
        or dcline.optional(_SHARE_LOST)[live["dcline"]].any()
    ):
        yield "the losses of DC lines"
    if case.other_fields:
        yield ", ".join(f"mpc.{name}" for name in case.other_fields)
