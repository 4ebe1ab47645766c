"""The hook through which other plugins hear what the daemon does."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias

from clearwatt.hooks import hookspec

__all__ = ["Event", "EventKind", "Listener"]

EventKind: TypeAlias = Literal[
    "gate_cleared",
    "gate_failed",
    "file_accepted",
    "file_refused",
    "market_adopted",
    "market_refused",
    "gate_held",
]


@dataclass(frozen=True)
class Event:
    """Something that is in the ledger and has been published."""

    kind: EventKind
    entry: int
    """Its number in the ledger. An event may be heard again after a crash, with the same number."""
    details: Mapping[str, Any]
    """The fields of its log line."""
    path: Path | None = None
    """The result folder of a gate, or the receipt of a file."""


@dataclass(frozen=True)
class Listener:
    """`hear` runs on a thread apart from the daemon's work. What it raises is logged."""

    name: str
    hear: Callable[[Event], None]


class _Hooks:
    @hookspec
    def clearwatt_listeners(self) -> Iterable[Listener]:
        """Functions that hear of results, failures, receipts and changes of the market."""
        raise NotImplementedError
