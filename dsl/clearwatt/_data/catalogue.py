"""Which tables a market has: the `data` section, matched with the plugins' schemas."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from pydantic import Field

from clearwatt._data.frame_entries import FrameIndexes, data_entries
from clearwatt._data.headers import find_name, standard_column
from clearwatt._data.options import ReadOptions
from clearwatt._data.own_columns import own_columns
from clearwatt._data.periods import PERIOD
from clearwatt._data.reader import read_table
from clearwatt._data.schema import Column, TableSchema
from clearwatt._data.table import UNTIL, Table
from clearwatt._document.document import Document
from clearwatt._document.files import Files
from clearwatt._document.nodes import Node
from clearwatt._document.settings import validated
from clearwatt._errors import InputError, Mistake, Mistakes, Position, suggest
from clearwatt._registry import registry


class TableEntry(ReadOptions):
    """An entry of the `data` section."""

    file: str = Field(description="The file, relative to the market file.")
    index: str | list[str] | None = Field(None, description="The column or columns that identify a row.")
    refers_to: dict[str, str] = Field(
        {}, description="The set of each column that is not named after its set."
    )
    measured_in: dict[str, str] = Field({}, description="The physical unit of each column that has one.")


@dataclass(frozen=True)
class TableFile:
    file: str
    options: ReadOptions
    position: Position
    named_columns: tuple[str, ...]


@dataclass(frozen=True)
class Catalogue:
    schemas: Mapping[str, TableSchema]
    """Every table that the market may have: the plugins' first, then the user's."""
    files: Mapping[str, TableFile]
    refused: bool
    """Whether an entry was left out for a mistake."""

    def entry(self, name: str) -> tuple[TableFile | None, TableSchema | None]:
        """All that decides how a table is read."""
        return self.files.get(name), self.schemas.get(name)


def _standard_schemas(document: Document) -> dict[str, TableSchema]:
    schemas: dict[str, TableSchema] = {}
    for section in document.sections:
        further = section.tables_for(document.settings) if section.tables_for else ()
        for schema in (*section.tables, *further):
            known = schemas.get(schema.name)
            schemas[schema.name] = known.extended(*schema.columns) if known else schema
    return schemas


def read_catalogue(document: Document, mistakes: Mistakes, frames: FrameIndexes | None = None) -> Catalogue:
    schemas, found_before = _standard_schemas(document), len(mistakes.found)
    standard, files = set(schemas), dict[str, TableFile]()
    for name, node in data_entries(document, frames or {}, standard).items():
        with mistakes.gathering():
            if node.value is None:
                continue
            entry = validated(TableEntry, node, f"data.{name}")
            if schema_in_use := _schema(document, name, entry, node, schemas):
                standard -= {name} if schema_in_use is not schemas.get(name) else set()
                schema_in_use = _with_references(schema_in_use, entry, node, schemas)
                schemas[name] = replace(schema_in_use, measured_in=tuple(entry.measured_in.items()))
                options = ReadOptions(**{key: getattr(entry, key) for key in ReadOptions.model_fields})
                files[name] = TableFile(
                    entry.file,
                    options,
                    node.descend(["file"]).position,
                    (*entry.refers_to, *entry.measured_in),
                )
    for name, schema in schemas.items():
        listed = (*files[name].options.own_columns, *files[name].named_columns) if name in files else ()
        own = {*own_columns(document, schema), *listed, *([] if name in standard else [UNTIL])}
        schemas[name] = replace(schema, own_columns=tuple(sorted(own)))
    return Catalogue(schemas, files, len(mistakes.found) > found_before)


def read_tables(
    catalogue: Catalogue, files: Files, names: Iterable[str], mistakes: Mistakes
) -> dict[str, Table]:
    """Those of the named tables that can be read. The others' mistakes go into `mistakes`."""
    tables = {}
    for name in names:
        entry, schema = catalogue.files[name], catalogue.schemas[name]
        with mistakes.gathering():
            table = read_table(
                files.read(entry.file, entry.position), files.shown(entry.file), schema, entry.options
            )
            for header, column in entry.options.columns.items():
                if not table.given(column):
                    message = f"`data.{name}.columns` maps `{header}`, but the file has no such column"
                    raise InputError(message, entry.position, suggest(header, table.source.header))
            for column in entry.named_columns:
                if not table.given(column):
                    message = f"`data.{name}` names the column `{column}`, but the file has none"
                    raise InputError(message, entry.position, suggest(column, table.frame.columns))
            tables[name] = table
    return tables


def _set_name(name: str, known: Mapping[str, TableSchema]) -> str:
    """`Unit` means the set `unit`, since a header's case and spacing do not matter."""
    sets = {PERIOD, *(column.refers_to or PERIOD for schema in known.values() for column in schema.columns)}
    return find_name(name, sets) or name


def _with_references(
    schema: TableSchema, entry: TableEntry, node: Node, known: Mapping[str, TableSchema]
) -> TableSchema:
    for name, target in entry.refers_to.items():
        column = standard_column(name, schema)
        if column and column.name not in schema.index:
            place = node.descend(["refers_to", name]).place
            raise InputError(f"`{name}` is a standard column, so its meaning cannot change", place)
        schema = schema.extended(replace(column or Column(name, "text"), refers_to=_set_name(target, known)))
    if len(set(schema.dims)) < len(schema.dims):
        raise InputError(f"two index columns of `{schema.name}` refer to one set", node.place)
    return schema


def _schema(
    document: Document, name: str, entry: TableEntry, node: Node, known: Mapping[str, TableSchema]
) -> TableSchema | None:
    """The schema of an entry, or None if the table's section is switched off."""
    index = (entry.index,) if isinstance(entry.index, str) else tuple(entry.index or ())
    index = tuple(_set_name(key, known) for key in index)
    if name in known and not (index and known[name].gives_way):
        if index and index != known[name].index:
            raise InputError(f"the standard table `{name}` has its own index", node.place, "remove `index`")
        return known[name]
    if len(set(index)) < len(index):
        raise InputError(f"the index of `{name}` names a column twice", node.place)
    if index:
        return TableSchema(
            name, tuple(Column(key, "text", required=True, refers_to=key) for key in index), index
        )
    for section in registry().items("clearwatt_sections"):
        if any(schema.name == name for schema in section.tables):
            if document.entry(section.name):
                return None
            hint = f"add a line `{section.name}:`, or give the table an `index` to use it as your own"
            raise InputError(f"the table `{name}` belongs to the `{section.name}` section", node.place, hint)
    if setting := _setting_that_reads(name, document):
        hint = f"set `{setting}: true`, or give the table an `index` to use it as your own"
        raise InputError(f"the table `{name}` is read only under `{setting}`", node.place, hint)
    close = suggest(name, known)
    hint = close if close.endswith("?") else f"write `{name}: {{file: {entry.file}, index: COLUMN}}`"
    raise InputError(f"`{name}` is not a standard table, so it needs an `index`", node.place, hint)


def _setting_that_reads(table: str, document: Document) -> str | None:
    for section in document.sections:
        settings = document.settings[section.name]
        for key in (key for key, value in settings if value is False):
            changed = {**document.settings, section.name: settings.model_copy(update={key: True})}
            if section.tables_for and any(schema.name == table for schema in section.tables_for(changed)):
                return f"{section.name}.{key}"
    return None


def unused_column_warnings(document: Document, tables: Mapping[str, Table]) -> Iterator[Mistake]:
    """Warns of standard columns that have no effect, because their section is off."""
    standard = {
        name: tables[name]
        for name, schema in _standard_schemas(document).items()
        if name in tables and all(tables[name].schema.column(column.name) for column in schema.columns)
    }
    for section in registry().items("clearwatt_sections"):
        for schema in section.tables if section.name not in document.settings else ():
            table = standard.get(schema.name)
            if table is None or not all(needed in document.settings for needed in section.requires):
                continue
            idle = [c.name for c in schema.columns if table.given(c.name) and not table.schema.column(c.name)]
            if idle and section.requires:
                position = replace(table.position(None, idle[0]), text="")
                names = ", ".join(f"`{name}`" for name in idle)
                yield Mistake(f"{names}: no effect without the `{section.name}` section", position)
