"""Whether one clearing hands anything on to the next, so that they must run in order."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NoReturn, TypeVar, cast

from clearwatt import InputError, Market, Result
from clearwatt.api import Inputs
from clearwatt.hooks import SEPARATES_PERIODS, Section

_GATES_ASKED = 4

T = TypeVar("T")


class _ResultWasRead(Exception):
    pass


class _SealedResult:
    """A section that hands on nothing without looking at a result would hand on nothing from any."""

    def __getattr__(self, name: str) -> NoReturn:
        raise _ResultWasRead


def spread_through(gates: Sequence[T]) -> list[T]:
    """A few to ask, with the first and the last."""
    last = len(gates) - 1
    return [gates[at] for at in sorted({last * step // (_GATES_ASKED - 1) for step in range(_GATES_ASKED)})]


def carries_state(markets: Iterable[Market]) -> bool:
    """Asks the sections of some gates' markets. If none of these can be prepared, it assumes so."""
    answers = [
        any(_carries(section, inputs) for section in inputs.document.sections) for inputs in _sound(markets)
    ]
    return any(answers) or not answers


def _sound(markets: Iterable[Market]) -> Iterator[Inputs]:
    for market in markets:
        with suppress(InputError):
            yield market.inputs()


def _carries(section: Section, inputs: Inputs) -> bool:
    """One whose Python may link periods could carry something from a gate that was not asked."""
    if section.carry_over is None:
        return False
    if SEPARATES_PERIODS not in section.traits:
        return True
    try:
        return bool(section.carry_over(inputs, cast("Result", _SealedResult())))
    except _ResultWasRead:
        return True
