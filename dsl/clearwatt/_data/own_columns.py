"""The columns that a market says are its own, by using them in a rule or by listing them."""

from __future__ import annotations

import re
from collections.abc import Iterator

from clearwatt._data.schema import TableSchema
from clearwatt._document.document import Document
from clearwatt._document.nodes import Node


def own_columns(document: Document, schema: TableSchema) -> Iterator[str]:
    member = re.compile(rf"(?<![\w.]){re.escape(schema.name)}\s*\.\s*(\w+)")
    for layer in document.layers:
        for key, node in layer.entries.items():
            if key not in ("data", "include"):
                yield from (name for name in _named(key, node, member) if not schema.column(name))


def _named(key: str, node: Node, member: re.Pattern[str]) -> Iterator[str]:
    """A section lists columns in a setting whose name ends in `_columns`."""
    if key.endswith("_columns"):
        listed = node.plain()
        yield from map(str, listed if isinstance(listed, dict | list) else [listed])
    elif isinstance(node.value, str):
        yield from member.findall(node.value) if key != "description" else ()
    elif isinstance(node.value, dict):
        for inner, child in node.value.items():
            yield from _named(inner, child, member)
    elif isinstance(node.value, list):
        for child in node.value:
            yield from _named(key, child, member)
