"""The market file, read and checked as far as is possible without its tables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter

from clearwatt._document.files import Files
from clearwatt._document.layers import RULE_KEYS, Layer, merged_settings, read_layers
from clearwatt._document.nodes import Node
from clearwatt._document.settings import Settings, SolverSettings, validated
from clearwatt._errors import InputError, Mistakes, Position
from clearwatt._registry import registry
from clearwatt.hooks import Section

CORE_KEYS = ("data", "include", "method", "solver", *RULE_KEYS)


@dataclass(frozen=True)
class Document:
    layers: tuple[Layer, ...]
    node: Node
    """The merged settings as they were written."""
    settings: Mapping[str, Settings]
    """The settings of each section that is on, in the order in which the sections run."""
    solver: SolverSettings
    method: str
    is_sound: bool = True
    """False if defaults stand in for settings that were refused."""
    has_unknown_keys: bool = False

    @property
    def sections(self) -> list[Section]:
        return [registry().find("clearwatt_sections", name, "section") for name in self.settings]

    def position(self, key: str) -> Position:
        """Where a dotted key was written, or else the nearest key above it."""
        return self.node.descend(key.split(".")).place

    def entry(self, key: str) -> Node | None:
        return self.node.mapping("a market file").get(key)


def read_document(files: Files, root: str, overrides: tuple[str, ...], mistakes: Mistakes) -> Document:
    """What is refused goes into `mistakes`, and defaults take its place."""
    if root.lower().endswith((".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet")):
        hint = "give the YAML file that lists it under `data`; `clearwatt init DIR` writes one"
        raise InputError("this is a table, not a market file", Position(files.shown(root)), hint)
    layers = read_layers(files, root, overrides)
    node = merged_settings(layers, Position(files.shown(root)))
    entries = node.mapping("a market file")
    sections: dict[str, Section] = {}
    settings: dict[str, Settings] = {}
    solver, method, unknown = SolverSettings(), "optimize", set(entries) - set(CORE_KEYS)
    for key, entry in entries.items():
        with mistakes.gathering():
            if key == "solver":
                solver = validated(SolverSettings, entry, key)
            elif key == "method":
                method = (
                    registry().find("clearwatt_methods", entry.text("`method`"), key, entry.position).name
                )
            elif key in unknown:
                section = _section(key, entry)
                unknown.remove(key)
                if section:
                    sections[key] = section
                    content = replace(entry, value={}) if entry.value is True else entry
                    settings[key] = validated(section.settings, content, key)
    for section in sections.values():
        for needed in section.requires:
            if needed not in sections:
                hint = f"add a line `{needed}:`"
                mistakes.add(
                    f"`{section.name}` needs the `{needed}` section", entries[section.name].place, hint
                )
    ordered = {
        name: settings.get(name) or sections[name].settings.model_construct() for name in _in_order(sections)
    }
    return Document(
        tuple(layers), node, ordered, solver, method, settings.keys() == sections.keys(), bool(unknown)
    )


def _section(key: str, entry: Node) -> Section | None:
    """The section that a key names, or None if the file switches it off."""
    known = [section.name for section in registry().items("clearwatt_sections")]
    if key not in known and (why := registry().incomplete.get(key)):
        if entry.value is False:
            return None
        raise InputError(why, entry.place, "install it again, or have its author package its YAML files")
    if key not in known:
        models = {"solver": SolverSettings} | {
            s.name: s.settings for s in registry().items("clearwatt_sections")
        }
        homes = " or ".join(f"`{name}`" for name, model in models.items() if key in model.model_fields)
        hint = f"it belongs under {homes}" if homes else registry().hint(key, [*known, *CORE_KEYS])
        raise InputError(f"unknown key `{key}`", entry.place, hint)
    return (
        None if entry.value is False else registry().find("clearwatt_sections", key, "section", entry.place)
    )


def _in_order(sections: Mapping[str, Section]) -> list[str]:
    earlier = {
        name: [
            other
            for other in sorted(sections)
            if other in (*sections[name].requires, *sections[name].after) or name in sections[other].before
        ]
        for name in sorted(sections)
    }
    try:
        return list(TopologicalSorter(earlier).static_order())
    except CycleError as error:
        raise InputError(f"these sections each ask to run after the other: {error.args[1]}") from None
