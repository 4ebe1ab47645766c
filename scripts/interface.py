"""Lists the public interface, one fact to a line. `make generated` adds new lines to the pinned list."""

from __future__ import annotations

import dataclasses
import importlib
import importlib.util
import inspect
from collections.abc import Iterator
from functools import cached_property
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import typer.main

from clearwatt._cli.app import _app
from clearwatt._compiler.mathematics import read_mathematics
from clearwatt._document.layers import RULE_KEYS
from clearwatt.api import json_schema, registry

PINNED = Path(__file__).resolve().parents[1] / "tests" / "product" / "interface.txt"


def interface() -> set[str]:
    return {*_python(), *_commands(typer.main.get_command(_app()), "clearwatt"), *_market_file()}


def _python() -> Iterator[str]:
    packages = {entry.module.split(".")[0] for entry in distribution("clearwatt").entry_points}
    modules = (f"{package}.{name}" for package in packages for name in ("api", "hooks", "cli", "testing"))
    for name in ("clearwatt", *filter(importlib.util.find_spec, modules)):
        module = importlib.import_module(name)
        for member in module.__all__:
            yield from _described(f"{name}.{member}", getattr(module, member))
    for name, caller in vars(registry().manager.hook).items():
        yield f"hook {name}({', '.join(caller.spec.argnames)})"


def _described(name: str, thing: Any) -> Iterator[str]:
    yield f"python {name}"
    if inspect.isfunction(thing) or inspect.ismethod(thing):
        parameters = [p for p in inspect.signature(thing).parameters.values() if p.name != "self"]
        for number, parameter in enumerate(parameters):
            place = "keyword" if parameter.kind == parameter.KEYWORD_ONLY else number + 1
            yield f"python {name} argument {place}: {parameter.name}"
    elif inspect.isclass(thing) and thing.__module__.startswith("clearwatt"):
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        yield from (f"python {name}.{field.name}" for field in fields if not field.name.startswith("_"))
        ours = (base for base in thing.__mro__ if base.__module__.startswith("clearwatt"))
        for key, member in (item for base in ours for item in vars(base).items()):
            is_code = inspect.isfunction(member) or isinstance(
                member, property | cached_property | classmethod
            )
            if is_code and not key.startswith(("_", "model_")):
                yield from _described(f"{name}.{key}", getattr(thing, key))


def _commands(command: Any, name: str) -> Iterator[str]:
    yield f"command {name}"
    yield from (f"command {name} {flag}" for p in command.params for flag in p.opts if flag.startswith("-"))
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{name} {word}")


def _market_file() -> Iterator[str]:
    schema = json_schema("market")
    yield from _keys(schema, "", schema["$defs"])
    for kind in ("methods", "functions", "pricing_rules"):
        yield from (f"{kind} {item.name}" for item in registry().items(f"clearwatt_{kind}"))
    for section in registry().items("clearwatt_sections"):
        yield from (
            f"column {table.name}.{column.name}" for table in section.tables for column in table.columns
        )
        for entries in (read_mathematics(path).entries for path in section.mathematics):
            yield from (
                f"rule {name}"
                for kind in RULE_KEYS
                if kind in entries
                for name in entries[kind].mapping(kind)
            )


def _keys(schema: Any, path: str, definitions: dict[str, Any]) -> Iterator[str]:
    if not isinstance(schema, dict):
        return
    schema = definitions[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
    for form in schema.get("anyOf", ()):
        yield from _keys(form, path, definitions)
    yield from (f"key {path.rstrip('.')}: {choice}" for choice in schema.get("enum", ()))
    yield from _keys(schema.get("additionalProperties"), f"{path}*.", definitions)
    for key, inner in schema.get("properties", {}).items() if path != "data." else ():
        yield f"key {path}{key}"
        yield from _keys(inner, f"{path}{key}.", definitions)


if __name__ == "__main__":
    pinned = PINNED.read_text("utf-8").splitlines() if PINNED.exists() else []
    PINNED.write_text("".join(f"{line}\n" for line in sorted(interface().union(pinned))), "utf-8")
