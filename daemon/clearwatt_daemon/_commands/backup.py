"""`clearwatt backup`."""

from pathlib import Path
from typing import Annotated

import typer

from clearwatt_daemon._commands.options import DirOption, LedgerOption, opened


def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The copy to make. It must not exist.")],
    directory: DirOption,
    url: LedgerOption = None,
) -> None:
    """Make a verified copy of the ledger, even while the daemon runs."""
    with opened(directory, url) as (_, ledger):
        from clearwatt_daemon._auditing.backup import back_up

        head = back_up(ledger, file)
    print(
        f"Wrote {file}" + (f": {head.number:,} entries, the last with the hash {head.hash}" if head else "")
    )
