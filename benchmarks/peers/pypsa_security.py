"""Clears a market's line outages with PyPSA, and prints the objective. Each step of a bid is a generator.

usage: pypsa_security.py FOLDER, where FOLDER also holds `outages.csv`, the lines that may be lost.
"""

import json
import logging
import sys
from pathlib import Path

import pandas as pd
import pypsa

logging.disable(logging.WARNING)
labels = dict.fromkeys(("bus", "from_bus", "to_bus"), str)
units, bids, demand, lines, outages = (
    pd.read_csv(Path(sys.argv[1], f"{name}.csv"), dtype=labels, index_col=0)
    for name in ("units", "bids", "demand", "lines", "outages")
)
steps = bids[bids["product"] == "energy"].join(units["bus"]).reset_index().rename(index="step {}".format)

network = pypsa.Network()
network.add("Bus", sorted({*lines["from_bus"], *lines["to_bus"]}))
network.add(
    "Line",
    lines.index,
    bus0=lines["from_bus"],
    bus1=lines["to_bus"],
    x=lines["reactance"],
    s_nom=lines["limit_mw"],
)
network.add("Load", demand.index, bus=demand.index, p_set=demand["mw"])
network.add("Generator", steps.index, bus=steps["bus"], p_nom=steps["mw"], marginal_cost=steps["price"])
network.optimize.optimize_security_constrained(
    branch_outages=outages.index, solver_name="highs", solver_options={"threads": 1, "output_flag": False}
)
print(json.dumps({"objective": float(network.objective)}))
