"""Runs backtests, and clears the same periods in the plain way."""

import json

import pandas as pd

import clearwatt
from clearwatt.testing import run_command

UNITS = "unit,owner,co2\nA,North,0.9\nB,North,0.4\nC,South,0"
FLEET = "unit,min_mw,max_mw,startup_cost,min_up_h\nA,0,100,0,0\nB,40,100,500,3\nC,0,100,0,0"
BIDS = "unit,mw,price\nA,100,10\nB,100,20\nC,100,50"


def demand(*loads):
    return "period,mw\n" + "".join(f"{period},{mw}\n" for period, mw in enumerate(loads, 1))


def backtest(*arguments, code=0):
    """The JSON of a backtest in this process, with its tables as DataFrames."""
    asks_workers = {"--workers", "--scheduler"} & set(arguments)
    run = run_command("backtest", *arguments, "--json", *(() if asks_workers else ("--workers", 1)))
    assert run.code == code, run.err
    found = json.loads(run.out)
    return {**found, **{name: pd.DataFrame(rows) for name, rows in found["tables"].items()}, "err": run.err}


def refusal(*arguments):
    run = run_command("backtest", *arguments)
    assert (run.code, run.out) == (2, ""), run.err
    return run.err


def figures(found, variant="base"):
    return dict(zip(found["summary"]["figure"], found["summary"][variant], strict=True))


def written(folder):
    """Every file that a user reads."""
    files = [*folder.glob("*.*"), *folder.glob("tables/*")]
    return {str(file.relative_to(folder)): file.read_bytes() for file in files}


def assert_equals_each_alone(path, out):
    found = backtest(path, "--out", out)
    market = clearwatt.load(path)
    alone = {period: market.with_periods([period]).run() for period in found["periods"]["period"]}
    for row in found["criteria"].itertuples():
        assert abs(row.value - alone[row.period].values[row.criterion]) < 1e-6, row
    for name in ("prices", "dispatch", "awards", "settlement"):
        expected = pd.concat([result.tables[name] for result in alone.values()], ignore_index=True)
        table = pd.read_parquet(out / "tables" / f"{name}.parquet").drop(columns="variant")
        pd.testing.assert_frame_equal(table, expected, check_dtype=False, atol=1e-6)
    return found
