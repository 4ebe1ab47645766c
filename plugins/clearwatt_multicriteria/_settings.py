"""The sections of the market file that the methods read. Each is optional."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema

from clearwatt.api import Number, Settings
from clearwatt.hooks import Section


def _percentage(value: Any) -> float:
    try:
        if isinstance(value, str) and value.strip().endswith("%"):
            return float(value.strip()[:-1]) / 100
    except ValueError:
        pass
    if type(value) is int and value == 0:
        return 0.0
    raise ValueError("must be a percentage, such as 10%")


Percentage = Annotated[float, BeforeValidator(_percentage), WithJsonSchema({"type": ["string", "integer"]})]
Weight = Annotated[Number, Field(ge=0, lt=1e15)]


class MulticriteriaSettings(Settings):
    scale: bool = Field(
        default=False, description="Divide each weighted criterion by its range over the feasible solutions."
    )


class FeasibleSettings(Settings):
    rank_by: str | None = Field(
        default=None, description="The criterion that orders the list. By default the weighted objective."
    )
    within: Percentage | None = Field(
        default=None, ge=0, description="List only solutions this close to the best, such as 10%."
    )
    limit: int | None = Field(
        default=None,
        ge=1,
        description="The most solutions to list: 1,048,576, or 1,000 where each needs a solve.",
    )


class ParetoSettings(Settings):
    front: Literal["auto", "complete", "grid", "sweep"] = Field(
        default="auto",
        description="`auto` is `complete` for whole numbers, `grid` otherwise, and `sweep` given `weights`.",
    )
    points: int | None = Field(
        default=None,
        ge=2,
        description="The levels of each criterion in a grid: 10, or fewer for many criteria.",
    )
    favoured: Weight = Field(
        default=6, description="In a sweep, the weight that each criterion gets in turn."
    )
    others: Weight = Field(default=0.05, description="In a sweep, the weight of the rest.")
    weights: list[dict[str, Weight]] = Field(
        default=[], description="The weights of each run of a sweep. A criterion left out keeps its own."
    )
    limit: int = Field(default=10_000, ge=1, description="The most points to list.")


class SensitivitySettings(Settings):
    marks: list[str] | None = Field(
        default=None, description="Columns such as `units.co2`. By default those that your own rules use."
    )
    what_if: dict[str, dict[str, Number]] = Field(
        default={}, description="Marks to try one at a time, such as `{resources.price: {R4: 2.1}}`."
    )
    limit: int = Field(default=500, ge=0, description="The most marks to analyse.")


SECTIONS = [
    Section("multicriteria", "Scales the criteria to a common range.", MulticriteriaSettings),
    Section("feasible", "Settings of `method: feasible`.", FeasibleSettings),
    Section("pareto", "Settings of `method: pareto`.", ParetoSettings),
    Section("sensitivity", "Settings of `method: sensitivity`.", SensitivitySettings),
]
