"""`clearwatt explain`."""

import json
from typing import Annotated, Any

import typer

from clearwatt.cli import JsonOption
from clearwatt_daemon._commands.options import GATE_HELP, DirOption, LedgerOption, opened


def explain(
    directory: DirOption,
    gate: Annotated[
        str | None, typer.Argument(metavar="[GATE]", help=f"{GATE_HELP} By default the last.")
    ] = None,
    as_json: JsonOption = False,
    url: LedgerOption = None,
) -> None:
    """Show why a gate has its price: the steps at the margin, and their files."""
    with opened(directory, url) as (_, ledger):
        from clearwatt_daemon._auditing import explanation, lookup

        found = explanation.explain(ledger, lookup.find_gate(ledger, gate))
    if as_json:
        print(json.dumps(found))
        return
    facts = found["gate"]
    print(
        f"Gate {facts['name']}, revision {facts['revision']}, closed at {facts['closed']}: {found['status']}."
    )
    for note in filter(None, [facts["reason"] and f"Corrected: {facts['reason']}", *found["notes"]]):
        print(note)
    for period in found["periods"]:
        _print_period(period)
    print(f"\nThe market is ledger entry {found['market']['entry']}. The files that counted:")
    for file in found["files"]:
        name = f"{file['participant']}/{file['file']}"
        print(f"  entry {file['entry']:<6} {file['table']:<12} received {file['received']}  {name}")


def _print_period(period: dict[str, Any]) -> None:
    ends = dict.fromkeys(f"{period[end]:,.10g}" for end in ("low", "high") if period[end] is not None)
    print(
        f"\n{period['period']}: price {' to '.join(ends) or 'none'}, with {period['sold_mw']:,.10g} MW sold"
    )
    if period["unserved_mw"]:
        print(f"  {period['unserved_mw']:,.10g} MW of fixed demand went unserved, at the shortage price")
    for step in period["margin"]:
        source = f"entry {step['entry']}" if step["entry"] else "the market's own bids"
        print(
            f"  {step['role']:<16} {step['unit']} {step['side']}s {step['accepted_mw']:,.10g} "
            f"of {step['mw']:,.10g} MW at {step['price']:,.10g} ({source})"
        )
