"""`clearwatt statement`."""

from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import typer

from clearwatt import InputError
from clearwatt_daemon._commands.options import DirOption, LedgerOption, opened


def statement(
    directory: DirOption,
    month: Annotated[str, typer.Option(metavar="YYYY-MM", help="A month, in the market's time zone.")],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where to write NAME.csv and NAME.html.")],
    participant: Annotated[str | None, typer.Option(metavar="NAME", help="Only this participant.")] = None,
    url: LedgerOption = None,
) -> None:
    """Write each participant's statement for a month."""
    with opened(directory, url) as (_, ledger):
        from clearwatt.api import suggest, write_folder
        from clearwatt_daemon._participants.statement_files import statement_csv, statement_of, statement_page
        from clearwatt_daemon._participants.statements import month_of
        from clearwatt_daemon._participants.tokens import Tokens
        from clearwatt_daemon._schedule.clock import Clock

        found, now, holders = month_of(ledger, month), Clock().now(), Tokens(ledger).latest()
    if not found.lines:
        raise InputError(f"the ledger has no gate and no adjustment in {month}")
    if participant is not None and participant not in {*found.lines, *holders}:
        raise InputError(f"`{participant}` had no part in {month}", hint=suggest(participant, found.lines))
    statements = [
        statement_of(found, name, now) for name in ([participant] if participant else sorted(found.lines))
    ]
    files: dict[str, bytes | str] = {}
    for own in statements:
        name = "".join(c if c.isalnum() else quote(c, safe=" ") for c in own["participant"])
        files |= {f"{name}.csv": statement_csv(own), f"{name}.html": statement_page(own)}
    write_folder(out, files, overwrite=True)
    for own in statements:
        print(f"{own['participant']:<24}{own['total']:>20,}")
    if participant is None:
        print(f"{'In all':<24}{sum(own['total'] for own in statements):>20,}")
    print(f"Wrote {len(files):,} files in {out}." + f" {month} has not closed yet." * (now < found.closes))
    if found.adjusted_in:
        print(f"Later changes to {month} are adjustments in {', '.join(sorted(found.adjusted_in))}.")
