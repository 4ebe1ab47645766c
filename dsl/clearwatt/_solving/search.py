"""From a problem to a solver, and from a solver to the best solution, through the plugins' strategies."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from clearwatt._compiler.problem import Problem
from clearwatt._document.document import Document
from clearwatt._registry import registry
from clearwatt._solving.lazy import LazyConstraints
from clearwatt._solving.program import Solution
from clearwatt._solving.solver import Solver

_LAYERS = ("inner", "middle", "outer")


def make_solver(problem: Problem) -> Solver:
    """A solver loaded from the problem's linopy model. The market's time limit runs from now."""
    from clearwatt._solving.linopy_model import program_of

    refuse_missing_solver(problem.inputs.document)
    program, blocks = program_of(problem)
    lazy = tuple(constraint for constraint in problem.constraints.values() if constraint.lazy)
    sources = [*([LazyConstraints(lazy)] if lazy else []), *problem.row_sources]
    settings = problem.inputs.document.solver
    solver = Solver(program, blocks, sources, gap=settings.gap, deadline=settings.deadline())
    solver.search_with(settings.name)
    return solver


def refuse_missing_solver(document: Document) -> None:
    if document.solver.name != "highs":
        from clearwatt._solving.other_solvers import refuse_missing

        refuse_missing(document.solver.name, document.position("solver.name"))


def search(problem: Problem, solver: Solver) -> Solution:
    """The best solution for the solver's present objective, under every rule of the market."""
    proceed: Callable[[], Solution] = solver.solve
    for strategy in sorted(
        registry().items("clearwatt_strategies"), key=lambda s: (_LAYERS.index(s.layer), s.name)
    ):
        if strategy.section is None or problem.inputs.has(strategy.section):
            proceed = partial(strategy.run, problem, solver, proceed)
    return proceed()
