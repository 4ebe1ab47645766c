"""What is sent to a worker, and what it sends back."""

from __future__ import annotations

import pickle
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

Numbered: TypeAlias = tuple[int, Any]


@dataclass(frozen=True)
class Reply:
    answer: Any = None
    error: Exception | None = None
    lost: bool = False
    """Whether the task was given up, because its workers kept dying."""


class Parcel:
    """A pickled function, which a worker unpacks when it first calls it."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._pickled = pickle.dumps(function)
        self._function: Callable[[Any], Any] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {"_pickled": self._pickled, "_function": None}

    def reply(self, task: bytes) -> bytes:
        """The pickled reply to a pickled task."""
        try:
            self._function = self._function or pickle.loads(self._pickled)
            return pickle.dumps(Reply(self._function(pickle.loads(task))))
        except Exception as error:
            return _failure(error)


def _failure(error: Exception) -> bytes:
    trace = f"In a worker:\n{''.join(traceback.format_exception(error))}"
    error.add_note(trace)
    try:
        pickle.loads(pickled := pickle.dumps(Reply(error=error)))
    except Exception:
        return pickle.dumps(Reply(error=RuntimeError(trace)))
    return pickled
