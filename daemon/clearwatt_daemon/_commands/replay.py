"""`clearwatt replay`."""

import json
from dataclasses import asdict
from typing import Annotated

import typer

from clearwatt.cli import JsonOption
from clearwatt_daemon._commands.options import GATE_HELP, DirOption, LedgerOption, opened

_NO_PRICE, _FAILED_VERIFICATION = 1, 3
_SHOWN = 20


def replay(
    directory: DirOption,
    gates: Annotated[
        list[str] | None,
        typer.Option("--gate", metavar="GATE", help=f"Clear only this gate again. {GATE_HELP}"),
    ] = None,
    last: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Clear only the last N gates again.")
    ] = None,
    anchor: Annotated[
        str | None,
        typer.Option("--hash", metavar="HASH", help="A hash, noted earlier, that the chain must hold."),
    ] = None,
    as_json: JsonOption = False,
    url: LedgerOption = None,
) -> None:
    """Verify the ledger, clear its gates again, and restore missing files."""
    with opened(directory, url) as (folder, ledger):
        from clearwatt_daemon._auditing import lookup
        from clearwatt_daemon._auditing.replay import replay

        chosen = {lookup.find_gate(ledger, gate).record.gate.name for gate in gates or ()}
        chosen.update(ledger.gate_names()[::-1][: last or 0])
        found = replay(folder, ledger, chosen if gates or last is not None else None, anchor)
    if as_json:
        print(json.dumps({"format": 1, **asdict(found)}))
    else:
        for heading, lines in (
            ("restored", found.restored),
            ("ran out of time or crashed, so not cleared again", found.not_repeatable),
            ("failed, and not yet corrected", found.failed),
            ("differs", found.differences),
            ("tampering", found.tampering),
        ):
            more = [f"and {len(lines) - _SHOWN:,} more; --json lists all"] * (len(lines) > _SHOWN)
            for line in (*lines[:_SHOWN], *more):
                print(f"{heading}: {line}")
        print(f"Cleared {found.matched + len(found.differences):,} results again: ", end="")
        print(f"{found.matched:,} match, {len(found.differences):,} differ.")
        if not found.tampering:
            print(f"The ledger's {found.entries:,} entries are intact. The last has the hash {found.head}.")
    if found.differences or found.tampering:
        raise typer.Exit(_FAILED_VERIFICATION)
    raise typer.Exit(_NO_PRICE if last and found.failed else 0)
