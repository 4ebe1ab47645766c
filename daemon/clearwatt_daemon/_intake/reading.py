"""Reads a sent file, and keeps the columns that the market knows."""

from __future__ import annotations

from dataclasses import replace

from clearwatt import InputError
from clearwatt.api import Column, Mistake, Position, Table, TableSchema
from clearwatt_daemon._clearing.rulebook import Rulebook
from clearwatt_daemon._clearing.time_columns import holds_delivery_times, is_of_time
from clearwatt_daemon._intake.file_names import LONGEST_NAME, is_unended
from clearwatt_daemon._intake.which_table import read_as, table_of

_LARGEST_OWN_NUMBER = 1e9


def read_sent(sender: str | None, name: str, content: bytes, rules: Rulebook) -> Table:
    limits, place = rules.settings.limits, Position(name)
    if sender and (not name.isprintable() or len(name.encode()) > LONGEST_NAME):
        raise InputError(f"its name must be printable, and at most {LONGEST_NAME} bytes long", place)
    if len(content) > limits.file_bytes:
        raise InputError(f"it has {len(content):,} bytes, and the limit is {limits.file_bytes:,}", place)
    schema = table_of(sender, name, content, rules)
    table = read_as(name, content, _with_declared_columns(schema, rules), rules)
    if not len(table):
        raise InputError("it has no rows", place, "to withdraw a bid, send it with `mw` 0")
    return replace(table, schema=schema)


def unended_warning(name: str, content: bytes) -> list[Mistake]:
    end = Position(name, content.count(b"\n") + 1)
    return [Mistake("the last line has no line break, and is taken to be whole", end)] * is_unended(
        name, content
    )


def _with_declared_columns(schema: TableSchema, rules: Rulebook) -> TableSchema:
    declared = rules.settings.bid_columns if schema.name == "bids" else {}
    return schema.extended(
        *(
            Column(name, minimum=-_LARGEST_OWN_NUMBER, maximum=_LARGEST_OWN_NUMBER)
            for name, default in declared.items()
            if not isinstance(default, str)
        )
    )


def without_strange_columns(table: Table, rules: Rulebook) -> Table:
    """Leaves out the columns that the market does not know, so that they cannot trouble other files' rows."""
    own = {found: name for name in rules.columns_of(table.name) if (found := table.find(name))}
    known = {*own, table.timing.until}
    strange = [name for name in table.frame if name not in known and not table.schema.column(name)]
    if not (own or strange):
        return table
    for name in strange:
        if not table.given("period") and holds_delivery_times(name, table.labels(name)):
            raise InputError(
                f"`{name}` seems to hold times, but there is no `period`, so these rows would stand for ever",
                table.position(None, name),
                "call it `period`; or, for standing rows, add an empty `period` column",
            )
    if table.name == "bids" and table.find("block") in strange:
        for name in filter(strange.__contains__, map(table.find, ("min_share", "parent", "exclusive_group"))):
            message = f"`{name}` is a column of block orders, but these rows would clear as divisible steps"
            raise InputError(message, table.position(None, name), "begin the file's name with `blocks`")
    noted = {warning.position for warning in table.warnings}
    unused = [
        Mistake(f"the market has no use for the column `{name}`", table.position(None, name))
        for name in strange
        if table.position(None, name) not in noted and not is_of_time(table, name)
    ]
    frame = table.frame.drop(columns=strange).rename(columns=own)
    source = replace(table.source, header=tuple(own.get(name, name) for name in table.source.header))
    return replace(table, frame=frame, source=source, warnings=(*table.warnings, *unused))
