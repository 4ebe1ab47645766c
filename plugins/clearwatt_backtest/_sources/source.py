"""What the rest of a backtest needs from a source of periods."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from clearwatt import Market
from clearwatt.api import State

if TYPE_CHECKING:
    from clearwatt_daemon.api import RecordedGate


@dataclass(frozen=True)
class Gate:
    """The periods of one clearing."""

    periods: tuple[str, ...]
    recorded: RecordedGate | None = None


class Source(Protocol):
    """It is sent to every worker."""

    @property
    def periods(self) -> Sequence[str]: ...

    @property
    def variants(self) -> Mapping[str, tuple[str, ...]]: ...

    def gates(self) -> Iterator[Gate]:
        """In order. Only this needs the disk."""

    def market(self, variant: str, gates: Sequence[Gate], state: State | None) -> Market:
        """The market over the periods of these gates. With no state, it starts as its source says."""

    def carries_state(self, variant: str) -> bool: ...

    def alike(self, variant: str, gates: Sequence[Gate]) -> list[list[Gate]]:
        """The gates in groups whose data has the same shape, and which one model could thus hold."""

    def identity(self) -> Mapping[str, object]:
        """JSON data that differs whenever the results could."""
