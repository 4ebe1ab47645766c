"""Prepares the auction's tables: a row for each period, in an order that does not depend on the files'."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from clearwatt import InputError
from clearwatt.api import Array, Floats, Indices, Inputs, Mistake, Table, table_of_frame
from clearwatt.hooks import RECEIVES_DATA
from clearwatt_auction._blocks.table import prepare_blocks
from clearwatt_auction._complex.table import prepare_complex_orders
from clearwatt_auction._contracts.table import prepare_contracts
from clearwatt_auction._other_rules import on_grid
from clearwatt_auction._periods import stray_periods, with_period_hours
from clearwatt_auction._places import place_columns
from clearwatt_auction._products import product_order, refuse_shared_names
from clearwatt_auction._slopes.table import prepare_slopes, refuse_wrong_slopes
from clearwatt_auction._standing import in_every_period
from clearwatt_auction._storage.table import prepare_storage


def prepare(inputs: Inputs) -> Inputs:
    refuse_wrong_slopes(inputs)
    if inputs.given.isdisjoint({"bids", "blocks", "contracts"}) and not inputs.declares(RECEIVES_DATA):
        raise InputError(
            "the auction has no bids", inputs.position("auction"), "add `bids: bids.csv` under `data`"
        )
    refuse_shared_names(inputs)
    inputs = inputs.with_tables(_units(inputs))
    inputs.sets  # noqa: B018 - refuses unknown units while each row still stands once
    warnings = [
        *_repeated_demand(inputs.tables["demand"]),
        *stray_periods(inputs),
        *_misplaced_orders(inputs),
    ]
    periods = inputs.sets["period"]
    bids = in_every_period(inputs.tables["bids"], ("unit", "side", "product"), periods)
    demand = in_every_period(inputs.tables["demand"], place_columns(inputs), periods)
    inputs = inputs.with_tables(_in_merit_order(bids, inputs), _in_period_order(demand, inputs))
    inputs = with_period_hours(inputs)
    inputs = prepare_storage(prepare_blocks(prepare_contracts(inputs)), period_hours(inputs))
    if any(len(inputs.tables[name]) for name in ("contracts", "blocks", "storage")):
        inputs = inputs.with_parameters(
            other_offers=Array.of(_other_offers(inputs), "unit", "period", measured_in="MW")
        )
    return prepare_complex_orders(prepare_slopes(inputs.with_warnings(*warnings, *_no_bids(inputs))))


def period_hours(inputs: Inputs) -> float:
    """The length of a period, in hours."""
    return float(inputs.parameters["period_hours"].values)


def _other_offers(inputs: Inputs) -> Floats:
    """The most MW that a unit can sell beyond its `bids`, by unit and period."""
    contracts, blocks, storage = (inputs.tables[name] for name in ("contracts", "blocks", "storage"))
    offers = on_grid(inputs, "contracts", contracts.numbers("mw"))
    offers += on_grid(inputs, "blocks", blocks.numbers("mw") * (blocks.labels("side") == "sell"))
    discharge = storage.numbers("discharge_mw") * (storage.labels("scheduled_by") == "operator")
    offers[inputs.codes("storage", "unit")] += discharge[:, None]
    return offers


def _units(inputs: Inputs) -> Table:
    """The units in the order of their names. With no table of them, those that any table names."""
    units = inputs.tables["units"]
    if "units" not in inputs.given:
        names = {
            label
            for table in inputs.tables.values()
            for column in table.schema.columns
            if column.refers_to == "unit"
            for label in pd.unique(table.labels(column.name))
        }
        units = table_of_frame(pd.DataFrame({"unit": list(names - {""})}, dtype=object), units.schema)
    order = sorted(range(len(units)), key=list(map(_natural, units.labels("unit"))).__getitem__)
    return units.with_frame(units.frame.iloc[order])


def _natural(label: str) -> tuple[str, str]:
    """A key that sorts G2 before G10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), label), label


def _ranks(table: Table, column: str, order: pd.Index | None = None) -> Indices:
    labels = table.labels(column)
    return np.asarray(
        pd.factorize(labels, sort=True)[0]
        if order is None
        else order.get_indexer(pd.Index(labels, dtype=object))
    )


def _own_columns(table: Table) -> list[Indices]:
    return [_ranks(table, name) for name in sorted(table.frame) if table.schema.column(name) is None]


def _in_merit_order(bids: Table, inputs: Inputs) -> Table:
    buys = bids.labels("side") == "buy"
    keys = [
        _ranks(bids, "period", inputs.sets["period"]),
        _ranks(bids, "unit", inputs.sets["unit"]),
        buys,
        _ranks(bids, "product", product_order(inputs)),
        np.where(buys, -1, 1) * bids.numbers("price"),
        bids.numbers("mw"),
        *_own_columns(bids),
    ]
    return bids.with_frame(bids.frame.iloc[np.lexsort(keys[::-1])])


def _in_period_order(demand: Table, inputs: Inputs) -> Table:
    keys = [
        _ranks(demand, "period", inputs.sets["period"]),
        *(_ranks(demand, name) for name in place_columns(inputs)),
        demand.numbers("mw"),
        *_own_columns(demand),
    ]
    return demand.with_frame(demand.frame.iloc[np.lexsort(keys[::-1])])


def _repeated_demand(demand: Table) -> list[Mistake]:
    repeated = (
        demand.frame.duplicated([name for name in demand.frame if name != "mw"]) if len(demand) > 1 else []
    )
    return demand.mistakes(
        repeated, "mw", "an earlier row has the same period and place, so the two are added"
    )[:3]


def _no_bids(inputs: Inputs) -> Iterator[Mistake]:
    bids = inputs.tables["bids"]
    if (
        "bids" in inputs.given
        and not (len(bids) or bids.timing.is_spread)
        and not inputs.declares(RECEIVES_DATA)
    ):
        yield Mistake("the table `bids` has no rows", bids.position())


def _misplaced_orders(inputs: Inputs) -> Iterator[Mistake]:
    units = inputs.tables["units"]
    for table in (inputs.tables[name] for name in ("bids", "blocks", "storage")):
        for place in filter(units.given, place_columns(inputs)):
            if table.given(place) and place not in table.schema.own_columns:
                stated, home = table.labels(place), units.labels(place)[inputs.codes(table.name, "unit")]
                message = f"this `{place}` has no effect: the unit trades in the one that `units` gives it"
                hint = "make the two agree; if it is your own data, list it in `own_columns`"
                yield from table.mistakes((stated != "") & (stated != home), place, message, hint)[:3]
