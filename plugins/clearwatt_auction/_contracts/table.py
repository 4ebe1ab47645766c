"""The `contracts` table, with a row for each contract and period."""

from __future__ import annotations

import numpy as np

from clearwatt.api import Column, Inputs, Mistake, Table, TableSchema
from clearwatt_auction._standing import one_row_a_period
from clearwatt_auction._tables import PERIOD, UNIT

CONTRACTS = TableSchema(
    "contracts",
    (
        Column("contract", "text", required=True, summary="The contract's name."),
        UNIT,
        PERIOD,
        Column("bus", "text", summary="Where the customer takes the power."),
        Column("customer", "text", summary="The buyer's name in the statement; by default, the contract's."),
        Column("mw", required=True, minimum=0, measured_in="MW", summary="The power agreed."),
        Column("price", required=True, measured_in="money/MWh", summary="The price agreed."),
    ),
    rows="contract_row",
    summary="Bilateral contracts. `demand` includes them.",
)


def prepare_contracts(inputs: Inputs) -> Inputs:
    contracts, periods = inputs.tables["contracts"], inputs.sets["period"]
    if not len(contracts):
        return inputs
    inputs = inputs.with_tables(one_row_a_period(contracts, "contract", periods))
    return inputs.with_warnings(*_beyond_demand(inputs))


def customers(contracts: Table) -> list[str]:
    named = contracts.labels("customer")
    return list(np.where(named == "", contracts.labels("contract"), named))


def _beyond_demand(inputs: Inputs) -> list[Mistake]:
    contracts, count = inputs.tables["contracts"], len(inputs.sets["period"])
    at = inputs.codes("contracts", "period")
    agreed = np.bincount(at, contracts.numbers("mw"), count)
    demand = np.bincount(inputs.codes("demand", "period"), inputs.tables["demand"].numbers("mw"), count)
    return contracts.mistakes(
        ((agreed > 0) & (agreed > demand + 1e-6))[at],
        "mw",
        lambda row: f"the contracts of period {row['period']} add up to more than its demand",
        "`demand` should include what is contracted",
    )[:1]
