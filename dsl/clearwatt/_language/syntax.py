"""The syntax tree of an expression. Every node knows where it was written."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from clearwatt._document.nodes import Node
from clearwatt._errors import Position


@dataclass(frozen=True, eq=False)
class Span:
    source: Node
    offset: int
    builtin: bool
    """Whether a plugin wrote it. Such text never sees the user's names."""


@dataclass(frozen=True, eq=False)
class Expression:
    span: Span

    @property
    def position(self) -> Position:
        return self.span.source.position_at(self.span.offset)

    def children(self) -> tuple[Expression, ...]:
        return ()

    def walk(self) -> Iterator[Expression]:
        """This node and all below it, from left to right."""
        waiting: list[Expression] = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting.extend(reversed(node.children()))


@dataclass(frozen=True, eq=False)
class Number(Expression):
    value: float


@dataclass(frozen=True, eq=False)
class Text(Expression):
    value: str


@dataclass(frozen=True, eq=False)
class Name(Expression):
    """A parameter, variable, expression or set."""

    name: str


@dataclass(frozen=True, eq=False)
class SetName(Expression):
    """A name after `over=`, which can only be a set."""

    name: str


@dataclass(frozen=True, eq=False)
class Member(Expression):
    """A table's column or a section's setting: `units.co2`."""

    owner: str
    name: str


@dataclass(frozen=True, eq=False)
class Items(Expression):
    items: tuple[Expression, ...]

    def children(self) -> tuple[Expression, ...]:
        return self.items


@dataclass(frozen=True, eq=False)
class Unary(Expression):
    operator: str
    operand: Expression

    def children(self) -> tuple[Expression, ...]:
        return (self.operand,)


@dataclass(frozen=True, eq=False)
class Binary(Expression):
    operator: str
    left: Expression
    right: Expression

    def children(self) -> tuple[Expression, ...]:
        return self.left, self.right


@dataclass(frozen=True, eq=False)
class Addition(Expression):
    """A term that a later file added to an expression, and that must be over the same sets."""

    base: Expression
    term: Expression

    def children(self) -> tuple[Expression, ...]:
        return self.base, self.term


@dataclass(frozen=True, eq=False)
class Comparison(Expression):
    """One comparison, or a chain such as `0 <= x <= 1`."""

    operators: tuple[str, ...]
    operands: tuple[Expression, ...]

    def children(self) -> tuple[Expression, ...]:
        return self.operands


@dataclass(frozen=True, eq=False)
class Call(Expression):
    function: str
    arguments: tuple[Expression, ...]
    keywords: tuple[tuple[str, Expression], ...]

    def children(self) -> tuple[Expression, ...]:
        return *self.arguments, *(value for _, value in self.keywords)


@dataclass(frozen=True, eq=False)
class Lookup(Expression):
    """`x[units.bus]` or `x[unit='A']`. A key with no name takes its set from its column."""

    target: Expression
    keys: tuple[tuple[str | None, Expression], ...]

    def children(self) -> tuple[Expression, ...]:
        return self.target, *(value for _, value in self.keys)
