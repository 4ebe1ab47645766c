"""Loads the plugins' mathematics, and lays the user's rules over it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

from clearwatt._compiler.evaluator import Evaluator
from clearwatt._data.inputs import Inputs
from clearwatt._document.layers import RULE_KEYS, Layer
from clearwatt._document.nodes import refuse_unknown_keys
from clearwatt._document.yaml import read_yaml
from clearwatt._errors import InputError
from clearwatt._language.declarations import Definition
from clearwatt._language.definition import read_definition
from clearwatt._language.names import check_names
from clearwatt._language.parser import parse


def define(inputs: Inputs) -> Definition:
    return read_definition([*builtin_layers(inputs), *inputs.document.layers])


def builtin_layers(inputs: Inputs) -> Iterator[Layer]:
    for section in inputs.document.sections:
        for path in section.mathematics:
            layer = read_mathematics(path)
            if "when" not in layer.entries or _applies(layer, inputs):
                yield replace(layer, section=section.name)


@cache
def read_mathematics(path: Path) -> Layer:
    package = next(
        (folder for folder in reversed(path.parents) if (folder / "__init__.py").exists()), path.parent
    )
    entries = read_yaml(path.read_bytes(), path.relative_to(package.parent).as_posix()).mapping("mathematics")
    refuse_unknown_keys(entries, ("when", *RULE_KEYS), "a plugin's mathematics")
    return Layer(entries, builtin=True)


def _applies(layer: Layer, inputs: Inputs) -> bool:
    condition, nothing = parse(layer.entries["when"], builtin=True), Definition({}, {}, {})
    check_names([condition], nothing, inputs)
    value = Evaluator(nothing, inputs).data(condition, "`when`")
    if value.dims or value.values not in (0, 1):
        raise InputError("`when` must be one condition that is true or false", condition.position)
    return bool(value.values)
