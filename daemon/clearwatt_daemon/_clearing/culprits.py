"""Finds the units whose bids keep a gate from clearing."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Sequence

from clearwatt_daemon._clearing.book import Filing, bidders


class UndecidedError(Exception):
    """An attempt could not tell whether the gate clears, so nobody can be blamed."""


def find_culprits(
    filings: Sequence[Filing], clears_without: Callable[[Collection[str]], bool], until: float
) -> tuple[str, ...]:
    """Units without whose bids the gate clears, and none of which can be put back alone.

    There are none if time runs out, or if they would be all of the units or belong to most of the
    participants: the fault is then the market's, and a price from the few bids left would be wrong.
    """
    senders = bidders(filings)
    units = sorted(senders, key=lambda unit: (senders[unit], unit))
    participants = sorted(set(senders.values()))

    def clears(without: Collection[str]) -> bool:
        if time.monotonic() > until:
            raise UndecidedError
        return clears_without(without)

    # A market that needs some bids in order to clear is tried without each participant in turn.
    starts = (units, *([unit for unit in units if senders[unit] == name] for name in participants))
    try:
        suspects = next((start for start in starts if len(units) > 1 and clears(start)), [])
        while suspects and (fewer := _after_putting_back(suspects, suspects, clears)) != suspects:
            suspects = fewer
    except UndecidedError:
        return ()
    blamed = len({senders[unit] for unit in suspects})
    return tuple(suspects) if len(suspects) < len(units) and blamed <= max(1, len(participants) / 2) else ()


def _after_putting_back(
    group: list[str], suspects: list[str], clears: Callable[[Collection[str]], bool]
) -> list[str]:
    """Puts back as much of a group as will clear, by halves."""
    members = set(group)
    rest = [unit for unit in suspects if unit not in members]
    if rest and clears(rest):
        return rest
    if len(group) == 1:
        return suspects
    for half in (group[: len(group) // 2], group[len(group) // 2 :]):
        suspects = _after_putting_back(half, suspects, clears)
    return suspects
