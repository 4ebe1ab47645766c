"""The things that a plugin can add."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from clearwatt._compiler.problem import Problem
    from clearwatt._compiler.values import Value
    from clearwatt._data.inputs import Inputs
    from clearwatt._data.schema import TableSchema
    from clearwatt._data.state import State
    from clearwatt._document.settings import Settings
    from clearwatt._errors import Mistake
    from clearwatt._market import Market
    from clearwatt._results.outcome import Outcome
    from clearwatt._results.result import Result
    from clearwatt._solving.program import RowSource, Solution
    from clearwatt._solving.solver import Solver


@dataclass(frozen=True)
class Trait:
    """Something that a plugin declares of its parts, so that others need not know their names.

    A part that does not declare a promise is assumed to break it. A section's traits also hold for the
    other parts that its own plugin ties to that section.
    """

    name: str
    summary: str


SEPARATES_PERIODS = Trait("separates periods", "Its Python makes no period depend on another.")
RECEIVES_DATA = Trait("receives data", "Tables and state arrive while the market runs, and may be empty.")


@dataclass(frozen=True)
class Section:
    """A top-level key of the market file. Its presence switches on everything declared here."""

    name: str
    summary: str
    settings: type[Settings]
    requires: tuple[str, ...] = ()
    """Sections that must be present too. They run first at every stage."""
    after: tuple[str, ...] = ()
    """Sections that run first if they are present."""
    tables: tuple[TableSchema, ...] = ()
    """A schema with the name of an earlier section's table adds columns to it."""
    prepare: Callable[[Inputs], Inputs] | None = None
    """Checks the data, and derives the tables and parameters that the mathematics needs."""
    mathematics: tuple[Path, ...] = ()
    """Files in the modelling language. One with a `when` condition counts only where that holds."""
    refine: Callable[[Outcome], Solution] | None = None
    """Chooses among equally good solutions, once the whole numbers are fixed."""
    report: Callable[[Outcome, Result], Result] | None = None
    """Adds tables and values to the result of a solved market."""
    explain: Callable[[Problem, Result], Result | None] | None = None
    """Adds to an infeasible result why it is so, or gives None if this section's rules are not to blame."""
    written_out: tuple[str, ...] = ()
    """Overrides with which the whole of the section is in the model. `Market.build` applies them."""
    carry_over: Callable[[Inputs, Result], State] | None = None
    """The cells that change when a later run starts where this result ends."""
    before: tuple[str, ...] = ()
    """Sections that run later if they are present."""
    tables_for: Callable[[Mapping[str, Settings]], Iterable[TableSchema]] | None = None
    """Further tables and columns, which depend on the settings of the sections that are on."""
    traits: tuple[Trait, ...] = ()


@dataclass(frozen=True)
class Method:
    """A value of the market file's `method` key."""

    name: str
    summary: str
    run: Callable[[Market], Result]
    takes_intervals: bool = False
    """Whether weights and limits may be given as `[low, high]`."""
    check: Callable[[Market], Problem] | None = None
    """Refuses what `run` would refuse, without solving, and gives the model that `check` and `show` use."""


@dataclass(frozen=True)
class Function:
    """A function of the language. `call` takes the market's `Inputs`, then the evaluated arguments."""

    name: str
    summary: str
    call: Callable[..., Value]


@dataclass(frozen=True)
class Extension:
    """Adds to a compiled problem what the language cannot say.

    One with no `section` is applied to every problem, and counts only where it is seen to change one.
    """

    name: str
    apply: Callable[[Problem], None]
    report: Callable[[Outcome, Result], Result] | None = None
    """Adds to the result of every solved market, after the sections."""
    section: str | None = None
    traits: tuple[Trait, ...] = ()


@dataclass(frozen=True)
class RowGenerator:
    """Rows that are too many to write out, so are found only when a solution breaks them."""

    name: str
    section: str
    create: Callable[[Problem], RowSource | None]
    traits: tuple[Trait, ...] = ()


@dataclass(frozen=True)
class Strategy:
    """Wraps the search for an optimum, to give it a start, repeat it or replace it.

    `run` gets the problem, the solver, and a function that runs the rest of the search on that solver.
    """

    name: str
    section: str | None
    run: Callable[[Problem, Solver, Callable[[], Solution]], Solution]
    layer: Literal["outer", "middle", "inner"] = "middle"
    traits: tuple[Trait, ...] = ()


@dataclass(frozen=True)
class Check:
    """Tests a result against the input without the compiled model, and yields each fault."""

    name: str
    section: str
    run: Callable[[Inputs, Result], Iterable[str]]


@dataclass(frozen=True)
class FileCheck:
    """Checks a further file given to `clearwatt check`. It raises `InputError`, and returns warnings."""

    name: str
    section: str
    run: Callable[[Market, Path], Iterable[Mistake]]


@dataclass(frozen=True)
class Writer:
    """Makes one more file for `clearwatt run --out`. Its `name` is the file's name."""

    name: str
    content: Callable[[Market, Result], bytes]


@dataclass(frozen=True)
class Illustrator:
    """Draws for `Result.charts`. `draw` gives SVG by title, in which users' text must be escaped."""

    name: str
    draw: Callable[[Market, Result], Mapping[str, str]]


@dataclass(frozen=True)
class Command:
    """A command or an importer. `function` is a typer command, and its docstring is the help."""

    name: str
    function: Callable[..., Any]
