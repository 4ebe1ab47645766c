"""Tells which table a dropped file holds, from its name and its columns."""

from __future__ import annotations

import re
from collections.abc import Iterable

from clearwatt import InputError
from clearwatt.api import Position, ReadOptions, Table, TableSchema, read_table
from clearwatt_daemon._clearing.accounts import metered_schema
from clearwatt_daemon._clearing.rows import holds_orders, varies_by_period
from clearwatt_daemon._clearing.rulebook import Rulebook
from clearwatt_daemon._intake.state_rules import state_schemas

_OUTAGES = {"unit_limits": "outages?"}
_ALSO_CALLED = {"contracts": "contract", "demand": "load|forecast"}


def table_of(participant: str | None, name: str, content: bytes, rules: Rulebook) -> TableSchema:
    """The name decides, but bids may have any name."""
    also_called = _OUTAGES | (_ALSO_CALLED if participant in (None, rules.settings.operator) else {})
    schemas = {name: schema for name, schema in rules.market.schemas.items() if varies_by_period(schema)}
    if participant in (None, rules.settings.operator):
        schemas = dict.fromkeys(("metered", "readings"), metered_schema(rules.place_columns)) | schemas
    named, bids = schemas[_named(name, also_called, schemas)], schemas["bids"]
    if named is bids and participant in (None, rules.settings.operator):
        states = state_schemas(rules)
        if (state := states.get(_named(name, {}, states))) and _read(name, content, bids, rules) is None:
            return state
    if named is bids:
        is_unsure = participant == rules.settings.operator and not name.lower().startswith("bids")
        if is_unsure and _read(name, content, bids, rules) is None:
            hint = "begin it with `demand`, `contracts`, `outages`, `metered`, `bids` or another table's name"
            raise InputError("its name does not say which table it holds", Position(name), hint)
        return bids
    if participant != rules.settings.operator and (table := _read(name, content, bids, rules)) is not None:
        telling = (c.name for c in named.columns if c.required and not bids.column(c.name))
        if not any(map(table.find, telling)):
            return bids
    if not holds_orders(named) and participant not in (None, rules.settings.operator):
        message = f"its name says that it holds `{named.name}`, which only the operator may send"
        raise InputError(message, Position(name), "bids need the columns `unit`, `mw` and `price`")
    return named


def read_as(name: str, content: bytes, schema: TableSchema, rules: Rulebook) -> Table:
    """A file may be laid out like the market's own of that table, as `schedule.files` says, or plainly."""
    usual, like_own = rules.settings.files, rules.market.read_options(schema.name)
    layouts = [options for options in (like_own, usual) if options.columns or options.wide]
    errors = []
    for options in (*layouts, usual.model_copy(update={"columns": {}, "wide": None})):
        own = (*options.own_columns, *rules.columns_of(schema.name))
        limits = {"max_rows": min(options.max_rows, rules.settings.limits.rows), "own_columns": own}
        try:
            return _in_zone_if_needed(name, content, schema, options.model_copy(update=limits), rules)
        except InputError as error:
            errors.append(error)
    # The layout that got past the header is the one that was meant.
    raise max(
        reversed(errors), key=lambda error: max(m.position.line if m.position else 0 for m in error.mistakes)
    )


def _in_zone_if_needed(
    name: str, content: bytes, schema: TableSchema, options: ReadOptions, rules: Rulebook
) -> Table:
    """The reader needs the zone to tell apart the two runs of the hour that an autumn night repeats."""
    try:
        return read_table(content, name, schema, options)
    except InputError as error:
        if options.timezone or not any("`timezone`" in mistake.hint for mistake in error.mistakes):
            raise
    return read_table(content, name, schema, options.model_copy(update={"timezone": rules.settings.timezone}))


def _named(file: str, also_called: dict[str, str], names: Iterable[str]) -> str:
    """The table that the first word of a name says, as in `2027-03-01-demand.csv`, or else `bids`."""
    stem = re.split(r"[/\\]", file)[-1].lower()
    for name in sorted(names, key=len, reverse=True):
        word = re.escape(name.lower())
        if re.match(rf"(\d[\dtz]*[\W_]+)*({word}|{also_called.get(name, word)})(?![a-z])", stem):
            return name
    return "bids"


def _read(name: str, content: bytes, schema: TableSchema, rules: Rulebook) -> Table | None:
    try:
        return read_as(name, content, schema, rules)
    except InputError:
        return None
