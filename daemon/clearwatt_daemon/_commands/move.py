"""`clearwatt move`."""

import contextlib
from typing import Annotated

import typer

from clearwatt import InputError
from clearwatt_daemon._commands.options import DirOption, LedgerOption, opened


def move(
    directory: DirOption,
    to: Annotated[
        str, typer.Option(metavar="URL|sqlite", help="An empty PostgreSQL database, or SQLite in DIR.")
    ],
    url: LedgerOption = None,
) -> None:
    """Move a stopped market's ledger between SQLite and PostgreSQL."""
    if (to == "sqlite") != bool(url):
        raise InputError("give either `--to URL`, or `--ledger URL --to sqlite`")
    with contextlib.ExitStack() as stack:
        folder, source = stack.enter_context(opened(directory, url, writable=True))
        from clearwatt_daemon._auditing.moving import copy_ledger
        from clearwatt_daemon._ledger.ledger import Ledger
        from clearwatt_daemon._serving.lock import sole_daemon

        stack.enter_context(sole_daemon(folder))
        if (lease := source.take_part()) and not lease.contend():
            raise InputError(f"a daemon is running on `{source.name}`", hint="stop every daemon first")
        target = stack.enter_context(Ledger(folder.ledger if url else to, create=True))
        copy_ledger(source, target)
        head = target.head()
    if url:
        folder.progress.unlink(missing_ok=True)
    else:
        folder.publish_file(folder.progress, b"0\n")
        folder.ledger.rename(folder.ledger.with_name("moved-ledger.sqlite"))
    print(f"Moved to {target.name}" + (f": {head.number:,} entries, hash {head.hash}" if head else ""))
