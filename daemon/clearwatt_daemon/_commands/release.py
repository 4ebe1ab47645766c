"""`clearwatt release`."""

from typing import Annotated

import typer

from clearwatt import InputError
from clearwatt_daemon._commands.options import GATE_HELP, DirOption, LedgerOption, opened


def release(
    gate: Annotated[str, typer.Argument(metavar="GATE", help=GATE_HELP)],
    directory: DirOption,
    url: LedgerOption = None,
) -> None:
    """Publish a held gate as it is, without waiting any longer."""
    with opened(directory, url, writable=True) as (folder, ledger):
        from clearwatt_daemon._auditing.lookup import find_gate
        from clearwatt_daemon._schedule.clock import Clock
        from clearwatt_daemon._serving import holding
        from clearwatt_daemon._serving.publisher import publish

        if (held := find_gate(ledger, gate)).kind != "held_gate":
            raise InputError(f"{held.record.gate.name} is not held: it has been published")
        holding.release(ledger, held, Clock().now())
        print(f"Published {publish(folder, ledger, find_gate(ledger, gate))}")
