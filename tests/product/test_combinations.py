"""Every cell of the table in docs/combinations.md.

A pair works if the market solves and each of the two features leaves its mark on the result.
"""

import itertools
import json
from pathlib import Path

import pandas as pd
import pytest

import clearwatt
from clearwatt.testing import run_command, write_market
from daemon.rig import Simulation

PAGE = Path(__file__).parents[2] / "docs" / "combinations.md"
HEADER, _, *ROWS = (
    [cell.strip() for cell in line.split("|")[1:-1]]
    for line in PAGE.read_text().split("\n\n")[2].splitlines()
)
CELLS = {
    (row[0], other): said for row in ROWS for other, said in zip(HEADER[1:], row[1:], strict=True) if said
}

SETTINGS = {
    "commitment": "commitment:",
    "network": "network:",
    "zones": "zones:",
    "orders": "",
    "reserves": "reserves: {products: {fast: {direction: up}}}",
    "survivability": "survivability: {unit_outages: all}",
    "criteria": "criteria: {emissions: {minimize: sum(units.co2 * output), weight: 5}}",
    "intervals": "include: doubt.yaml\ninterval: {publish: true}",
    "bidding": "bidding: {unit: B, cost: 20, price_cap: 44, price_step: 8}",
    "daemon": "schedule: {every: 1h, gate_closure: 30min}",
    "backtest": "",
}
METHODS = {"intervals": "interval", "bidding": "bid"}
DOUBT = "criteria: {imports: {minimize: \"sum(output * (unit == 'C'))\", weight: [1, 3]}}"
TABLE_OF = {
    "commitment": "commitment",
    "network": "flows",
    "zones": "zone_flows",
    "orders": "complex_orders",
    "survivability": "capacity",
    "intervals": "cases",
    "bidding": "best_bids",
}
REASONS = {
    ("network", "zones"): "cannot be used together",
    ("zones", "survivability"): "cover in one zone could reach another",
    ("reserves", "survivability"): "survivability",
    ("orders", "intervals"): "sloped|complex|make_whole",
    ("orders", "bidding"): "sloped|complex|make_whole",
    ("intervals", "bidding"): "is an interval, but `bid` needs a number",
    ("bidding", "daemon"): "optimize",
    ("bidding", "backtest"): "optimize",
}
TABLES = {
    "units": "unit,owner,bus,max_mw,co2\nA,ann,north,100,1\nB,bob,south,100,0.5\nC,cat,south,100,0",
    "bids": "unit,product,mw,price\nA,,100,10\nB,,100,25\nC,,100,40",
    "demand": "period,bus,mw\n2027-03-01T13:00Z,south,150",
}
LINES = "line,from_bus,to_bus,reactance,limit_mw\nL1,north,south,1,40\nL2,north,south,1,40"


FURTHER_TABLES = {
    "network": {"lines": LINES},
    "zones": {"interconnectors": "interconnector,from_zone,to_zone,max_mw\nL,north,south,80"},
    "orders": {"complex_orders": "unit,min_mw,fixed_term\nA,20,100"},
    "reserves": {"reserve_requirements": "product,mw\nfast,10"},
}


def market_of(pair):
    orders = ", sloped_steps: true, complex_orders: true" * ("orders" in pair)
    lines = [f"auction: {{shortage_price: 4000{orders}}}", *(SETTINGS[feature] for feature in pair)]
    lines += [f"method: {METHODS[feature]}" for feature in pair if feature in METHODS][-1:]
    tables = TABLES | {name: text for f in pair for name, text in FURTHER_TABLES.get(f, {}).items()}
    if "zones" in pair and "network" not in pair:
        tables |= {name: tables[name].replace(",bus,", ",zone,") for name in ("units", "demand")}
    if "orders" in pair:
        tables["bids"] = "unit,product,mw,price,price_to\nA,,100,2,10\nB,,100,25,30\nC,,100,40,"
    if "reserves" in pair:
        tables["bids"] += "\nC,fast,50,3" + "," * ("orders" in pair)
    return "\n".join(lines), tables


def at_a_gate(folder, text, tables):
    daemon = Simulation(folder, text, **tables)
    try:
        return daemon.gate()
    finally:
        daemon.stop()


def backtest(folder, *arguments):
    done = run_command("backtest", *arguments, "--workers", 1, "--out", folder / "out")
    if done.code == 2:
        raise clearwatt.InputError(done.err)
    assert done.code == 0, done.out + done.err
    tables = {
        path.stem: pd.read_parquet(path).to_dict("records") for path in folder.glob("out/tables/*.parquet")
    }
    return {"status": "optimal", "tables": tables, "values": (folder / "out" / "criteria.csv").read_text()}


def result_of(pair, folder):
    text, tables = market_of(pair)
    path = write_market(folder / "market", text, **tables)
    path.with_name("doubt.yaml").write_text(DOUBT)
    if "daemon" in pair:
        published = at_a_gate(folder, text, tables)
        return backtest(folder, "--ledger", folder / "dir") if "backtest" in pair else published
    return backtest(folder, path) if "backtest" in pair else json.loads(clearwatt.load(path).run().to_json())


def test_the_table_has_every_pair():
    assert sorted(CELLS) == sorted(itertools.combinations(SETTINGS, 2))


@pytest.mark.parametrize("pair", [pair for pair, said in CELLS.items() if said == "works"], ids="+".join)
def test_a_pair_works(pair, tmp_path):
    result = result_of(pair, tmp_path)
    assert result["status"] == "optimal", result["notes"]
    assert {TABLE_OF[feature] for feature in pair if feature in TABLE_OF} <= result["tables"].keys()
    assert ("emissions" in result["values"]) == ("criteria" in pair)
    assert any(row["product"] == "fast" for row in result["tables"]["prices"]) == ("reserves" in pair)
    sold = {row["unit"]: row["mw"] for row in result["tables"]["dispatch"]}
    assert sum(sold.values()) == pytest.approx(150)
    assert sold["A"] == pytest.approx(80 if {"network", "zones"} & set(pair) else 100)


@pytest.mark.parametrize("pair", [pair for pair, said in CELLS.items() if said != "works"], ids="+".join)
def test_a_pair_is_refused_with_its_reason(pair, tmp_path):
    with pytest.raises(clearwatt.InputError, match=REASONS[pair]):
        result_of(pair, tmp_path)
