"""Parses JSON text within limits, and finds where in it any value was written."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from clearwatt._document.encoding import Places
from clearwatt._errors import InputError, Position

MAX_DEPTH = 20

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_MARKS = bytes(set(range(256)) - set(b'"[]{}'))
_GAP = re.compile(r"[ \t\n,:]*")
_SPACE = re.compile(r"\s*")
_SKIPPER = json.JSONDecoder(parse_int=str)


class _RepeatedKeyError(Exception):
    pass


class JsonText:
    """A file of one JSON value, or of one on each line, which then count as a list."""

    def __init__(self, text: str, file: str) -> None:
        self.file, self._text = file, text
        self._starts: list[int] = []
        self._children: dict[int, dict[Any, tuple[int, int]]] = {}

    def parse(self) -> Any:
        self._refuse_nesting()
        decoder = json.JSONDecoder(parse_int=str, object_pairs_hook=_mapping)
        values, offset = [], _end_of(_SPACE, self._text, 0)
        try:
            while offset < len(self._text):
                self._starts.append(offset)
                value, offset = decoder.raw_decode(self._text, offset)
                values.append(value)
                offset = _end_of(_SPACE, self._text, offset)
        except json.JSONDecodeError as error:
            raise self._syntax_error(error) from None
        except _RepeatedKeyError as error:
            raise InputError(f"an object has the key `{error}` twice", self._repeat(str(error))) from None
        return values[0] if len(values) == 1 else values

    def position(self, path: Sequence[str | int], at_key: bool = False) -> Position:
        """The place of the value at a path, or else of the nearest one above it."""
        key_offset = offset = self._starts[0]
        if len(self._starts) > 1 and path and isinstance(path[0], int) and path[0] < len(self._starts):
            key_offset = offset = self._starts[path[0]]
            path = path[1:]
        for step in path:
            key_offset, offset = self._inside(offset).get(step, (offset, offset))
        return self._places.at(key_offset if at_key else offset)

    @cached_property
    def _places(self) -> Places:
        return Places(self._text, self.file)

    def _inside(self, start: int) -> dict[Any, tuple[int, int]]:
        """Where each key and value of the object or list at `start` begins."""
        if start not in self._children:
            text, found = self._text, dict[Any, tuple[int, int]]()
            offset = _end_of(_GAP, text, start + 1)
            while text[start] in "[{" and text[offset] not in "]}":
                key, end = _SKIPPER.raw_decode(text, offset) if text[start] == "{" else (len(found), offset)
                found[key] = offset, _end_of(_GAP, text, end)
                offset = _end_of(_GAP, text, _SKIPPER.raw_decode(text, found[key][1])[1])
            self._children[start] = found
        return self._children[start]

    def _refuse_nesting(self) -> None:
        unescaped = self._text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
        outside_strings = unescaped.translate(None, _NOT_MARKS).replace(b'""', b"").split(b'"')[::2]
        marks = np.frombuffer(b"".join(outside_strings), np.uint8)
        depths = np.cumsum(np.where(np.isin(marks, list(b"[{")), np.int8(1), np.int8(-1)), dtype=np.int32)
        if depths.max(initial=0) > MAX_DEPTH:
            raise InputError(
                f"values are nested more than the limit of {MAX_DEPTH} deep", Position(self.file)
            )

    def _syntax_error(self, error: json.JSONDecodeError) -> InputError:
        rest, hint = self._text[error.pos :].strip(), ""
        if not rest or error.msg.startswith("Unterminated"):
            hint = "is the file cut short?"
        elif rest.startswith(("//", "/*", "#")):
            hint = "JSON has no comments"
        elif rest[0] in "]}," and "," in (rest[0], self._text[: error.pos].rstrip()[-1:]):
            hint = "remove the comma after the last item"
        elif rest[0] == "'":
            hint = "use double quotes"
        cause = error.msg[0].lower() + error.msg[1:].removesuffix(" at")
        return InputError(f"this is not valid JSON: {cause}", self._places.at(error.pos), hint)

    def _repeat(self, key: str) -> Position:
        """The second mention of a key within one object."""
        mentions = [False]
        for token in re.finditer(rf"({_STRING.pattern})(\s*:)?|[{{}}]", self._text, re.DOTALL):
            if token[0] in "{}":
                mentions = [*mentions, False] if token[0] == "{" else mentions[:-1]
            elif token[2] and json.loads(token[1]) == key:
                if mentions[-1]:
                    return self._places.at(token.start())
                mentions[-1] = True
        return Position(self.file)


def _mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise _RepeatedKeyError(key)
            seen.add(key)
    return mapping


def _end_of(pattern: re.Pattern[str], text: str, offset: int) -> int:
    found = pattern.match(text, offset)
    return found.end() if found else offset
