import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, sparse

from clearwatt import InputError
from clearwatt._errors import Position, SolverError
from clearwatt._solving import other_solvers
from clearwatt._solving.linopy_run import Answer
from clearwatt._solving.other_solvers import refuse_missing, search_with
from clearwatt._solving.program import Program

pytest.importorskip("pyscipopt")
INF = math.inf
SOLVER = "scip"


def program(cost, lower, upper, integer, rows=(), row_lower=(), row_upper=(), **more):
    matrix = sparse.csr_array(np.array(rows, dtype=float).reshape(-1, len(cost)))
    cost, lower, upper, row_lower, row_upper = (
        np.array(numbers, dtype=float) for numbers in (cost, lower, upper, row_lower, row_upper)
    )
    return Program(cost, lower, upper, np.array(integer, dtype=bool), matrix, row_lower, row_upper, **more)


def random_program(seed):
    """It has ranged, equal, one-sided, free and empty rows, and a column that is in none."""
    random = np.random.default_rng(seed)
    integer = np.arange(10) % 3 != seed % 3
    rows = random.integers(-5, 6, (7, 10)) * (random.random((7, 10)) < 0.6) / 3
    rows[0], rows[:, 4] = 0, 0
    at = rows @ random.integers(-2, 3, 10) + (seed % 5 == 0) * random.normal(0, 30, 7) * rows.any(axis=1)
    below, above = np.array([[1, 0, 2, INF, 1, INF, 3], [1, 0, 1, 2, INF, INF, 0.5]])
    size, sense = 10.0 ** random.choice([-9, 0, 5]), ("minimize", "maximize")[seed % 2]
    cost = random.integers(-9, 10, 10) * size
    limits = np.full(10, -2.5), np.full(10, 3.5)
    return program(cost, *limits, integer, rows, at - below, at + above, offset=7 * size, sense=sense), size


def market_split():
    """Any choice is a solution, and the best takes hours to prove."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    rows, half = np.hstack([weights, np.eye(6), -np.eye(6)]), weights.sum(axis=1) // 2
    is_choice = np.arange(62) < 50
    upper = np.where(is_choice, 1, INF)
    return program(~is_choice, np.zeros(62), upper, is_choice, rows, half, half, offset=100.0)


@pytest.mark.parametrize("seed", range(8))
def test_scip_agrees_with_highs_and_prints_nothing(seed, capfd):
    given, size = random_program(seed)
    sign = 1 if given.sense == "minimize" else -1
    lower, upper = (np.where(given.integer, np.trunc(b), b) for b in (given.lower, given.upper))
    expected = optimize.milp(
        sign * given.cost / size,
        integrality=given.integer,
        bounds=(lower, upper),
        constraints=(given.matrix, given.row_lower, given.row_upper),
        options={"mip_rel_gap": 0},
    )
    found = search_with(SOLVER, given, INF, 0.0)
    assert found.status == {0: "optimal", 2: "infeasible"}[expected.status]
    if found.found:
        assert (found.objective / size, found.bound / size) == pytest.approx(
            [sign * expected.fun + 7] * 2, abs=1e-4
        )
        assert (given.cost @ found.values + given.offset) / size == pytest.approx(found.objective / size)
        assert given.violation(found.values) <= 1e-6
        assert (found.values[given.integer] % 1 == 0).all()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("given", "status"),
    [
        (program([1], [0], [5], [1], [[0]], [1], [2]), "infeasible"),
        (program([1], [0.2], [0.8], [1]), "infeasible"),
        (program([1, 1], [0, 0], [5, 5], [1, 1], [[2, 2]], [3], [3]), "infeasible"),
        (program([1, 1], [-INF, 0], [5, 5], [1, 0], [[1, 1]], [-INF], [3]), "unbounded"),
        (program([0, 0, 1], [0, 0, -INF], [5, 5, 0], [1, 1, 0], [[2, 2, 0]], [3], [3]), "infeasible"),
        (program([0], [2], [INF], [1]), "optimal"),
    ],
)
def test_odd_programs_get_their_true_status(given, status):
    assert search_with(SOLVER, given, 60, 0.0).status == status


def test_a_time_out_with_a_solution_is_feasible_and_has_the_proven_bound():
    found = search_with(SOLVER, market_split(), 1.5, 0.0)
    assert found.status == "feasible"
    assert found.objective > found.bound == pytest.approx(100)


def test_a_time_out_with_none_is_no_solution():
    hard = replace(market_split(), upper=(np.arange(62) < 50) + 0.0)
    assert search_with(SOLVER, hard, 0.3, 0.0).status == "no_solution"
    assert search_with(SOLVER, hard, -1, 0.0).status == "no_solution"


def test_the_gap_counts_the_offset_and_ends_the_search():
    found = search_with(SOLVER, replace(market_split(), offset=1e5), 60, 0.01)
    assert found.status == "optimal"
    assert 0 < found.gap <= 0.01


THIRD = program([0, 1], [1, 0], [1, 9e3], [1, 0], [[-1e3, 3]], [0], [0])


def answering(monkeypatch, condition, wording, values=None):
    answer = Answer(condition, wording, None if values is None else np.array(values), math.nan)
    monkeypatch.setattr(other_solvers, "run_solver", lambda *arguments: answer)


def test_values_with_few_digits_are_mended_and_a_missing_bound_follows_from_the_gap(monkeypatch):
    answering(monkeypatch, "optimal", "integer optimal", [1, 333.33])
    found = search_with("glpk", THIRD, 60, 0.1)
    assert (*found.values, found.bound) == pytest.approx((1, 1000 / 3, 300), abs=1e-9)


def test_a_wrong_answer_is_an_error(monkeypatch):
    answering(monkeypatch, "optimal", "optimal", [1, 300.0])
    with pytest.raises(SolverError, match="breaks the model's rules"):
        search_with("cbc", THIRD, 60, 0.0)


def test_a_time_out_that_linopy_calls_infeasible_is_not(monkeypatch):
    answering(monkeypatch, "infeasible", "time limit exceeded, no integer solution")
    assert search_with("cplex", THIRD, 0, 0.0).status == "no_solution"


def test_a_missing_solver_is_refused_with_the_way_to_get_it(monkeypatch):
    refuse_missing("scip", None)
    with pytest.raises(InputError, match=r"(?s)market.yaml:3: `gurobbi` is not a known solver.*`gurobi`"):
        refuse_missing("gurobbi", Position("market.yaml", 3))
    monkeypatch.setattr(other_solvers, "is_installed", lambda name: False)
    with pytest.raises(InputError, match=r"(?s)`scip` is not installed.*the extra `scip`"):
        refuse_missing("scip", None)
