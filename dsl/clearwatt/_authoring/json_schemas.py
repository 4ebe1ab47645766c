"""JSON Schemas of the market file, of the standard tables and of results, from the installed plugins."""

from __future__ import annotations

from typing import Any, get_args

from pydantic import BaseModel

from clearwatt._data.catalogue import TableEntry
from clearwatt._data.schema import Column, TableSchema
from clearwatt._document.settings import SolverSettings
from clearwatt._errors import InputError, suggest
from clearwatt._language.composition import KEYS, MAIN_KEY
from clearwatt._language.declarations import Sense, VariableType
from clearwatt._registry import registry
from clearwatt._results.result import FORMAT
from clearwatt._solving.program import Status

Json = dict[str, Any]

_TEXT: Json = {"type": "string"}
_TEXTS: Json = {"type": "array", "items": _TEXT}
_EXPRESSION: Json = {"type": ["string", "number", "boolean"]}
_NUMBER_OR_INTERVAL: Json = {
    "anyOf": [
        {"type": ["number", "null"]},
        {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2},
    ]
}
_RULE_KEYS: dict[str, tuple[Json, str]] = {
    "value": (_EXPRESSION, "A number, or an expression on data."),
    "expression": (_EXPRESSION, "The expression. A constraint's is a comparison."),
    "add": (_EXPRESSION, "A term to add to an earlier rule of this name."),
    "replace": (_EXPRESSION, "An expression to use in place of a built-in one."),
    "over": ({"anyOf": [_TEXT, _TEXTS]}, "The sets that it is over."),
    "type": ({"enum": list(get_args(VariableType))}, "The kind of values that it takes."),
    "min": (_EXPRESSION, "The lower bound. There is none by default."),
    "max": (_EXPRESSION, "The upper bound. There is none by default."),
    "where": (_EXPRESSION, "A condition on data. The rule exists only where it holds."),
    "lazy": ({"type": "boolean"}, "Whether rows reach the solver only when a solution breaks them."),
    "requirement": (
        {"type": "boolean"},
        "Whether an infeasible model is explained by this rule's shortfall.",
    ),
    "report": ({"type": "boolean"}, "Whether the result has a table of its values, or its shadow prices."),
    "minimize": (_EXPRESSION, "A linear sum, or a ratio of two, of which less is better."),
    "maximize": (_EXPRESSION, "A linear sum, or a ratio of two, of which more is better."),
    "weight": (_NUMBER_OR_INTERVAL, "Its weight in the objective: 0, or 1 for a model's only criterion."),
    "at_least": (_NUMBER_OR_INTERVAL, "An inclusive lower limit."),
    "at_most": (_NUMBER_OR_INTERVAL, "An inclusive upper limit."),
    "description": (_TEXT, "What it means."),
    "measured_in": (_TEXT, "Its physical unit, such as MW or money/MWh."),
}


def json_schema(name: str) -> Json:
    """The schema of `market`, of `result`, or of a standard table as a JSON file."""
    tables = standard_tables()
    if name not in ("market", "result", *tables):
        raise InputError(f"there is no schema `{name}`", hint=suggest(name, ["market", "result", *tables]))
    body = _market(tables) if name == "market" else _result() if name == "result" else _table(tables[name])
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": f"Clearwatt {name}", **body}


def standard_tables() -> dict[str, TableSchema]:
    """Every section's tables, with the columns that any section adds."""
    tables: dict[str, TableSchema] = {}
    for section in sorted(registry().items("clearwatt_sections"), key=lambda s: (len(s.requires), s.name)):
        for table in section.tables:
            tables[table.name] = (
                tables[table.name].extended(*table.columns) if table.name in tables else table
            )
    return tables


def _closed(properties: Json, **more: Any) -> Json:
    return {"type": "object", "properties": properties, "additionalProperties": False, **more}


def _market(tables: dict[str, TableSchema]) -> Json:
    definitions: Json = {}

    def settings(model: type[BaseModel]) -> Json:
        schema = model.model_json_schema()
        definitions.update(schema.pop("$defs", {}))
        return schema

    definitions["table"] = {"anyOf": [{"type": ["string", "null"]}, {"const": False}, settings(TableEntry)]}
    table = {"$ref": "#/$defs/table"}
    named = {name: {"description": schema.summary, **table} for name, schema in sorted(tables.items())}
    properties: Json = {
        "data": {
            "description": "The tables.",
            "type": ["object", "null"],
            "properties": named,
            "additionalProperties": table,
        },
        "include": {"description": "More files of the same language.", "anyOf": [_TEXT, _TEXTS]},
        "method": {
            "description": "How the market is run.",
            "enum": sorted(m.name for m in registry().items("clearwatt_methods")),
        },
        "solver": {"anyOf": [{"type": "null"}, settings(SolverSettings)]},
        **{kind: {"type": ["object", "null"], "additionalProperties": _rule(kind)} for kind in KEYS},
    }
    for section in sorted(registry().items("clearwatt_sections"), key=lambda section: section.name):
        forms = [{"type": ["null", "boolean"]}, settings(section.settings)]
        properties[section.name] = {"description": section.summary, "anyOf": forms}
    return {**_closed(properties), "$defs": definitions}


def _rule(kind: str) -> Json:
    keys = _closed({key: {"description": _RULE_KEYS[key][1], **_RULE_KEYS[key][0]} for key in KEYS[kind]})
    short = _EXPRESSION if kind in MAIN_KEY else {"type": "null"} if kind == "variables" else {"const": False}
    return {"anyOf": [short, keys]}


def _table(table: TableSchema) -> Json:
    row = {
        "type": "object",
        "properties": {column.name: _cell(column) for column in table.columns},
        "required": [column.name for column in table.columns if column.required],
    }
    return {"description": table.summary, "type": "array", "items": row}


def _cell(column: Column) -> Json:
    types = {"number": ["number"], "text": ["string", "integer"], "flag": ["boolean"]}[column.kind]
    blank = [] if column.required else [None]
    cell: Json = (
        {"enum": [*column.choices, *blank]} if column.choices else {"type": types + ["null"] * len(blank)}
    )
    extras = {
        "description": column.summary or None,
        "default": column.default,
        "minimum": column.minimum,
        "maximum": column.maximum,
    }
    return cell | {key: value for key, value in extras.items() if value is not None and value != float("inf")}


def _result() -> Json:
    number, cell = {"type": ["number", "null"]}, {"type": ["string", "number", "boolean", "null"]}
    rows = {"type": "array", "items": {"type": "object", "additionalProperties": cell}}
    properties = {
        "format": {"const": FORMAT},
        "status": {"description": "Only the daemon gives `failed`.", "enum": [*get_args(Status), "failed"]},
        "objective": number,
        "sense": {"enum": list(get_args(Sense))},
        "gap": number,
        "values": {"type": "object", "additionalProperties": cell},
        "tables": {"type": "object", "additionalProperties": rows},
        "notes": _TEXTS,
        "warnings": _TEXTS,
    }
    return {"type": "object", "properties": properties, "required": list(properties)}
