"""The result's `storage` table, and the levels that a later run starts from."""

from __future__ import annotations

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import Inputs, Outcome, State


def report_storage(outcome: Outcome, result: Result) -> Result:
    inputs = outcome.inputs
    if not len(inputs.tables["storage"]):
        return result
    stores, periods = inputs.codes("storage", "unit"), inputs.sets["period"].to_numpy()
    variables = {"charge_mw": "purchase", "discharge_mw": "output", "level_mwh": "stored"}
    table = {
        "unit": np.repeat(inputs.tables["storage"].labels("unit"), len(periods)),
        "period": np.tile(periods, len(stores)),
        **{name: outcome.value(of, "unit", "period")[stores].ravel() for name, of in variables.items()},
    }
    return result.adding(tables={"storage": pd.DataFrame(table)})


def final_levels(inputs: Inputs, result: Result) -> State:
    storage = inputs.tables["storage"]
    if not (len(storage) and result.solved):
        return {}
    units = storage.labels("unit")
    last = result.tables["storage"].groupby("unit")["level_mwh"].last().loc[units].to_numpy()
    levels = np.clip(last, storage.numbers("min_mwh"), storage.numbers("capacity_mwh"))
    return {"storage": {"initial_mwh": dict(zip(units, levels.tolist(), strict=True))}}
