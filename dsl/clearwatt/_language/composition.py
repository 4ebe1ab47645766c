"""Lays the user's rules over the plugins': replacing, amending or switching off each by name."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from clearwatt._document.layers import RULE_KEYS, Layer
from clearwatt._document.nodes import Node, refuse_unknown_keys
from clearwatt._errors import InputError, Mistake, Mistakes, Position, suggest
from clearwatt._language.declarations import USER_PREFIX
from clearwatt._language.parser import RESERVED

_NOTES = ("description", "measured_in")
KEYS = {
    "parameters": ("value", "add", "replace", *_NOTES),
    "variables": ("over", "type", "min", "max", "where", *_NOTES),
    "expressions": ("expression", "add", "replace", "report", *_NOTES),
    "constraints": ("expression", "where", "lazy", "requirement", "report", *_NOTES),
    "criteria": ("minimize", "maximize", "weight", "at_least", "at_most", *_NOTES),
}
_PLUGINS_KEYS = {"variables": ("decision",)}
MAIN_KEY = {"parameters": "value", "expressions": "expression", "constraints": "expression"}
_SYMBOLS = ("parameters", "variables", "expressions")


@dataclass(frozen=True)
class Written:
    node: Node
    builtin: bool


@dataclass(frozen=True)
class Entry:
    """One rule's keys after all layers, before they are parsed."""

    kind: str
    name: str
    position: Position
    builtin: bool
    keys: dict[str, Written]
    additions: tuple[Written, ...] = ()


@dataclass
class Composition:
    symbols: dict[str, Entry] = field(default_factory=dict)
    constraints: dict[str, Entry] = field(default_factory=dict)
    criteria: dict[str, Entry] = field(default_factory=dict)
    altered: set[str] = field(default_factory=set)
    sections: dict[str, list[str]] = field(default_factory=dict)
    """For each built-in rule, the sections that wrote to it, in order."""
    switched_off: set[str] = field(default_factory=set)
    refused: set[str] = field(default_factory=set)
    """The names of symbols that could not be laid down."""
    warnings: list[Mistake] = field(default_factory=list)


def compose(layers: Iterable[Layer], mistakes: Mistakes) -> Composition:
    composition = Composition()
    for layer in layers:
        for kind in RULE_KEYS:
            with mistakes.gathering():
                rules = layer.entries[kind].mapping(f"`{kind}`") if kind in layer.entries else {}
                for name, node in rules.items():
                    try:
                        _apply(composition, layer, kind, name, node)
                    except InputError as error:
                        mistakes.extend(error.mistakes)
                        composition.refused.update([name] if kind in _SYMBOLS else [])
    return composition


def _apply(composition: Composition, layer: Layer, kind: str, name: str, node: Node) -> None:
    if kind in _SYMBOLS and (not name.isidentifier() or name in RESERVED or name.startswith("_")):
        hint = "use letters, digits and `_`, and begin with a letter"
        raise InputError(f"`{name}` cannot be used as a name", node.place, hint)
    if layer.builtin:
        composition.sections.setdefault(name, []).append(layer.section)
    group: dict[str, Entry] = composition.symbols if kind in _SYMBOLS else getattr(composition, kind)
    if kind not in _SYMBOLS and node.value is False:
        _switch_off(composition, group, layer, name, node)
        return
    keys = {key: Written(value, layer.builtin) for key, value in _long_form(layer, kind, name, node).items()}
    key = _key(group, layer, kind, name, keys)
    earlier = group.get(key)
    if key != name and earlier is None:
        hint = (
            "rename it; to change the built-in one, use a constraint, or `add` or `replace` on an expression"
        )
        message = f"your `{name}` is separate from the built-in `{name}`, which stays as it is"
        composition.warnings.append(Mistake(message, node.place, hint))
    if earlier and earlier.kind != kind:
        raise InputError(f"`{name}` is already under `{earlier.kind}`, at {earlier.position}", node.place)
    if (
        earlier
        and earlier.builtin
        and not layer.builtin
        and keys.keys() - {"lazy", "report", "weight", "at_least", "at_most"}
    ):
        composition.altered.add(name)
    complete = MAIN_KEY.get(kind) in keys and not (layer.override and isinstance(node.value, dict))
    if earlier is None or complete:
        if not _declares(kind, keys):
            _refuse_incomplete(kind, name, node, group)
        earlier = Entry(kind, name, node.place, layer.builtin, {})
    group[key] = _amended(earlier, keys)


def _key(group: dict[str, Entry], layer: Layer, kind: str, name: str, keys: dict[str, Written]) -> str:
    """A user's own symbol sits beside a built-in one of the same name, and does not replace it."""
    if layer.builtin or kind not in _SYMBOLS:
        return name
    shadows = name in group and group[name].builtin and _declares(kind, keys)
    return USER_PREFIX + name if shadows or USER_PREFIX + name in group else name


def _declares(kind: str, keys: dict[str, Written]) -> bool:
    if kind == "criteria":
        return "minimize" in keys or "maximize" in keys
    return kind == "variables" or MAIN_KEY[kind] in keys


def _long_form(layer: Layer, kind: str, name: str, node: Node) -> dict[str, Node]:
    if kind in MAIN_KEY and not isinstance(node.value, dict):
        return {MAIN_KEY[kind]: node}
    keys = node.mapping(f"`{name}`")
    for key, value in keys.items():
        if key not in KEYS[kind] and value.value is None and any(mark in key for mark in "=)]"):
            hint = "inside YAML's { }, put quotes around an expression that has commas"
            raise InputError("this expression was cut at a comma", value.place, hint)
    refuse_unknown_keys(keys, KEYS[kind] + _PLUGINS_KEYS.get(kind, ()) * layer.builtin, f"`{name}`")
    if "minimize" in keys and "maximize" in keys:
        raise InputError(f"`{name}` has both `minimize` and `maximize`", keys["maximize"].place)
    return keys


def _amended(entry: Entry, changes: dict[str, Written]) -> Entry:
    keys, additions = dict(entry.keys), entry.additions
    for key, written in changes.items():
        if key == "add":
            additions = (*additions, written)
        elif key == "replace":
            keys[MAIN_KEY[entry.kind]], additions = written, ()
        else:
            keys.pop({"minimize": "maximize", "maximize": "minimize"}.get(key, key), None)
            keys[key] = written
    return replace(entry, keys=keys, additions=additions)


def _switch_off(
    composition: Composition, group: dict[str, Entry], layer: Layer, name: str, node: Node
) -> None:
    if name in group:
        if group.pop(name).builtin and not layer.builtin:
            composition.altered.add(name)
    elif name not in composition.switched_off and not layer.builtin:
        raise InputError(f"there is no rule `{name}` to switch off", node.place, suggest(name, group))
    composition.switched_off.add(name)


def _refuse_incomplete(kind: str, name: str, node: Node, group: dict[str, Entry]) -> None:
    needed = "`minimize` or `maximize`" if kind == "criteria" else f"`{MAIN_KEY[kind]}`"
    close = suggest(name, group)
    hint = close if close.endswith("?") else ""
    raise InputError(f"`{name}` is not yet among the {kind}, so it needs {needed}", node.place, hint)
