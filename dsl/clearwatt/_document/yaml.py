"""Reads YAML 1.2 into nodes, within limits on size, depth and the expansion of aliases."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.reader import ReaderError

from clearwatt._document.encoding import Places, decode
from clearwatt._document.nodes import Content, Node
from clearwatt._errors import InputError, Position

MAX_BYTES = 2_000_000
MAX_DEPTH = 40
MAX_NODES = 200_000

# A number with a leading zero, such as 007, stays text: it is more often a label than a number.
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,17})")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|(0|[1-9][0-9]*)(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_WORDS: dict[str, Content] = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS |= {".inf": float("inf"), "+.inf": float("inf"), "-.inf": float("-inf")}
_COMMENT_LINE = re.compile(rb"^([ \t]*#)[^\r\n\0]*", re.MULTILINE)
# Text that is copied from a web page or a word processor has no-break spaces where YAML needs plain ones.
_LAYOUT = re.compile(r"^[ \xa0-]+|(?<=[:,])\xa0+|(?<!\xa0)\xa0++(?=[:#]|$)", re.MULTILINE)
_BLANK_LINE = re.compile(r"^[ \t]+$", re.MULTILINE)
_SPLIT_NUMBER = re.compile(r"[0-9],[0-9]")
_SURROGATE = re.compile(r"[\ud800-\udfff]")


def read_yaml(content: bytes, file: str) -> Node:
    if len(content) > MAX_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_BYTES:,} bytes", Position(file))
    try:
        text, _ = decode(content, file, None, "save it as UTF-8")
    except InputError:
        # The code page does not matter if only comments use it.
        text, _ = decode(_COMMENT_LINE.sub(rb"\1", content), file, "utf-8", "save it as UTF-8")
    return parse_yaml(text, file)


def parse_yaml(text: str, file: str) -> Node:
    text = re.sub(r"\r\n?", "\n", text)
    text = _BLANK_LINE.sub("", _LAYOUT.sub(lambda found: found[0].replace("\xa0", " "), text))
    builder = _Builder(text, file)
    try:
        return builder.document()
    except ReaderError as error:
        position = Places(text, file).at(error.position)
        raise InputError("this is not valid YAML: it holds a control character", position) from None
    except MarkedYAMLError as error:
        position = builder.position(error.problem_mark or error.context_mark)
        raise InputError(
            f"this is not valid YAML: {error.problem}", position, _hint(error, position)
        ) from None
    except (YAMLError, ValueError, OverflowError, AssertionError) as error:
        raise InputError(f"this is not valid YAML: {error}".splitlines()[0], Position(file)) from None


def _hint(error: MarkedYAMLError, position: Position) -> str:
    context, began = error.context or "", error.context_mark.line + 1 if error.context_mark else 0
    if "\t" in position.text:
        return "indent with spaces, not tabs"
    if "double-quoted" in context and "\\" in position.text:
        return "write a path with `/`, or put it in single quotes"
    if "quoted" in context:
        return f"close the quote that opens on line {began}"
    if "flow" in context:
        return (
            f"close the bracket that opens on line {began}, and put quotes around text that holds a bracket"
        )
    if "simple key" in context:
        return f"line {began} needs a colon and a space after its key"
    return "check the indentation, and put quotes around text that holds `: `, `[`, `{` or `#`"


class _Builder:
    def __init__(self, text: str, file: str) -> None:
        self._file = file
        self._lines = text.split("\n")
        self._events: Iterator[Any] = YAML(typ="safe", pure=True).parse(text)
        self._anchors: dict[str, tuple[Node, int, int]] = {}
        """Each anchor's node, how many values it holds, and how deep they are nested."""
        self._size = self._deepest = 0

    def position(self, mark: Any) -> Position:
        if mark is None:
            return Position(self._file)
        line = min(mark.line, len(self._lines) - 1)
        return Position(self._file, line + 1, mark.column + 1, self._lines[line])

    def document(self) -> Node:
        roots = [
            self._node(next(self._events), 0)
            for event in self._events
            if isinstance(event, events.DocumentStartEvent)
        ]
        roots = [root for root in roots if root.value is not None]
        if len(roots) > 1:
            raise InputError("the file holds more than one YAML document", roots[1].position, "remove `---`")
        return roots[0] if roots else Node(None, Position(self._file))

    def _node(self, event: Any, depth: int) -> Node:
        position, size_before, deepest_before = self.position(event.start_mark), self._size, self._deepest
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(f"the alias `*{event.anchor}` has no anchor before it", position)
            node, size, height = self._anchors[event.anchor]
            self._grow(size, depth + height, position)
            return node
        self._deepest = depth
        self._grow(1, depth, position)
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            raise InputError("YAML tags are not supported", position, "put quotes around the value")
        if isinstance(event, events.MappingStartEvent):
            node = Node(self._entries(depth), position)
        elif isinstance(event, events.SequenceStartEvent):
            node = Node([self._node(item, depth + 1) for item in self._until_end()], position)
        else:
            lines = tuple(self._lines[event.start_mark.line : event.end_mark.line + 1])
            text = _text(event, position)
            value = text if event.style or event.tag else _plain_value(text)
            node = Node(value, position, lines=lines, style=event.style or "")
        if event.anchor:
            self._anchors[event.anchor] = node, self._size - size_before, self._deepest - depth
        self._deepest = max(self._deepest, deepest_before)
        return node

    def _entries(self, depth: int) -> dict[str, Node]:
        inherited: dict[str, Node] = {}
        entries: dict[str, Node] = {}
        for key in self._until_end():
            place = self.position(key.start_mark)
            if not isinstance(key, events.ScalarEvent):
                raise InputError("a key must be plain text", place)
            name, node = _text(key, place), self._node(next(self._events), depth + 1)
            if node.value is None and _SPLIT_NUMBER.match(place.text, place.column - 3):
                hint = "write numbers with a decimal point, and no thousands marks"
                raise InputError("within braces, the comma in this number ends the value", place, hint)
            if name == "<<":
                for parent in node.sequence():
                    inherited = parent.mapping("what `<<` merges") | inherited
            elif name in entries:
                first = entries[name].place.line
                raise InputError(f"the key `{name}` is given twice", place, f"it is also on line {first}")
            else:
                position = place if node.value is None else node.position
                entries[name] = replace(node, key_position=place, position=position)
        return inherited | entries

    def _until_end(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), events.CollectionEndEvent):
            yield event

    def _grow(self, size: int, depth: int, position: Position) -> None:
        self._size, self._deepest = self._size + size, max(self._deepest, depth)
        if depth > MAX_DEPTH:
            raise InputError(f"values are nested more than {MAX_DEPTH} deep", position)
        if self._size > MAX_NODES:
            raise InputError(f"the file expands to more than {MAX_NODES:,} values", position)


def _text(event: Any, position: Position) -> str:
    """A scalar's text, with accents composed as they are in tables. JSON escapes an emoji as two halves."""
    text: str = event.value
    if _SURROGATE.search(text):
        try:
            text = text.encode("utf-16", "surrogatepass").decode("utf-16")
        except UnicodeDecodeError:
            raise InputError("this text holds an escape that is no character", position) from None
    return unicodedata.normalize("NFC", text)


def _plain_value(text: str) -> Content:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _FLOAT.fullmatch(text) else text
