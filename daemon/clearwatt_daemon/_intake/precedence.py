"""Warns where earlier rows stand, though the sender may think that this file replaces them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from clearwatt.api import Mistake
from clearwatt_daemon._clearing.rows import Groups, Key
from clearwatt_daemon._intake.sent_table import SentTable
from clearwatt_daemon._schedule.times import label

_WITHDRAW = "to end them, send them with `mw` 0, or withdraw everything"


def dated_rows_that_win(sent: SentTable) -> Iterator[Mistake]:
    periods = defaultdict(list)
    for key in _left_standing(sent):
        if key[0] and ("", *key[1:]) in sent.groups:
            periods["", *key[1:]].append(key[0])
    for key, own in periods.items():
        span = own[0] if len(own) == 1 else f"{len(own):,} periods, from {min(own)} to {max(own)}"
        subject = " ".join(f"`{cell}`" for cell in key[1:] if cell) or sent.table.name
        message = f"this row has no `period`, so earlier rows for {subject} still hold in {span}"
        yield Mistake(message, sent.position(key), "to replace them, send rows for those periods")


def other_side(sent: SentTable) -> Iterator[Mistake]:
    """Only where the two meet in some period, and the file itself says nothing of that side."""
    periods: defaultdict[Key, set[str]] = defaultdict(set)
    for key, steps in _left_standing(sent).items():
        if any(step["mw"] for step in steps):
            periods[key[1:]].add(key[0])
    for key in sent.groups:
        periods.pop(key[1:], None)
    for key in sent.groups:
        period, unit, side, product = key
        other = unit, "buy" if side == "sell" else "sell", product
        if other in periods and (not period or periods[other] & {"", period}):
            del periods[other]
            message = f"`{unit}` still has earlier steps to {other[1]} {product}, as well as these"
            yield Mistake(message, sent.position(key), _WITHDRAW)


def left_by_withdrawal(sent: SentTable) -> Iterator[Mistake]:
    """A unit that is sent with nothing but zeros may be meant to leave the market."""
    first = {key[1]: key for key in reversed(sent.groups)}
    leaving = first.keys() - {row["unit"] for row in sent.rows if row["mw"]}
    if not leaving:
        return
    named, opens, left = {(key[1], key[3]) for key in sent.groups}, label(sent.at.gate.start), set()
    for (_, unit, _, product), steps in _left_standing(sent).items():
        if unit in leaving and (unit, product) not in named and any(step["mw"] for step in steps):
            left.add((unit, f"steps of {product}"))
    for filing in sent.at.filings_of(sent.sender):
        for key, rows in filing.groups.items():
            if filing.table != "bids" and key[0] >= opens:
                left |= {
                    (row["unit"], filing.table)
                    for row in rows
                    if row.get("unit") in leaving and row.get("mw")
                }
    for unit, what in sorted(left):
        yield Mistake(f"`{unit}` still has its earlier {what}", sent.position(first[unit]), _WITHDRAW)


def _left_standing(sent: SentTable) -> Groups:
    """The market's own rows and the sender's earlier ones, where they are still to come and not replaced."""
    rows, opens = sent.at.rules.own_rows.get(sent.table.name, {}) | sent.earlier, label(sent.at.gate.start)
    return {key: rows[key] for key in rows if key not in sent.groups and (not key[0] or key[0] >= opens)}
