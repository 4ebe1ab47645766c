"""`clearwatt participants`."""

import json
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from clearwatt import InputError
from clearwatt.cli import JsonOption
from clearwatt_daemon._commands.options import DirOption, LedgerOption, opened


def participants(
    action: Annotated[
        Literal["add", "list", "replace", "revoke"], typer.Argument(metavar="add|list|replace|revoke")
    ],
    directory: DirOption,
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The participant, as `units.owner` spells it.")
    ] = None,
    as_json: JsonOption = False,
    url: LedgerOption = None,
) -> None:
    """Add a participant and print its token, or list, replace or revoke tokens."""
    from clearwatt_daemon._intake.file_names import can_name_folder

    if action == "list":
        _list(directory, url, name, as_json)
        return
    if name is None:
        raise InputError(f"`participants {action}` needs a name")
    if not can_name_folder(name) or name != name.strip():
        raise InputError(f"{name!r} cannot be the name of a participant's folder")
    with opened(directory, url, writable=True, create=action == "add") as (folder, ledger):
        from clearwatt_daemon._participants.tokens import Tokens
        from clearwatt_daemon._schedule.clock import Clock

        for kind in (folder.inbox, folder.receipts, folder.outbox) if action == "add" else ():
            folder.own_folder(kind, name).mkdir(parents=True, exist_ok=True)
        done: Literal["added", "replaced", "revoked"] = (
            "added" if action == "add" else "replaced" if action == "replace" else "revoked"
        )
        token = Tokens(ledger).change(name, done, Clock().now())
    if as_json or token:
        print(json.dumps({"format": 1, "participant": name, "token": token}) if as_json else token)
    remark = "It cannot be shown again." if token else "Its standing bids and its folders remain."
    print(f"The token of {name} is {done}. {remark}", file=sys.stderr)


def _list(directory: Path, url: str | None, name: str | None, as_json: bool) -> None:
    with opened(directory, url) as (_, ledger):
        from clearwatt_daemon._participants.tokens import Tokens
        from clearwatt_daemon._schedule.times import label

        rows = [
            {
                "participant": holder,
                "token": entry.record.action,
                "at": label(entry.at),
                "entry": entry.number,
            }
            for holder, entry in sorted(Tokens(ledger).latest().items())
            if name in (None, holder)
        ]
    if as_json:
        print(json.dumps({"format": 1, "participants": rows}))
        return
    for row in rows:
        print(f"{row['participant']:<24} token {row['token']:<9} {row['at']}  entry {row['entry']}")
    if not rows:
        print("No token has been given out.")
