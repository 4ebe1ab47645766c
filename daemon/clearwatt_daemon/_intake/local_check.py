"""Applies the daemon's rules to a file, for `clearwatt check MARKET FILE`."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from clearwatt import Market
    from clearwatt.api import Mistake


def check_dropped_file(market: Market, path: Path) -> Iterable[Mistake]:
    """As if it were received now, from the owner of its units."""
    from clearwatt.api import read_file
    from clearwatt_daemon._clearing.book import Book
    from clearwatt_daemon._clearing.rulebook import Rulebook
    from clearwatt_daemon._intake.file_names import is_withdrawal
    from clearwatt_daemon._intake.judging import judge
    from clearwatt_daemon._intake.reading import unended_warning
    from clearwatt_daemon._intake.sent_table import OpenGate
    from clearwatt_daemon._schedule.clock import Clock

    rules = Rulebook(market)
    gate = rules.calendar.closing_after(Clock().now())
    if is_withdrawal(name := str(path), content := read_file(path)):
        return []
    _, warnings = judge(None, name, content, OpenGate(rules, gate, Book(), {}, {}))
    return [*warnings, *unended_warning(name, content)]
