"""The rows and settings that stand for buses, lines and contingencies."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Iterator
from math import inf

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from clearwatt_pglib.api import Row, TableRow
from clearwatt_ucjl._format.instance import Instance, Line
from clearwatt_ucjl._format.parts import varies
from clearwatt_ucjl._periods import by_period


def demand_rows(instance: Instance) -> Iterator[TableRow]:
    for at in range(instance.parameters.periods):
        loads = {name: bus.load[at] for name, bus in instance.buses.items() if bus.load[at]}
        # A period exists only if some row names it.
        for bus, mw in (loads or {next(iter(instance.generators.values())).bus: 0.0}).items():
            yield "demand", {"period": at + 1, "bus": bus, "mw": mw}


def line_rows(instance: Instance) -> Iterator[TableRow]:
    for name, line in instance.lines.items():
        row: Row = {"line": name, "from_bus": line.source, "to_bus": line.target}
        row |= {"reactance": 1 / line.susceptance, "limit_mw": line.normal_mw[0]}
        yield "lines", row | {"emergency_mw": line.emergency_mw[0]}
        if varies(line.normal_mw) or varies(line.emergency_mw):
            for period, normal, emergency in by_period(line.normal_mw, line.emergency_mw):
                yield (
                    "line_limits",
                    {"line": name, "period": period, "limit_mw": normal, "emergency_mw": emergency},
                )
    lowest = _lowest_penalty(instance)
    for name, line in _limited(instance).items():
        for period, penalty in enumerate(line.penalty, 1):
            if penalty > lowest:
                price = (penalty - lowest) / instance.parameters.hours
                yield "overload_surcharges", {"line": name, "period": period, "price": price}


def grid_settings(instance: Instance) -> Iterator[str]:
    if (lowest := _lowest_penalty(instance)) < inf:
        yield f"network: {{overload_price: {lowest / instance.parameters.hours:.14g}}}"
    elif instance.lines:
        yield "network:"
    if len(outages := _outages(instance)) == len(instance.lines) > 0:
        yield "survivability: {line_outages: all}"
    elif outages:
        names = [json.dumps(name, ensure_ascii=False) for name in outages]
        rows = ",\n".join(", ".join(names[at : at + 10]) for at in range(0, len(names), 10))
        yield f"survivability:\n  line_outages: [\n{textwrap.indent(rows, '    ')}\n    ]"


def has_emergencies(instance: Instance) -> bool:
    """Whether an outage can overload a line. One that splits the network is not covered."""
    if not any(min(line.emergency_mw) < inf for line in instance.lines.values()):
        return False
    number, names = {bus: at for at, bus in enumerate(instance.buses)}, np.array(list(instance.lines))
    ends = np.array([(number[line.source], number[line.target]) for line in instance.lines.values()]).T

    def islands(kept: NDArray[np.bool_] | slice) -> int:
        graph = coo_array((np.ones(len(names))[kept], tuple(ends[:, kept])), shape=(len(number), len(number)))
        return int(connected_components(graph, directed=False)[0])

    usual = islands(slice(None))
    return any(islands(names != lost) == usual for lost in _outages(instance))


def _outages(instance: Instance) -> list[str]:
    return list({line: None for contingency in instance.contingencies.values() for line in contingency.lines})


def _limited(instance: Instance) -> dict[str, Line]:
    return {
        name: line for name, line in instance.lines.items() if min(line.normal_mw + line.emergency_mw) < inf
    }


def _lowest_penalty(instance: Instance) -> float:
    return min((min(line.penalty) for line in _limited(instance).values()), default=inf)
