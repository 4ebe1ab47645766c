"""Each participant's share of a gate's result: the prices, and its own rows.

`replay` compares outboxes with what this gives, so the bytes for a recorded gate must never change.
"""

from __future__ import annotations

import csv
import io
import json
import re
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

from clearwatt_daemon._clearing.recording import PARTIES, gate_facts, recorded_parties
from clearwatt_daemon._folder import Folder
from clearwatt_daemon._intake.file_names import can_name_folder
from clearwatt_daemon._ledger.ledger import Ledger
from clearwatt_daemon._ledger.records import CAUSES, Entry

_BY_UNIT = ("dispatch", "awards", "blocks", "complex_orders", "commitment", "storage", "contracts")
_LEFT_OUT = re.compile(r"Rows of ledger entry (\d+) are left out")
_WRITERS = 8


class SharedResult:
    """Nothing is passed on but what is named here: other tables, the values and the notes may show bids."""

    def __init__(self, ledger: Ledger, entry: Entry) -> None:
        self._ledger, self._entry = ledger, entry
        self.parties = parties = recorded_parties(ledger, entry)
        result = ledger.data(entry, "result.json")
        self._tables: dict[str, list[dict[str, Any]]] = result["tables"]
        units = {row.get("unit") for row in self._tables.get("dispatch", ())}
        self._own: dict[str, defaultdict[str | None, list[int]]] = {}
        for name in filter(self._tables.__contains__, (*_BY_UNIT, "settlement")):
            rows = self._own[name] = defaultdict(list)
            for number, row in enumerate(self._tables[name]):
                if name == "settlement" and "party" in row:
                    rows[parties.account_of(row["party"], is_unit=row["party"] in units)].append(number)
                else:
                    rows[parties.owners.get(row.get("unit", ""))].append(number)
        self._has_prices = all({"product", "price"} <= row.keys() for row in self._tables.get("prices", [{}]))
        self._left_out = [
            (ledger.entry(int(match[1])).record.participant, note)
            for note in result["notes"]
            if (match := _LEFT_OUT.match(note))
        ]

    def result(self, participant: str) -> dict[str, Any]:
        record = self._entry.record
        set_aside = [unit for unit in record.set_aside if self.parties.owners.get(unit) == participant]
        notes = [
            record.cause and f"The gate failed, so nothing is awarded. {CAUSES[record.cause]}",
            record.revision > 1
            and f"This is a correction: revision {record.revision} replaces the earlier ones.",
            set_aside
            and f"The bids of {', '.join(set_aside)} were set aside: with them the gate did not clear.",
            *(note for sender, note in self._left_out if sender == participant),
        ]
        return {
            "format": 1,
            "status": record.status,
            "objective": None,
            "sense": "minimize",
            "gap": None,
            "values": {},
            "tables": {
                name: [self._tables[name][number] for number in rows]
                for name, rows in self._rows(participant).items()
            },
            "notes": list(filter(None, notes)),
            "warnings": [],
            "participant": participant,
            "gate": {**gate_facts(record), "reason": None, "set_aside": set_aside},
        }

    def files(self, participant: str) -> dict[str, bytes]:
        files = {"result.json": f"{json.dumps(self.result(participant))}\n".encode()}
        for name, rows in self._rows(participant).items():
            lines = self._lines[name]
            files[f"{name}.csv"] = "".join([lines[0], *(lines[number + 1] for number in rows)]).encode()
        return files

    def _rows(self, participant: str) -> dict[str, list[int]]:
        prices = {"prices": list(range(len(self._tables["prices"])))} if self._has_prices else {}
        return prices | {name: rows.get(participant, []) for name, rows in self._own.items()}

    @cached_property
    def _lines(self) -> dict[str, list[str]]:
        """The header and each row of the published CSV files."""
        lines = {}
        for name in self._rows(""):
            text = self._ledger.attachment(self._entry, f"{name}.csv").decode()
            physical = io.StringIO(text, newline="\n").readlines()
            reader = csv.reader(line.replace("\r", " ") for line in physical)
            ends = [0, *(reader.line_num for _ in reader)]
            lines[name] = ["".join(physical[start:end]) for start, end in pairwise(ends)]
        return lines


def outboxes(folder: Folder, ledger: Ledger, entry: Entry) -> dict[Path, dict[str, bytes]]:
    """A gate that was published before there were outboxes has none."""
    if PARTIES not in entry.attachments:
        return {}
    shared = SharedResult(ledger, entry)
    names = filter(can_name_folder, shared.parties.names)
    return {folder.outbox / name / entry.record.folder_name: shared.files(name) for name in names}


def publish_outboxes(folder: Folder, ledger: Ledger, entry: Entry) -> None:
    """Side by side, since most of the time is spent waiting for the disk. One that fails stops no other."""

    def publish(path: Path, files: dict[str, bytes]) -> None:
        folder.publish_folder(folder.own_folder(folder.outbox, path.parent.name) / path.name, files)

    with ThreadPoolExecutor(_WRITERS, "outbox") as writers:
        writes = [writers.submit(publish, *outbox) for outbox in outboxes(folder, ledger, entry).items()]
    for write in writes:
        write.result()
