"""Typed settings, validated with pydantic and refused with positions."""

from __future__ import annotations

import math
import re
import time
from datetime import timedelta
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, WithJsonSchema

from clearwatt._document.nodes import Node
from clearwatt._errors import InputError, Mistake, suggest

_SECONDS = {"ms": 0.001} | dict.fromkeys(("s", "sec", "second", "seconds"), 1)
_SECONDS |= dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60)
_SECONDS |= dict.fromkeys(("h", "hr", "hour", "hours"), 3600) | dict.fromkeys(("d", "day", "days"), 86400)
_PART = re.compile(r"\s*([0-9]{1,8}(?:\.[0-9]+)?)\s*([a-z]+)\s*")


def _duration(value: Any) -> timedelta:
    if isinstance(value, timedelta):
        return value
    text = "0s" if value == 0 else str(value).lower()
    parts = _PART.findall(text)
    if not 0 < len(parts) < 6 or _PART.sub("", text) or any(unit not in _SECONDS for _, unit in parts):
        raise ValueError("must be a length of time with its unit, such as 20s, 15min, 1h or 1d")
    return timedelta(seconds=sum(float(amount) * _SECONDS[unit] for amount, unit in parts))


def _duration_or_seconds(value: Any) -> timedelta:
    return _duration(f"{value:f}s" if type(value) in (int, float) else value)


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


Duration = Annotated[timedelta, BeforeValidator(_duration), WithJsonSchema({"type": ["string", "number"]})]
"""A length of time such as `20s`, `15min` or `1h30min`."""

Number = Annotated[float, BeforeValidator(_not_a_flag)]
"""A finite number."""


class Settings(BaseModel):
    """The base of every section's settings: frozen, and strict about unknown keys."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )


class SolverSettings(Settings):
    gap: Number = Field(
        default=1e-4, ge=0, le=1, description="The relative gap at which a solution is optimal."
    )
    time_limit: Annotated[Duration, BeforeValidator(_duration_or_seconds)] | None = Field(
        default=None, description="How long the search may take. A plain number is seconds."
    )
    name: str = Field(
        default="highs",
        description="The solver for searches among whole numbers, as linopy names it. HiGHS solves the LPs.",
    )

    def deadline(self) -> float:
        """When a search that starts now must end, as a `time.monotonic` time."""
        return math.inf if self.time_limit is None else time.monotonic() + self.time_limit.total_seconds()


S = TypeVar("S", bound=BaseModel)


def validated(model: type[S], node: Node, name: str) -> S:
    """The settings at `node`, which messages call `name`."""
    node.mapping(f"`{name}`")
    try:
        return model.model_validate(node.plain() or {})
    except ValidationError as error:
        # A union fails once for each of its members. The first failure at a place says enough.
        found: dict[object, Mistake] = {}
        for detail in error.errors():
            mistake = _mistake(model, node, name, detail)
            found.setdefault(detail["loc"] if detail["type"] == "missing" else mistake.position, mistake)
        raise InputError(found.values()) from None


def _mistake(model: type[BaseModel], root: Node, name: str, detail: Any) -> Mistake:
    path = detail["loc"]
    node = root.descend(path)
    if detail["type"] == "missing":
        return Mistake(f"`{name}` needs the key `{path[-1]}`", node.place)
    if detail["type"] == "extra_forbidden":
        hint = suggest(str(path[-1]), _keys(model, path[:-1]))
        return Mistake(f"unknown key `{path[-1]}` in `{name}`", node.place, hint)
    written = [
        str(step) for i, step in enumerate(path) if root.descend(path[:i]) is not root.descend(path[: i + 1])
    ]
    cause = re.sub(r"^Value error, ", "", detail["msg"]).replace("Input should", "must")
    if detail["type"] in ("float_parsing", "int_parsing"):
        cause = "must be a number, with a decimal point and no thousands marks or unit"
    return Mistake(f"`{'.'.join([name, *written])}` {cause}", node.position if written else node.place)


def _keys(annotation: Any, path: tuple[str | int, ...]) -> list[str]:
    """The keys that are allowed at a path below a model."""
    if not (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
        return [key for member in get_args(annotation) for key in _keys(member, path)]
    for index, step in enumerate(path):
        if step in annotation.model_fields:
            return _keys(annotation.model_fields[str(step)].annotation, path[index + 1 :])
    return [field.alias or key for key, field in annotation.model_fields.items()]
