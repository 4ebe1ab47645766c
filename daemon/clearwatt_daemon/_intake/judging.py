"""Decides whether a file is accepted. It touches neither the disk nor the clock."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime

from clearwatt import InputError
from clearwatt.api import (
    Column,
    Mistake,
    Mistakes,
    Position,
    State,
    Table,
    TableSchema,
    read_table,
)
from clearwatt_daemon._clearing.blocks import BLOCK_KEYS, with_block_keys
from clearwatt_daemon._clearing.book import Book
from clearwatt_daemon._clearing.rows import (
    ORDER_TABLES,
    Row,
    key_columns,
    rows_of,
    with_utc_periods,
)
from clearwatt_daemon._clearing.rulebook import Rulebook
from clearwatt_daemon._intake import bid_rules, input_rules
from clearwatt_daemon._intake.safe_files import LONGEST_NAME, is_unended
from clearwatt_daemon._intake.time_columns import holds_delivery_times
from clearwatt_daemon._intake.trial import try_in_market
from clearwatt_daemon._intake.which_table import read_options, table_of
from clearwatt_daemon._schedule.calendar import Gate
from clearwatt_daemon._schedule.times import instant, label

_LARGEST_OWN_NUMBER = 1e9


@dataclass(frozen=True)
class Situation:
    """What a file is judged against."""

    rules: Rulebook
    gate: Gate
    """The first gate that was still open when the file was received."""
    book: Book
    claims: Mapping[str, str]
    """Who first bid for each unit that has no owner."""
    state: State


@dataclass(frozen=True)
class Acceptance:
    table: str
    keys: tuple[str, ...]
    rows: list[Row]
    claims: tuple[str, ...]
    warnings: tuple[Mistake, ...]


def judge(participant: str | None, name: str, content: bytes, situation: Situation) -> Acceptance:
    """Raises `InputError` with every reason to refuse the file. With no participant, anyone may send it."""
    rules = situation.rules
    _refuse_unread(participant, name, content, rules)
    schema = table_of(participant, name, content, rules)
    table = read_table(content, name, _with_declared_columns(schema, rules), read_options(schema, rules))
    if not len(table):
        raise InputError("it has no rows", Position(name), "to withdraw a bid, send it with `mw` 0")
    mistakes, warnings = Mistakes(), list[Mistake]()
    claims: tuple[str, ...] = ()
    with mistakes.gathering():
        table, warnings = _without_strange_columns(replace(table, schema=schema), rules)
    with mistakes.gathering():
        table = with_utc_periods(table, rules.calendar)
        mistakes.extend(_untimely(table, situation))
    if schema.name in ORDER_TABLES:
        mistakes.extend(bid_rules.broken_by_steps(table, rules))
        with mistakes.gathering():
            claims = bid_rules.new_claims(participant, table, rules, situation.claims)
    mistakes.extend(input_rules.missing_limits(table))
    mistakes.raise_if_any()
    if schema.name in ORDER_TABLES:
        table, dust = bid_rules.without_dust(table)
        warnings += dust
    warnings += input_rules.added_demand(table, rules, situation.book)
    rows, keys = rows_of(table), key_columns(schema)
    if schema.name == "blocks":
        bid_rules.refuse_unfit_blocks(table, rules)
        rows, keys = with_block_keys(rows, participant or "", rules.calendar), BLOCK_KEYS
    if schema.name == "bids":
        bid_rules.refuse_too_many_steps(rows, situation.book.of(participant or ""), rules, situation.gate)
        warnings += bid_rules.doubts(table, rules)
    warnings += try_in_market(table, rows, rules, situation.gate, situation.book, situation.state)
    if is_unended(name, content):
        place = Position(name, content.count(b"\n") + 1)
        warnings.append(Mistake("the last line has no line break, and is taken to be whole", place))
    return Acceptance(schema.name, keys, rows, claims, tuple(warnings))


def _refuse_unread(participant: str | None, name: str, content: bytes, rules: Rulebook) -> None:
    limits, place = rules.settings.limits, Position(name)
    if participant and (not name.isprintable() or len(name.encode()) > LONGEST_NAME):
        raise InputError(f"its name must be printable, and at most {LONGEST_NAME} bytes long", place)
    if len(content) > limits.file_bytes:
        raise InputError(f"it has {len(content):,} bytes, and the limit is {limits.file_bytes:,}", place)


def _with_declared_columns(schema: TableSchema, rules: Rulebook) -> TableSchema:
    declared = rules.settings.bid_columns if schema.name == "bids" else {}
    return schema.extended(
        *(
            Column(name, minimum=-_LARGEST_OWN_NUMBER, maximum=_LARGEST_OWN_NUMBER)
            for name, default in declared.items()
            if not isinstance(default, str)
        )
    )


def _without_strange_columns(table: Table, rules: Rulebook) -> tuple[Table, list[Mistake]]:
    """Leaves out the columns that the market does not know, so that they cannot trouble other files' rows."""
    own = {found: name for name in rules.columns_of(table.name) if (found := table.find(name))}
    strange = [name for name in table.frame if name not in own and not table.schema.column(name)]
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
        if table.position(None, name) not in noted
    ]
    frame = table.frame.drop(columns=strange).rename(columns=own)
    source = replace(table.source, header=tuple(own.get(name, name) for name in table.source.header))
    return replace(table, frame=frame, source=source), [*table.warnings, *unused]


def _untimely(table: Table, situation: Situation) -> Iterator[Mistake]:
    periods, gate, rules = table.labels("period"), situation.gate, situation.rules

    def closing(period: str) -> datetime:
        return (
            rules.calendar.delivery_at(instant(period, rules.calendar.zone))[0] - rules.calendar.gate_closure
        )

    yield from table.mistakes(
        (periods != "") & (periods < label(gate.start)),
        "period",
        lambda row: f"too late: the gate for {row['period']} closed at {label(closing(row['period']))}",
        f"the first period still open is {label(gate.start)}",
    )
    if table.name in ORDER_TABLES:
        last = label(gate.end + rules.settings.limits.horizon)
        yield from table.mistakes(periods >= last, "period", f"too far ahead: periods must be before {last}")
