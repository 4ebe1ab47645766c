"""Errors, and the positions in users' files that they point to."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_EXCERPT_WIDTH = 120
_MISTAKES_SHOWN = 50


@dataclass(frozen=True)
class Position:
    """A place in a file. Lines and columns count from 1, and 0 means unknown."""

    file: str
    line: int = 0
    column: int = 0
    text: str = ""
    """The whole line, to show above a caret."""

    def __str__(self) -> str:
        return ":".join([self.file, *(str(number) for number in (self.line, self.column) if number)])

    def excerpt(self) -> list[str]:
        """The line with a caret under the column, cut to fit a terminal."""
        if not self.text:
            return []
        start = max(0, self.column - _EXCERPT_WIDTH + 20)
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : start + _EXCERPT_WIDTH])
        return [shown, " " * (self.column - 1 - start) + "^"] if self.column else [shown]


@dataclass(frozen=True)
class Mistake:
    """One thing that is wrong or doubtful in the input, with the likely fix."""

    message: str
    position: Position | None = None
    hint: str = ""

    def brief(self) -> str:
        """The place, the cause and the fix on one line."""
        return f"{self._headline()} ({self.hint})" if self.hint else self._headline()

    def __str__(self) -> str:
        excerpt = self.position.excerpt() if self.position else []
        hint = [f"  hint: {self.hint}"] if self.hint else []
        return "\n".join([self._headline(), *(f"    {line}" for line in excerpt), *hint])

    def _headline(self) -> str:
        return f"{self.position}: {self.message}" if self.position else self.message


class InputError(Exception):
    """The input is refused. `mistakes` holds every reason that was found."""

    def __init__(
        self, reason: str | Iterable[Mistake], position: Position | None = None, hint: str = ""
    ) -> None:
        found = [Mistake(reason, position, hint)] if isinstance(reason, str) else reason
        self.mistakes = tuple(dict.fromkeys(found))
        super().__init__(self.mistakes)

    def __str__(self) -> str:
        shown = [str(mistake) for mistake in self.mistakes[:_MISTAKES_SHOWN]]
        if len(self.mistakes) > len(shown):
            shown.append(f"... and {len(self.mistakes) - len(shown)} more mistakes")
        return "\n".join(shown)


class SolverError(Exception):
    """The solver failed, or gave an answer that cannot be trusted."""


class VerificationError(Exception):
    """A result failed an independent check, and so is withheld."""

    def __init__(self, failures: Iterable[str]) -> None:
        self.failures = tuple(failures)
        super().__init__(self.failures)

    def __str__(self) -> str:
        return "\n  ".join(["the result failed verification:", *self.failures[:_MISTAKES_SHOWN]])


class Mistakes:
    """Gathers mistakes, so that a user learns of all of them at once."""

    def __init__(self) -> None:
        self.found: list[Mistake] = []

    def add(self, message: str, position: Position | None = None, hint: str = "") -> None:
        self.found.append(Mistake(message, position, hint))

    def extend(self, mistakes: Iterable[Mistake]) -> None:
        self.found.extend(mistakes)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keeps the mistakes of an `InputError` raised in the block, and carries on after it."""
        try:
            yield
        except InputError as error:
            self.found.extend(error.mistakes)

    def raise_if_any(self) -> None:
        if self.found:
            raise InputError(self.found)


def suggest(word: str, known: Iterable[str]) -> str:
    """A hint that names the closest known word, or else lists them if they are few."""
    by_case = {str(name).lower(): str(name) for name in known}
    if close := difflib.get_close_matches(word.lower()[:100], by_case, n=1):
        return f"did you mean `{by_case[close[0]]}`?"
    if 0 < len(by_case) <= 16:
        return "choose from " + ", ".join(f"`{name}`" for name in sorted(by_case.values()))
    return ""
