"""Wording that the auction's notes share."""

from collections.abc import Iterable

_NAMES_SHOWN = 10


def listed(names: Iterable[str]) -> str:
    names = list(names)
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
