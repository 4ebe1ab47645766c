"""Exports a linopy model as an LP or MPS file that a person can read."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import highspy
import numpy as np
import pandas as pd
from scipy import sparse

from clearwatt._errors import SolverError
from clearwatt._solving.linopy_model import row_bounds


def export(model: Any, file: Path) -> None:
    """Writes an LP or MPS file, as the name ends, in which each row and column bears its rule's name."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    matrices, lp = model.matrices, highspy.HighsLp()
    rows = sparse.csr_array((0, len(matrices.lb))) if matrices.A is None else matrices.A
    lp.num_row_, lp.num_col_ = rows.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = matrices.c, matrices.lb, matrices.ub
    lp.row_lower_, lp.row_upper_ = row_bounds(matrices)
    lp.sense_ = highspy.ObjSense.kMaximize if model.objective.sense == "max" else highspy.ObjSense.kMinimize
    lp.integrality_ = [highspy.HighsVarType(int(kind != "C")) for kind in matrices.vtypes]
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = rows.indptr, rows.indices, rows.data
    lp.col_names_, lp.row_names_ = _names(model.variables), _names(model.constraints)
    if highspy.HighsStatus.kError in (highs.passModel(lp), highs.writeModel(str(file))):
        raise SolverError(f"HiGHS could not write {file.name}")


def _names(blocks: Any) -> list[str]:
    """Names such as `output(G1,3)`, in the characters that both formats allow, and all different."""
    names = []
    for name, block in blocks.items():
        labels = block.labels
        sets = [labels.get_index(dim).astype(str) for dim in labels.dims]
        for cell in np.argwhere(labels.values != -1):
            where = ",".join(index[at] for index, at in zip(sets, cell, strict=True))
            names.append(re.sub(r"[^A-Za-z0-9_.,()]", "_", f"{name}({where})"))
    repeats = pd.Series(names, dtype=object).groupby(names).cumcount() if names else []
    return [f"{name}_{repeat}" if repeat else name for name, repeat in zip(names, repeats, strict=True)]
