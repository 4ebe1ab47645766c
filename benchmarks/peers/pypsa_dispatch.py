"""Reads a network and solves it with PyPSA, and prints the objective.

usage: pypsa_dispatch.py PATH
"""

import json
import logging
import sys

import pypsa

logging.disable(logging.WARNING)
network = pypsa.Network(sys.argv[1])
network.optimize(solver_name="highs", solver_options={"threads": 1, "output_flag": False})
print(json.dumps({"objective": float(network.objective)}))
