"""Solves a pglib-uc case with Egret's tight model and HiGHS: `egret_commitment.py CASE GAP SECONDS`.

The model reaches HiGHS as an LP file, so that no solver interface of Pyomo's adds to the time.
"""

import json
import sys
import tempfile
from pathlib import Path

import highspy
from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData


def main(case: str, gap: str, seconds: str) -> None:
    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": float(gap), "time_limit": float(seconds)}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    with tempfile.TemporaryDirectory() as folder:
        file = str(Path(folder, "model.lp"))
        create_tight_unit_commitment_model(create_ModelData(case)).write(file)
        highs.readModel(file)
    highs.run()
    info, proved = highs.getInfo(), highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    print(
        json.dumps(
            {"proved": proved, "objective": info.objective_function_value, "bound": info.mip_dual_bound}
        )
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
