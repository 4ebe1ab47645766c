"""A market file, its includes and its overrides, as layers in the order in which they apply."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from clearwatt._document.files import Files, beside
from clearwatt._document.nodes import Node, merged
from clearwatt._document.yaml import parse_yaml, read_yaml
from clearwatt._errors import InputError, Position

MAX_INCLUDES = 100
RULE_KEYS = ("parameters", "variables", "expressions", "constraints", "criteria")


@dataclass(frozen=True)
class Layer:
    entries: dict[str, Node]
    builtin: bool = False
    """Whether it is a plugin's mathematics."""
    section: str = ""
    """The section whose mathematics it is."""
    override: bool = False
    """Whether it comes from `--set`, which changes one key of a rule and keeps the others."""


def read_layers(files: Files, root: str, overrides: Iterable[str]) -> list[Layer]:
    changes = [_override(text) for text in overrides]
    seen = {root}
    layers = list(_file_layers(files, root, None, (), seen))
    for entries in changes:
        layers.extend(_layers(files, root, entries, (root,), seen, override=True))
    return layers


def merged_settings(layers: Iterable[Layer], position: Position) -> Node:
    """Everything but the rules of the model, with later layers over earlier ones."""
    document = Node({}, position)
    for layer in layers:
        entries = {
            key: replace(node, value={}) if node.value is None else node
            for key, node in layer.entries.items()
            if key not in RULE_KEYS
        }
        document = merged(document, Node(entries, position))
    return document


def _file_layers(
    files: Files, name: str, asked_at: Position | None, parents: tuple[str, ...], seen: set[str]
) -> Iterator[Layer]:
    entries = read_yaml(files.read(name, asked_at), files.shown(name)).mapping("a market file")
    return _layers(files, name, entries, (*parents, name), seen, override=False)


def _layers(
    files: Files, name: str, entries: dict[str, Node], chain: tuple[str, ...], seen: set[str], override: bool
) -> Iterator[Layer]:
    entries = dict(entries)
    for node in entries.pop("include").sequence() if "include" in entries else []:
        included = beside(name, node.text("an included file's name"))
        if included in chain:
            raise InputError(
                f"`{included}` includes itself: {' -> '.join([*chain, included])}", node.position
            )
        if len(seen) > MAX_INCLUDES:
            raise InputError(f"more than {MAX_INCLUDES} files are included", node.position)
        if included not in seen:
            seen.add(included)
            yield from _file_layers(files, included, node.position, chain, seen)
    if "data" in entries:
        tables = {key: _table_entry(name, node) for key, node in entries["data"].mapping("`data`").items()}
        entries["data"] = replace(entries["data"], value=tables)
    yield Layer(entries, override=override)


def _table_entry(file: str, node: Node) -> Node:
    """An entry of `data` in its long form, with its path relative to the market file."""
    if node.value is None or node.value is False:
        return replace(node, value=None)
    entries = dict(node.value) if isinstance(node.value, dict) else {"file": node}
    if "file" in entries:
        entries["file"] = replace(entries["file"], value=beside(file, entries["file"].text("a file's name")))
    return replace(node, value=entries)


def _override(text: str) -> dict[str, Node]:
    key, equals, value = text.partition("=")
    position = Position("--set", 1, 1, text)
    path = [part.strip() for part in key.split(".")]
    if not equals or not all(path) or len(path) > 20:
        raise InputError("an override must be KEY=VALUE", position, "such as solver.gap=0")
    # The padding keeps columns in the value equal to columns in the whole argument.
    node = _showing(parse_yaml(" " * (len(key) + 1) + value, "--set"), text)
    for depth in reversed(range(len(path))):
        place = replace(position, column=len(".".join(path[:depth])) + 1 + bool(depth))
        node = Node({path[depth]: replace(node, key_position=place)}, place)
    return node.mapping("an override")


def _showing(node: Node, text: str) -> Node:
    value = node.value
    if isinstance(value, dict):
        value = {key: _showing(child, text) for key, child in value.items()}
    elif isinstance(value, list):
        value = [_showing(child, text) for child in value]
    key_position = node.key_position and replace(node.key_position, text=text)
    return Node(value, replace(node.position, text=text), key_position, (text,), node.style)
