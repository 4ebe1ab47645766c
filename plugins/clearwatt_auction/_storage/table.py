"""The `storage` table, with its blanks filled in."""

from __future__ import annotations

import numpy as np

from clearwatt.api import Array, Column, Inputs, Mistakes, Table, TableSchema
from clearwatt.hooks import RECEIVES_DATA
from clearwatt_auction._tables import UNIT

STORAGE = TableSchema(
    "storage",
    (
        UNIT,
        Column(
            "capacity_mwh", required=True, minimum=0, measured_in="MWh", summary="The most that it holds."
        ),
        Column("min_mwh", default=0.0, minimum=0, measured_in="MWh", summary="The least that it holds."),
        Column("initial_mwh", minimum=0, measured_in="MWh", summary="Its level at the start: `min_mwh`."),
        Column("final_mwh", minimum=0, measured_in="MWh", summary="The least level at the end: `min_mwh`."),
        Column("charge_mw", minimum=0, unlimited=True, measured_in="MW", summary="The most that it takes."),
        Column(
            "discharge_mw", minimum=0, unlimited=True, measured_in="MW", summary="The most that it gives."
        ),
        Column(
            "charge_efficiency",
            default=1.0,
            minimum=0,
            maximum=1,
            summary="The share of what it takes that is stored.",
        ),
        Column(
            "discharge_efficiency",
            default=1.0,
            minimum=0,
            maximum=1,
            summary="The share of what leaves the store that reaches the grid.",
        ),
        Column(
            "scheduled_by",
            "text",
            choices=("operator", "bids"),
            summary="Who decides when it trades. Blank is `bids` if it has any or they may yet arrive.",
        ),
    ),
    index=("unit",),
    summary="The units that store energy.",
)


def prepare_storage(inputs: Inputs, hours: float) -> Inputs:
    """Fills in the blanks. The limits on power become finite, since no period can more than fill a store.

    The limits as they were given stay in the parameters `rated_charge_mw` and `rated_discharge_mw`.
    """
    storage = inputs.tables["storage"]
    for name in ("charge_mw", "discharge_mw"):
        rated = np.full(len(inputs.sets["unit"]), np.inf)
        rated[inputs.codes("storage", "unit")] = np.fmin(storage.numbers(name), np.inf)
        inputs = inputs.with_parameters(**{f"rated_{name}": Array.of(rated, "unit", measured_in="MW")})
    if not len(storage):
        return inputs
    unit, least = inputs.codes("storage", "unit"), storage.numbers("min_mwh")
    bidders = [inputs.codes(table, "unit") for table in ("blocks", "contracts")]
    bidders.append(inputs.codes("bids", "unit")[inputs.tables["bids"].labels("product") == "energy"])
    has_bids = np.isin(unit, np.concatenate(bidders))
    _refuse_contradictions(storage, has_bids)
    room_mw = (storage.numbers("capacity_mwh") - least) / hours
    max_mw, chosen = inputs.tables["units"].numbers("max_mw")[unit], storage.labels("scheduled_by")
    filled = storage.frame.assign(
        initial_mwh=np.fmax(storage.numbers("initial_mwh"), least),
        final_mwh=np.fmax(storage.numbers("final_mwh"), least),
        charge_mw=np.fmin.reduce(
            [storage.numbers("charge_mw"), max_mw, room_mw / storage.numbers("charge_efficiency")]
        ),
        discharge_mw=np.fmin.reduce(
            [storage.numbers("discharge_mw"), max_mw, room_mw * storage.numbers("discharge_efficiency")]
        ),
        scheduled_by=np.where(
            chosen != "", chosen, np.where(has_bids | inputs.declares(RECEIVES_DATA), "bids", "operator")
        ).astype(object),
    )
    return inputs.with_tables(storage.with_frame(filled.iloc[np.argsort(unit)]))


def _refuse_contradictions(storage: Table, has_bids: np.typing.NDArray[np.bool_]) -> None:
    mistakes, number = Mistakes(), storage.numbers
    for name in ("charge_efficiency", "discharge_efficiency"):
        mistakes.extend(storage.mistakes(number(name) == 0, name, f"`{name}` must be above zero"))
    for name in ("min_mwh", "initial_mwh", "final_mwh"):
        above = number(name) > number("capacity_mwh")
        mistakes.extend(storage.mistakes(above, name, f"`{name}` is above `capacity_mwh`"))
    below = number("initial_mwh") < number("min_mwh")
    mistakes.extend(storage.mistakes(below, "initial_mwh", "`initial_mwh` is below `min_mwh`"))
    mistakes.extend(
        storage.mistakes(
            has_bids & (storage.labels("scheduled_by") == "operator"),
            "scheduled_by",
            lambda row: f"`{row.unit}` is scheduled by the operator, yet it has bids, blocks or contracts",
        )
    )
    mistakes.raise_if_any()
