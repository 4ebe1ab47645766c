"""`clearwatt status`."""

import json
from typing import Annotated, Any

import typer

from clearwatt.cli import JsonOption
from clearwatt_daemon._commands.options import DirOption, LedgerOption, opened


def status(
    directory: DirOption,
    count: Annotated[int, typer.Option("--last", min=1, metavar="N", help="How many gates to list.")] = 10,
    as_json: JsonOption = False,
    url: LedgerOption = None,
) -> None:
    """Show whether the daemon runs, its next gate and its last results."""
    with opened(directory, url) as (folder, ledger):
        from clearwatt_daemon._auditing.status import status_of
        from clearwatt_daemon._schedule.clock import Clock
        from clearwatt_daemon._serving.lock import running_daemon

        process = running_daemon(folder)
        found = {**status_of(ledger, Clock().now(), count), "running": process is not None}
    if as_json:
        print(json.dumps(found))
        return
    gate, market = found["next_gate"], found["market"]
    print(f"Daemon     {f'running, as process {process}' if process else 'not running'}")
    print(f"Next gate  {gate['name']}, closing at {gate['closes']}{' (overdue)' * found['overdue']}")
    if held := found["held"]:
        print(f"Held       {held['name']} until {held['until']}, at {_price_range(held)}: {_remarks(held)}")
    print(f"Market     ledger entry {market['entry']}, in force from {market['applies_from']}")
    for reason in market["refused_edit"]:
        print(f"           an edit was refused: {reason}")
    print(f"Ledger     {found['ledger']['entries']:,} entries, hash {found['ledger']['hash']}")
    print(
        f"\n{'Gate':<18}{'Status':<10}{'Price':>20}  Remarks"
        if found["gates"]
        else "\nNo gate has cleared yet."
    )
    for row in found["gates"]:
        print(f"{row['name']:<18}{row['status']:<10}{_price_range(row):>20}  {_remarks(row)}".rstrip())


def _price_range(gate: dict[str, Any]) -> str:
    prices = [row[end] for row in gate["periods"] for end in ("low", "high") if row[end] is not None]
    return " to ".join(dict.fromkeys(f"{pick(prices):,.2f}" for pick in (min, max))) if prices else "-"


def _remarks(gate: dict[str, Any]) -> str:
    remarks = (
        gate["cause"],
        *gate["remarks"],
        gate["late"] and "late",
        gate["revision"] > 1 and f"revision {gate['revision']}",
        gate["set_aside"] and f"set aside: {' '.join(gate['set_aside'])}",
    )
    return ", ".join(filter(None, remarks))
