"""What the daemon's commands share."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from clearwatt import InputError, VerificationError

if TYPE_CHECKING:
    from clearwatt_daemon._folder import Folder
    from clearwatt_daemon._ledger.ledger import Ledger

DirOption = Annotated[
    Path,
    typer.Option("--dir", metavar="DIR", help="The daemon's folder: inbox, receipts, results and ledger."),
]
LedgerOption = Annotated[
    str | None,
    typer.Option(
        "--ledger",
        metavar="URL",
        envvar="CLEARWATT_LEDGER",
        help="The ledger's PostgreSQL database, if it has one.",
    ),
]
GATE_HELP = "A gate's name, or any time in its delivery."


def need_posix() -> None:
    if os.name != "posix":
        raise InputError("the daemon needs Linux or macOS", hint="on Windows, use WSL or the container")


@contextlib.contextmanager
def opened(
    directory: Path, url: str | None, *, writable: bool = False, create: bool = False
) -> Iterator[tuple["Folder", "Ledger"]]:
    """A daemon's folder and ledger. Trouble with the disk becomes a message."""
    need_posix()
    from sqlalchemy.exc import DatabaseError, OperationalError

    from clearwatt_daemon._folder import Folder
    from clearwatt_daemon._ledger.database import shown
    from clearwatt_daemon._ledger.ledger import Ledger

    folder = Folder(directory)
    try:
        if create or url:
            directory.mkdir(parents=True, exist_ok=True)
        with Ledger(folder.ledger_at(url), writable=writable, create=create) as ledger:
            yield folder, ledger
    except BrokenPipeError:
        raise
    except (OSError, OperationalError) as error:
        raise InputError(f"cannot use `{directory}`: {getattr(error, 'orig', error)}") from None
    except DatabaseError as error:
        raise VerificationError([f"`{shown(url or folder.ledger)}` is damaged: {error.orig}"]) from None
