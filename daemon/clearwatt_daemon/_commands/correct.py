"""`clearwatt correct`."""

from pathlib import Path
from typing import Annotated

import typer

from clearwatt import InputError
from clearwatt_daemon._commands.options import GATE_HELP, DirOption, LedgerOption, opened


def correct(
    gate: Annotated[str, typer.Argument(metavar="GATE", help=GATE_HELP)],
    directory: DirOption,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why. It is published with the revision.")],
    files: Annotated[
        list[str] | None,
        typer.Option("--file", metavar="SENDER=PATH", help="Count this file as if it had come in on time."),
    ] = None,
    market: Annotated[
        Path | None, typer.Option("--market", metavar="MARKET", help="Clear under this market file instead.")
    ] = None,
    later: Annotated[
        bool, typer.Option("--later", help="Also correct the later gates whose starting state changes.")
    ] = False,
    url: LedgerOption = None,
) -> None:
    """Clear a published or held gate again, as a new revision."""
    pairs = [text.partition("=") for text in files or ()]
    if not all(sender and path for sender, _, path in pairs):
        raise InputError("`--file` needs a sender and a path", hint="write --file operator=demand.csv")
    if not reason.strip():
        raise InputError("`--reason` must say why the gate is corrected")
    with opened(directory, url, writable=True) as (folder, ledger):
        from clearwatt_daemon._auditing import correction, lookup
        from clearwatt_daemon._ledger.records import printable
        from clearwatt_daemon._schedule.clock import Clock
        from clearwatt_daemon._serving.market_file import load_rules
        from clearwatt_daemon._serving.publisher import publish

        earlier, now = lookup.find_gate(ledger, gate), Clock().now()
        overrides = ledger.entry(earlier.record.market).record.overrides
        rules = load_rules(market, overrides, now) if market else None
        sent = [(printable(sender), Path(path)) for sender, _, path in pairs]
        entry = correction.correct(ledger, earlier, printable(reason, 2000), sent, rules, now)
        print(f"Published revision {entry.record.revision} in {publish(folder, ledger, entry)}")
        before = {row.period: row.price for row in earlier.record.summary}
        for row in entry.record.summary:
            if before.get(row.period) != row.price:
                print(f"  {row.period}: the price was {before.get(row.period)}, and is now {row.price}")
        if later:
            for following in correction.correct_later(ledger, entry, now):
                print(
                    f"Published revision {following.record.revision} in {publish(folder, ledger, following)}"
                )
        elif stale := [other.record.gate.name for other in correction.stale_gates(ledger, entry)]:
            print(f"These later gates rest on a state that has now changed: {', '.join(stale)}.")
            print("To correct them too, run this command again with --later.")
