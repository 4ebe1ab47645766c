"""YAML values that remember where they were written."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from clearwatt._errors import InputError, Mistakes, Position, suggest

Content: TypeAlias = "dict[str, Node] | list[Node] | str | int | float | bool | None"


@dataclass(frozen=True)
class Node:
    value: Content
    position: Position
    key_position: Position | None = None
    lines: tuple[str, ...] = ()
    """The lines of the file that a scalar covers."""
    style: str = ""
    """How a scalar was written: plain (empty), in quotes, or as a `|` or `>` block."""

    @property
    def place(self) -> Position:
        """Where the entry begins: at its key, if it has one."""
        return self.key_position or self.position

    def plain(self) -> Any:
        """The value as ordinary Python data."""
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        if isinstance(self.value, list):
            return [node.plain() for node in self.value]
        return self.value

    def mapping(self, what: str) -> dict[str, Node]:
        """The entries. An empty value counts as a mapping with none."""
        if self.value is None:
            return {}
        if not isinstance(self.value, dict):
            how = "with no `-` before it" if isinstance(self.value, list) else "with a space after the colon"
            hint = f"write `name: value`, {how}"
            raise InputError(f"{what} must be a mapping of keys to values", self.position, hint)
        return self.value

    def sequence(self) -> list[Node]:
        """The items. A single value counts as a list of one."""
        if self.value is None:
            return []
        return self.value if isinstance(self.value, list) else [self]

    def text(self, what: str) -> str:
        if self.value is None or isinstance(self.value, dict | list | bool):
            raise InputError(f"{what} must be text", self.position)
        return str(self.value)

    def flag(self, what: str) -> bool:
        spelling = str(self.value).lower()
        if spelling not in ("true", "false", "yes", "no"):
            raise InputError(f"{what} must be true or false", self.position)
        return spelling in ("true", "yes")

    def descend(self, path: Iterable[str | int]) -> Node:
        """The node at a path, or the nearest one above it that exists."""
        node = self
        for step in path:
            if isinstance(node.value, dict) and step in node.value:
                node = node.value[str(step)]
            elif isinstance(node.value, list) and isinstance(step, int) and step < len(node.value):
                node = node.value[step]
        return node

    def position_at(self, offset: int) -> Position:
        """The place in the file of one character of a text value, through quotes and folded lines."""
        wanted = [c for c in str(self.value)[: offset + 1] if not c.isspace()]
        found, matched = self.position, 0
        for number, line in enumerate(self.lines):
            start = 0
            if number == 0:
                start = len(line) if self.style in ("|", ">") else self.position.column - 1 + len(self.style)
            for column in range(start, len(line)):
                if matched < len(wanted) and line[column] == wanted[matched]:
                    found = Position(self.position.file, self.position.line + number, column + 1, line)
                    matched += 1
        return replace(found, column=found.column + 1) if offset >= len(str(self.value)) else found


def refuse_unknown_keys(entries: dict[str, Node], known: Iterable[str], what: str) -> None:
    mistakes, known = Mistakes(), list(known)
    for key, node in entries.items():
        if key not in known:
            mistakes.add(f"unknown key `{key}` in {what}", node.place, suggest(key, known))
    mistakes.raise_if_any()


def merged(earlier: Node, later: Node) -> Node:
    """Mappings merge key by key. Any other later value replaces the earlier one."""
    if not (isinstance(earlier.value, dict) and isinstance(later.value, dict)):
        return later
    entries = dict(earlier.value)
    for key, node in later.value.items():
        entries[key] = merged(entries[key], node) if key in entries else node
    return replace(earlier, value=entries)
