"""Answers "why this price?" for one gate: the steps at the margin, who sent them, and under what rules."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from clearwatt.api import RESIDUE
from clearwatt_daemon._clearing.recording import STATE_BEFORE, VERSIONS, recorded_job
from clearwatt_daemon._ledger.ledger import Ledger
from clearwatt_daemon._ledger.records import Entry, GateRecord
from clearwatt_daemon._schedule.times import label


def explain(ledger: Ledger, entry: Entry) -> dict[str, Any]:
    record: GateRecord = entry.record
    result, job = ledger.data(entry, "result.json"), recorded_job(ledger, entry)
    sources = {key: f.entry for f in job.filings if f.table == "bids" for key in f.groups}
    steps, unserved = defaultdict(list), defaultdict[str, float](float)
    for step in result["tables"].get("awards", ()):
        if step.get("product") == "energy" and step["mw"] > 0:
            bid = step["unit"], step["side"], "energy"
            source = sources.get((step["period"], *bid)) or sources.get(("", *bid))
            steps[step["period"]].append({**step, "entry": source})
    for row in result["tables"].get("unserved", ()):
        unserved[row["period"]] += row.get("mw", 0.0)
    return {
        "format": 1,
        "gate": result["gate"],
        "status": result["status"],
        "entry": entry.number,
        "notes": result["notes"],
        "periods": [
            {**row.model_dump(), "unserved_mw": unserved[row.period], "margin": _margin(steps[row.period])}
            for row in record.summary
        ],
        "files": [_file(ledger.entry(number)) for number in record.files],
        "market": {"entry": record.market, "files": dict(ledger.entry(record.market).attachments)},
        "state": ledger.data(entry, STATE_BEFORE),
        "versions": ledger.data(entry, VERSIONS),
    }


def _margin(steps: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each step that is partly accepted, and on each side the last one in and the first one out."""
    found = []
    for side, sign in (("sell", 1), ("buy", -1)):
        ordered = sorted((step for step in steps if step["side"] == side), key=lambda s: sign * s["price"])
        whole = [step for step in ordered if step["accepted_mw"] >= step["mw"] - RESIDUE]
        none = [step for step in ordered if step["accepted_mw"] <= RESIDUE]
        part = [step for step in ordered if RESIDUE < step["accepted_mw"] < step["mw"] - RESIDUE]
        for role, chosen in (
            ("last accepted", whole[-1:]),
            ("partly accepted", part),
            ("first rejected", none[:1]),
        ):
            found += [{"role": role, **step} for step in chosen]
    return found


def _file(entry: Entry) -> dict[str, Any]:
    record = entry.record
    return {
        "entry": entry.number,
        "participant": record.participant,
        "file": record.file,
        "table": record.table,
        "received": label(record.received),
        "sha256": entry.attachments["content"],
    }
