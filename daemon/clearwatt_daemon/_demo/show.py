"""Plays the demo's story against the real daemon, and tells what it reads in the daemon's folder."""

from __future__ import annotations

import json
import shlex
import shutil
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import timedelta
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.markup import escape

from clearwatt_daemon._clearing.worker import Clearer
from clearwatt_daemon._demo.story import FIRST_HOUR, Drop, story
from clearwatt_daemon._demo.workplace import demo_folder
from clearwatt_daemon._folder import Folder
from clearwatt_daemon._participants.statement_files import statement_of
from clearwatt_daemon._participants.statements import month_of
from clearwatt_daemon._schedule.calendar import Gate
from clearwatt_daemon._schedule.clock import Clock, ManualClock
from clearwatt_daemon._serving.service import Service, open_service

_PATIENCE_SECONDS = 300
_SHOWN = "riverside"


def run_demo(directory: Path, clearer: Clearer) -> None:
    console = Console(highlight=False, soft_wrap=True)
    # Yesterday's hours, so that a daemon which is later started on the folder finds no gate in the future.
    first = Clock().now().replace(hour=FIRST_HOUR, minute=0, second=0, microsecond=0) - timedelta(days=1)
    clock, stop = ManualClock(first - timedelta(hours=1)), threading.Event()
    with (
        demo_folder(directory) as folder,
        open_service(folder.root / "market.yaml", (), folder, clock, clearer) as service,
        ThreadPoolExecutor(1) as thread,
    ):
        if folder.root != directory:
            console.print(
                escape(f"{directory} holds files that are not the demo's, so {folder.root} is used.")
            )
        console.print("An hourly market. Each gate closes 30 minutes before delivery. Prices are per MWh.\n")
        stage = _Stage(service, clock, thread.submit(service.run, stop.is_set), console)
        try:
            for drops in story(first):
                stage.play(service.engine.live.timeline.gate_from(first), drops)
                first += timedelta(hours=1)
            stage.tell_own_side(_SHOWN)
        finally:
            stop.set()
            service.engine.wake()
    _say_where(console, folder)


class _Stage:
    def __init__(self, service: Service, clock: ManualClock, daemon: Future[None], console: Console) -> None:
        self._service, self._clock, self._daemon, self._console = service, clock, daemon, console
        self._folder = service.folder
        self._already_read: set[Path] = set()

    def play(self, gate: Gate, drops: list[Drop]) -> None:
        """The clock moves on only when the daemon has answered, so a slow machine gives the same hours."""
        self._clock.time = gate.closes - timedelta(minutes=20)
        for drop in drops:
            (self._folder.inbox / drop.participant).mkdir(exist_ok=True)
            (self._folder.inbox / drop.participant / drop.file).write_text(drop.text)
        self._service.look()
        for drop in drops:
            self._tell_receipt(drop)
        self._clock.time = gate.closes
        self._service.engine.wake()
        self._tell_result(gate, self._read(lambda: {*self._folder.results.glob(f"{gate.name}/result.json")}))

    def tell_own_side(self, participant: str) -> None:
        """Its last award, as its outbox has it, and its statement."""
        last = max(path.name for path in self._folder.results.iterdir())
        result = self._read(lambda: {*self._folder.outbox.glob(f"{participant}/{last}/result.json")})
        lines = [f"What {participant} finds in outbox/{participant}/{last}/:"]
        for step in result["tables"]["awards"]:
            paid = f", paid {step['paid_price']:g}" if step["accepted_mw"] else ""
            lines.append(
                f"  {step['unit']} offered {step['mw']:g} MW at {step['price']:g}: "
                f"awarded {step['accepted_mw']:g} MW{paid}"
            )
        month = month_of(self._service.ledger, result["gate"]["start"][:7])
        statement = statement_of(month, participant, self._clock.now())
        lines.append(f"Its statement for {month.name}: it is owed {statement['total']:,}")
        for line in statement["lines"]:
            lines.append(
                f"  {line['day']}  {line['party']}  {line['item']}  {line['mwh']:,g} MWh  {line['amount']:,}"
            )
        self._console.print("\n".join([*lines, ""]), markup=False)

    def _tell_receipt(self, drop: Drop) -> None:
        receipts = self._folder.receipts / drop.participant
        receipt = self._read(lambda: {*receipts.glob(f"{drop.file}.*.json")})
        colour = "green" if receipt["status"] == "accepted" else "red"
        name = f"{drop.participant}/{drop.file}"
        self._console.print(
            f"[dim]{self._clock.time:%H:%M}[/]  {name:<21}[{colour}]{receipt['status']:<9}[/]{drop.gist}"
        )
        for reason in receipt["reasons"]:
            self._console.print(f"       [red]line {reason['line']}: {escape(reason['message'])}[/]")

    def _tell_result(self, gate: Gate, result: dict[str, Any]) -> None:
        if result["status"] != "optimal":
            raise RuntimeError(f"the demo's gate did not clear: {result['notes']}")
        tables = result["tables"]
        sellers = sorted((row for row in tables["dispatch"] if row["mw"] > 0), key=lambda row: -row["mw"])
        sold = ", ".join(f"{row['unit']} {row['mw']:g}" for row in sellers)
        self._console.print(
            f"[dim]{gate.closes:%H:%M}[/]  [bold]Hour {gate.start:%H:%M} clears at "
            f"[cyan]{tables['prices'][0]['price']:6.2f}[/][/]  MW: {sold}\n"
        )

    def _read(self, find: Callable[[], set[Path]]) -> dict[str, Any]:
        """The next new file of a kind, once the daemon has published it."""
        until = time.monotonic() + _PATIENCE_SECONDS
        while not (new := find() - self._already_read):
            if self._daemon.done() or time.monotonic() > until:
                raise RuntimeError("the daemon has stopped answering") from self._daemon.exception(0)
            time.sleep(0.02)
        self._already_read |= new
        content: dict[str, Any] = json.loads(new.pop().read_bytes())
        return content


def _say_where(console: Console, folder: Folder) -> None:
    root, script = shlex.quote(str(folder.root)), Path(sys.argv[0])
    program = "clearwatt" if shutil.which("clearwatt") or script.name != "clearwatt" else _shortened(script)
    dearest = sorted(path.name for path in folder.results.iterdir())[-3]
    lines = (
        f"The daemon has stopped. Everything is in {folder.root}:",
        "  results/        prices, dispatch, awards and settlement for each hour",
        "  outbox/         each participant's own share of them, and its book",
        "  receipts/       the answer to each file",
        "  ledger.sqlite   every file, decision and result",
        "  market.yaml     the market's rules",
        "",
        "Try next:",
        f"  {program} explain --dir {root} {dearest}",
        f"  {program} replay --dir {root}",
        f"  {program} statement --dir {root} --month {dearest[:4]}-{dearest[4:6]} --out statements",
        f"  {program} participants add {_SHOWN} --dir {root}    # a token, to sign in at /my/",
        f"  {program} serve {root} --dir {root} --port 8000",
    )
    console.print("\n".join(lines), markup=False)


def _shortened(path: Path) -> str:
    return shlex.quote(str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path))
