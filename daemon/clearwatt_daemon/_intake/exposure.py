"""The limits on what one participant may have at stake."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from clearwatt.api import RESIDUE, Mistake
from clearwatt_daemon._clearing.book import Filing, for_gate
from clearwatt_daemon._clearing.rows import ORDER_TABLES
from clearwatt_daemon._intake.sent_table import SentTable
from clearwatt_daemon._schedule.calendar import Gate


def beyond_exposure(sent: SentTable) -> Iterator[Mistake]:
    """A participant that is over a limit already may still send what does not add to it."""
    at, calendar = sent.at, sent.at.rules.calendar
    limits = at.rules.settings.limits.exposure_of(sent.sender or "")
    if not limits:
        return
    earlier = [Filing(0, "", "bids", at.gate.start, at.given_bids(sent.sender)), *at.filings_of(sent.sender)]
    later = [*earlier, Filing(0, sent.sender or "", sent.table.name, at.gate.start, sent.groups)]
    periods = {key[0] for filing in later for key in filing.groups if key[0]}
    starts = {at.gate.start, *(calendar.delivery_at(datetime.fromisoformat(period))[0] for period in periods)}
    starts.add(calendar.gate_from(max(starts)).end)  # Where only the standing rows are left.
    for gate in (calendar.gate_from(start) for start in sorted(starts) if start >= at.gate.start):
        before, after = _at_stake(earlier, gate), _at_stake(later, gate)
        for name, limit in limits.items():
            if after[name] > max(limit, before[name]) + RESIDUE:
                what = "MW on one side in one period" if name == "mw" else "of money at risk"
                yield Mistake(
                    f"you would have {after[name]:,.10g} {what} at the gate {gate.name}, "
                    f"and your limit is {limit:,.10g}"
                )
                return


def _at_stake(filings: Sequence[Filing], gate: Gate) -> dict[str, float]:
    """Money is at risk in bids to buy at a positive price, and in offers to sell at a negative one."""
    hours, money = (gate.end - gate.start) / len(gate.periods) / timedelta(hours=1), 0.0
    orders = (filing for filing in for_gate(filings, gate) if filing.table in ORDER_TABLES)
    groups = {(filing.table, *key): rows for filing in orders for key, rows in filing.groups.items()}
    mw: Counter[tuple[str, str]] = Counter()
    for (table, period, *rest), rows in groups.items():
        standing = [] if period else [own for own in gate.periods if (table, own, *rest) not in groups]
        for row in rows:
            side, prices = row.get("side", "sell"), [row[end] for end in ("price", "price_to") if end in row]
            for own in [row["period"]] if period else standing:
                mw[own, side] += row["mw"]
                money += row["mw"] * hours * max(0, max(prices) if side == "buy" else -min(prices))
    return {"mw": max(mw.values(), default=0), "money": money}
