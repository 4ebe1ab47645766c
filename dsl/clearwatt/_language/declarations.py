"""The rules of a model, typed and with their positions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from clearwatt._errors import Mistake, Position
from clearwatt._language.syntax import Expression, Name, SetName

Sense: TypeAlias = Literal["minimize", "maximize"]
VariableType: TypeAlias = Literal["continuous", "integer", "binary"]

USER_PREFIX = "user."
"""Begins the key of a user's parameter, variable or expression whose name a plugin also uses."""


class Interval(NamedTuple):
    """A weight or a limit. A plain number has two equal ends."""

    low: float
    high: float

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2


@dataclass(frozen=True, kw_only=True)
class Declaration:
    kind: str
    """The key of the market file that it stands under, such as `variables`."""
    name: str
    position: Position
    builtin: bool
    description: str = ""
    measured_in: str = ""

    def expressions(self) -> Iterator[Expression]:
        for value in vars(self).values():
            for item in value if isinstance(value, tuple) else (value,):
                if isinstance(item, Expression):
                    yield item


@dataclass(frozen=True, kw_only=True)
class NamedExpression(Declaration):
    expression: Expression
    report: bool = False


@dataclass(frozen=True, kw_only=True)
class VariableDeclaration(Declaration):
    over: tuple[SetName, ...] = ()
    type: VariableType = "continuous"
    min: Expression | None = None
    max: Expression | None = None
    where: Expression | None = None
    decision: bool = False
    """Whether a plugin says that it is part of the choice that studies list, as a user's own all are."""


@dataclass(frozen=True, kw_only=True)
class ConstraintDeclaration(Declaration):
    expression: Expression
    where: Expression | None = None
    lazy: bool = False
    requirement: bool = False
    """Whether an infeasible model is explained by how far this constraint falls short."""
    report: bool = False

    @property
    def part_names(self) -> list[str]:
        """The name of the rows of each comparison. Those of a chain are numbered."""
        count = len(self.expression.children()) - 1
        return [self.name] if count == 1 else [f"{self.name}.{number + 1}" for number in range(count)]


@dataclass(frozen=True, kw_only=True)
class CriterionDeclaration(Declaration):
    sense: Sense
    expression: Expression
    weight: Interval
    at_least: Interval | None
    at_most: Interval | None
    positions: Mapping[str, Position]
    """Where each of its keys was written."""

    @property
    def limits(self) -> dict[str, Interval]:
        """Those of `at_least` and `at_most` that it has."""
        return {key: ends for key in ("at_least", "at_most") if (ends := getattr(self, key))}

    @property
    def is_steering(self) -> bool:
        """Whether it has a weight or a limit, and so is not only reported."""
        return bool(self.weight.high or self.limits)


@dataclass(frozen=True)
class Definition:
    """A whole model: the plugins' mathematics with the user's rules over it."""

    symbols: Mapping[str, NamedExpression | VariableDeclaration]
    constraints: Mapping[str, ConstraintDeclaration]
    criteria: Mapping[str, CriterionDeclaration]
    altered: frozenset[str] = frozenset()
    """The built-in rules that the user replaced, added to or switched off."""
    amended_by: Mapping[str, frozenset[str]] = field(default_factory=dict)
    """For each built-in rule that other sections changed, those sections."""
    mistakes: tuple[Mistake, ...] = ()
    """Why any rules were left out. A definition that has some does not compile."""
    syntax_mistakes: tuple[Mistake, ...] = ()
    """Those of the mistakes that lie within one rule."""
    warnings: tuple[Mistake, ...] = ()
    unusable: frozenset[int] = frozenset()
    """The `id` of each declaration that is only there for its name, and must not be compiled."""

    def declarations(self) -> Iterator[Declaration]:
        for group in (self.symbols, self.constraints, self.criteria):
            yield from group.values()

    def resolve(self, node: Name) -> str | None:
        """The key of the symbol that a name means where it was written."""
        if node.span.builtin:
            return node.name if node.name in self.symbols and self.symbols[node.name].builtin else None
        return next((key for key in (USER_PREFIX + node.name, node.name) if key in self.symbols), None)
