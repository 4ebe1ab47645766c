"""Writes schemas/ and docs/reference/ from the code. Run it with `make generated`."""

from __future__ import annotations

import dataclasses
import inspect
import json
import re
import runpy
import sys
import typing
from collections.abc import Iterable, Iterator
from pathlib import Path

from pydantic import BaseModel

from clearwatt import hooks
from clearwatt._authoring.json_schemas import json_schema
from clearwatt._compiler.mathematics import read_mathematics
from clearwatt._data.catalogue import TableEntry
from clearwatt._document.layers import RULE_KEYS
from clearwatt._document.settings import SolverSettings
from clearwatt._registry import registry
from clearwatt.hooks import Trait
from clearwatt_daemon._web.app import openapi

ROOT = Path(__file__).resolve().parents[1]
NOTICE = "<!-- Generated from the code by `make generated`. -->"


def generated() -> dict[str, str]:
    """The content of each generated file, by its path from the repository's root."""
    pages = {"settings": _settings(), "tables": _tables(), "mathematics": _mathematics(), "hooks": _hooks()}
    pages["python"] = iter([runpy.run_path(str(ROOT / "scripts" / "api_reference.py"))["python_reference"]()])
    return {
        **{
            f"schemas/{name}.schema.json": json.dumps(json_schema(name), indent=2) + "\n"
            for name in ("market", "bids", "result")
        },
        "schemas/openapi.json": json.dumps(openapi(), indent=2) + "\n",
        **{
            f"docs/reference/{name}.md": "\n\n".join([NOTICE, *parts]) + "\n" for name, parts in pages.items()
        },
    }


def _sections() -> list[hooks.Section]:
    return sorted(registry().items("clearwatt_sections"), key=lambda section: section.name)


def _table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    header = list(header)
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(" ".join(str(cell).replace("|", r"\|").split()) for cell in line) + " |"
        for line in lines
    )


def _named(hook: str) -> str:
    items = sorted(registry().items(hook), key=lambda item: item.name)
    return _table(["Name", "Meaning"], ([f"`{item.name}`", item.summary] for item in items))


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for member in typing.get_args(annotation):
        yield from _models_in(member)


def _keys(model: type[BaseModel], prefix: str = "") -> Iterator[list[str]]:
    schema = model.model_json_schema()["properties"]
    for name, field in model.model_fields.items():
        key = field.alias or name
        default = schema[key].get("default")
        shown = (
            "required"
            if field.is_required()
            else ""
            if default in (None, [], {})
            else f"`{json.dumps(default).strip(chr(34))}`"
        )
        choices = [
            choice for form in schema[key].get("anyOf", [schema[key]]) for choice in form.get("enum", ())
        ]
        listed = f" One of {', '.join(f'`{choice}`' for choice in choices)}." if choices else ""
        yield [f"`{prefix}{key}`", shown, (field.description or "") + listed]
        for inner in _models_in(field.annotation):
            yield from _keys(inner, f"{prefix}{key}.")


def _settings() -> Iterator[str]:
    yield "# Settings\n\nEvery key of the market file, apart from the [language](../language.md)'s."
    parts = [
        ("data.TABLE", "A table's file and how to read it.", TableEntry),
        ("solver", "When a search stops.", SolverSettings),
    ]
    for section in _sections():
        needs = (
            f" It needs {' and '.join(f'`{name}`' for name in section.requires)}." if section.requires else ""
        )
        parts.append((section.name, section.summary + needs, section.settings))
    for name, summary, model in parts:
        yield f"## `{name}`\n\n{summary}"
        yield _table(["Key", "Default", "Meaning"], _keys(model)) if model.model_fields else "It has no keys."
    yield f"## Values of `method`\n\n{_named('clearwatt_methods')}"
    yield f"## Values of `auction.pricing`\n\n{_named('clearwatt_pricing_rules')}"


def _tables() -> Iterator[str]:
    yield "# Standard tables"
    yield "Each section's tables, and the columns that it adds to another's. Any other column is your own."
    for section in _sections():
        for table in section.tables:
            yield f"## `{table.name}`, with `{section.name}`\n\n{table.summary}".strip()
            rows = [
                [
                    f"`{column.name}`",
                    ", ".join(f"`{choice}`" for choice in column.choices)
                    or column.measured_in
                    or column.kind,
                    "required"
                    if column.required
                    else ""
                    if column.default is None
                    else f"`{str(column.default).lower()}`",
                    column.summary,
                ]
                for column in table.columns
            ]
            yield _table(["Column", "Holds", "Default", "Meaning"], rows)


def _mathematics() -> Iterator[str]:
    yield (
        "# Built-in mathematics\n\nThe rules that each section brings. Your own rules can use these names, "
        "and can [change them](../language.md#changing-a-rule). `clearwatt show` prints a market's own."
    )
    for section in _sections():
        for path in section.mathematics:
            entries = read_mathematics(path).entries
            when = f"Only when `{' '.join(str(entries['when'].value).split())}`." if "when" in entries else ""
            yield f"## `{section.name}`: {path.name}\n\n{when}".strip()
            rules = (
                (kind, name, node.plain())
                for kind in RULE_KEYS
                if kind in entries
                for name, node in entries[kind].mapping(kind).items()
            )
            yield _table(["Name", "Kind", "Definition", "Meaning"], (_rule(*rule) for rule in rules))


def _rule(kind: str, name: str, written: object) -> list[str]:
    keys = (
        dict(written)
        if isinstance(written, dict)
        else {"expression": "switched off" if written is False else written}
    )
    meaning, unit = keys.pop("description", ""), keys.pop("measured_in", "")
    parts = [
        ("" if key in ("expression", "value") else f"{key} ")
        + f"`{', '.join(value) if isinstance(value, list) else value}`"
        for key, value in keys.items()
        if key != "requirement"
    ]
    singular = "criterion" if kind == "criteria" else kind[:-1]
    return [f"`{name}`", f"{singular}, {unit}" if unit else singular, "<br>".join(parts), meaning]


def _hooks() -> Iterator[str]:
    yield "# Hooks\n\nEvery hook, and what it returns. [Writing a plugin](../plugins.md) shows them in use."
    callers = sorted(
        (caller.spec.function.__module__, name, caller)
        for name, caller in vars(registry().manager.hook).items()
        if caller.spec
    )
    for module in dict.fromkeys(module for module, _, _ in callers):
        yield f"## `{module}`"
        rows = [
            [
                f"`{name}({', '.join(caller.spec.argnames)})`",
                f"`{caller.spec.function.__annotations__['return']}`",
                inspect.getdoc(caller.spec.function),
            ]
            for own, name, caller in callers
            if own == module
        ]
        yield _table(["Hook", "Returns", "Meaning"], rows)
        members = {name: getattr(sys.modules[module], name) for name in sys.modules[module].__all__}
        if traits := [[f"`{name}`", t.summary] for name, t in members.items() if isinstance(t, Trait)]:
            yield _table(["Trait", "Meaning"], traits)
        for name, kind in members.items():
            if isinstance(kind, type) and dataclasses.is_dataclass(kind):
                source = re.sub(r"^@dataclass.*\n", "", inspect.getsource(kind))
                yield f"### `{name}`\n\n```python\n{source}```"


if __name__ == "__main__":
    for name, content in generated().items():
        (ROOT / name).parent.mkdir(parents=True, exist_ok=True)
        (ROOT / name).write_text(content, "utf-8")
