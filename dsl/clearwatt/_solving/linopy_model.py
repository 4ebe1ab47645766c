"""Builds the linopy model of a problem."""

from __future__ import annotations

import threading
from collections.abc import Iterable
from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from linopy.csr import Grid
from scipy import sparse

from clearwatt._compiler.parts import Constraint, Variable
from clearwatt._compiler.problem import Problem
from clearwatt._compiler.values import Floats, Indices
from clearwatt._errors import SolverError
from clearwatt._solving.program import Program, RowBlock

# linopy's semantics are an option of the whole process, so one model is built at a time.
_BUILDING = threading.Lock()
_NAMES_LINOPY_KEEPS = {"lower", "upper", "labels", "coeffs", "vars", "const", "sign", "rhs", "scaling"}
_NAMES_LINOPY_KEEPS |= {"solution", "dual"}


def complete_model(problem: Problem) -> linopy.Model:
    """The whole model, with every lazy row written out, so that linopy can solve it unaided."""
    with _BUILDING, linopy.options:
        linopy.options["semantics"] = "v1"
        model, labels = _model(problem, problem.constraints.values())
        for source in problem.row_sources:
            for number, rows in enumerate(source.all_rows(), 1):
                for side, sign, rhs in (("min", ">=", rows.lower), ("max", "<=", rows.upper)):
                    name, kept = f"{rows.name}.{number}.{side}", np.flatnonzero(np.isfinite(rhs))
                    if kept.size:
                        grid = Grid({f"{name}.row": pd.RangeIndex(len(rhs), name=f"{name}.row")})
                        _add_rows(model, labels, name, grid, kept, rows.matrix[kept], sign, rhs[kept])
        _add_objective(model, problem, labels, float(problem.objective.constant))
    return model


def program_of(problem: Problem) -> tuple[Program, list[RowBlock]]:
    """The matrices of the linopy model without its lazy rows, and which constraint each row is from."""
    constraints = [c for c in problem.constraints.values() if not c.lazy and c.cells.size]
    with _BUILDING, linopy.options:
        linopy.options["semantics"] = "v1"
        matrices = _model(problem, constraints)[0].matrices
    starts = np.cumsum([0, *(constraint.cells.size for constraint in constraints)])
    if (len(matrices.b), len(matrices.lb)) != (starts[-1], problem.width):
        raise SolverError("linopy's matrices lack rows or columns of the model")
    row_lower, row_upper = row_bounds(matrices)
    program = Program(
        cost=problem.objective.coefficients(problem.width),
        lower=matrices.lb,
        upper=matrices.ub,
        integer=matrices.vtypes != "C",
        matrix=sparse.csr_array((0, problem.width)) if matrices.A is None else matrices.A,
        row_lower=row_lower,
        row_upper=row_upper,
        offset=float(problem.objective.constant),
        sense=problem.sense,
    )
    return program, [
        RowBlock(c.name, int(start), c.cells) for c, start in zip(constraints, starts, strict=False)
    ]


def _model(problem: Problem, constraints: Iterable[Constraint]) -> tuple[linopy.Model, Indices]:
    """The model, and linopy's label for each of our columns."""
    model = linopy.Model(sparse=True)
    labels = [_add_variable(model, problem, variable) for variable in problem.variables.values()]
    by_column = np.concatenate([np.zeros(0, dtype=np.intp), *labels])
    for c in constraints:
        if c.cells.size:
            grid = Grid.from_coords(_coords(problem, c.dims))
            _add_rows(model, by_column, c.name, grid, c.cells, c.matrix, c.sign, c.rhs)
    return model, by_column


def _coords(problem: Problem, dims: tuple[str, ...]) -> list[pd.Index]:
    return [problem.labels(name).rename(f"{name}_" if name in _NAMES_LINOPY_KEEPS else name) for name in dims]


def _add_variable(model: linopy.Model, problem: Problem, variable: Variable) -> Indices:
    exists = variable.columns >= 0
    if not exists.any():
        return np.zeros(0, dtype=np.intp)
    coords = _coords(problem, variable.dims)
    template = xr.DataArray(variable.lower, coords=coords)
    added = model.add_variables(
        lower=template,
        upper=template.copy(deep=False, data=variable.upper),
        name=variable.name,
        mask=None if exists.all() else template.copy(deep=False, data=exists),
        binary=variable.type == "binary",
        integer=variable.type == "integer",
    )
    return np.asarray(added.labels.values[exists])


def _add_rows(
    model: linopy.Model,
    labels: Indices,
    name: str,
    grid: Grid,
    cells: Indices,
    matrix: Any,
    sign: str,
    rhs: Any,
) -> None:
    shape = matrix.shape[0], int(labels.max(initial=-1)) + 1
    labelled = sparse.csr_array((matrix.data, labels[matrix.indices], matrix.indptr), shape=shape)
    rows = linopy.CSRConstraint(labelled, cells, rhs, "=" if sign == "==" else sign, grid=grid, model=model)
    model.add_constraints(rows, name=name)


def _add_objective(model: linopy.Model, problem: Problem, labels: Indices, constant: float) -> None:
    costs = problem.objective.coefficients(problem.width)
    coefficients, variables = costs[costs != 0], labels[costs != 0]
    if constant or not coefficients.size:
        # linopy refuses a constant in the objective, so it becomes the cost of a variable fixed at one.
        one = model.add_variables(lower=1, upper=1, name="_one")
        coefficients, variables = np.append(coefficients, constant), np.append(variables, one.labels.item())
    terms = xr.Dataset({"coeffs": ("_term", coefficients), "vars": ("_term", variables)})
    model.add_objective(linopy.LinearExpression(terms, model), sense=problem.sense[:3])


def row_bounds(matrices: Any) -> tuple[Floats, Floats]:
    return np.where(matrices.sense == "<", -np.inf, matrices.b), np.where(
        matrices.sense == ">", np.inf, matrices.b
    )
