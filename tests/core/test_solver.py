"""The solver wrapper, and each silent trap of linopy and HiGHS that it guards."""

import itertools
import os
import signal
import subprocess
import sys
import threading
import time

import linopy
import numpy as np
import pytest
from scipy import sparse

from clearwatt import SolverError
from clearwatt.api import OptimalDuals, Program, Rows, Solver, make_solver
from clearwatt.testing import column

INF = np.inf


def program(cost, rows, lower=0.0, upper=INF, integer=False, **more):
    """`rows` holds (lower, coefficients, upper)."""
    low, matrix, high = zip(*rows, strict=True)
    each = lambda value, kind: np.broadcast_to(value, len(cost)).astype(kind)  # noqa: E731
    bounds = each(lower, float), each(upper, float), each(integer, bool)
    limits = np.array(low, float), np.array(high, float)
    return Program(np.array(cost, float), *bounds, sparse.csr_array(np.array(matrix, float)), *limits, **more)


def hard_program(seed=0):
    """A market split problem with slack, which is far from proved in a second."""
    weights = np.random.default_rng(seed).integers(0, 100, (6, 50))
    rows = [
        (row.sum() // 2, [*row, *unit, *-unit], row.sum() // 2)
        for row, unit in zip(weights, np.eye(6), strict=True)
    ]
    return program([0] * 50 + [1] * 12, rows, upper=[1] * 50 + [INF] * 12, integer=[True] * 50 + [False] * 12)


def test_costs_bounds_and_rows_change_between_solves():
    solver = Solver(program([1, 2], [(10, [1, 1], 10)], upper=8))
    assert solver.solve().objective == 12
    solver.set_costs([0], [3])
    assert solver.solve().objective == 22
    solver.set_bounds([1], 0, 5)
    assert solver.solve().objective == 25
    solver.set_row_bounds([0], 6, 6)
    assert solver.solve().objective == 13
    solver.add_rows(Rows("more", sparse.csr_array([[1.0]]), np.array([4.0]), np.array([INF])))
    assert solver.solve().objective == 16
    assert solver.copy().solve().objective == 16


def test_a_mip_has_no_duals_until_its_whole_numbers_are_fixed():
    solver = Solver(
        program([5, 100], [(7, [1, 0], 7), (-INF, [1, -10], 0)], upper=[INF, 1], integer=[False, True])
    )
    solution = solver.solve()
    assert solution.duals is None
    assert solver.fixed(solution.values).solve().duals[0] == pytest.approx(5)


def test_a_time_out_with_no_solution_is_not_a_solution_of_zeros(market):
    assert Solver(hard_program()).solve(seconds=0).status == "no_solution"
    sizes = np.random.default_rng(0).integers(1, 100, (50, 6))
    result = market(
        """
        data: {parts: {file: parts.csv, index: [item, side]}}
        variables: {take: {over: item, type: binary}}
        constraints: {half: "sum(parts.size * take, over=item) == floor(sum(parts.size, over=item) / 2)"}
        solver: {time_limit: 0}
        """,
        parts="item,side,size\n" + "\n".join(f"{i},{k},{size}" for (i, k), size in np.ndenumerate(sizes)),
    ).run()
    assert (result.status, result.objective, result.tables) == ("no_solution", None, {})


def test_a_time_out_with_a_solution_is_feasible_with_its_gap():
    solver = Solver(hard_program())
    solver.set_start(np.concatenate([np.zeros(50), solver.program.row_lower, np.zeros(6)]))
    solution = solver.solve(seconds=0.3)
    assert solution.status == "feasible"
    assert solution.gap > 0
    assert solver.program.violation(solution.values) < 1e-6


def test_ctrl_c_stops_a_search_and_leaves_the_solver_usable():
    solver, before = Solver(hard_program()), signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        solver.solve(seconds=60)
    signal.signal(signal.SIGINT, before)
    solver.set_bounds(np.arange(8, 50), 0, 0)
    assert solver.solve().status == "optimal"


def test_earlier_runs_do_not_count_against_a_later_time_limit():
    solver = Solver(hard_program())
    solver.solve(seconds=0.6)
    solver.set_integer(np.arange(50), False)
    solver.set_costs(np.arange(50), np.linspace(-1, 1, 50))
    assert solver.solve(seconds=0.5).status == "optimal"


def test_the_deadline_holds_for_copies():
    assert Solver(hard_program(), deadline=time.monotonic()).copy().solve().status == "no_solution"


@pytest.mark.parametrize("integer", [False, True])
def test_infeasible_and_unbounded_are_told_apart(integer):
    assert Solver(program([-1, 0], [(1, [0, 1], INF)], integer=integer)).solve().status == "unbounded"
    clash = [(2, [0, 1, 1], INF), (-INF, [0, 1, 1], 1)]
    assert Solver(program([-1, 0, 0], clash, integer=integer)).solve().status == "infeasible"


def test_a_call_that_highs_refuses_is_an_error():
    solver = Solver(program([1], [(1, [1], 1)]))
    with pytest.raises(SolverError):
        solver.add_rows(Rows("huge", sparse.csr_array([[1e16]]), np.zeros(1), np.ones(1)))
    with pytest.raises(SolverError):
        solver.set_options(no_such_option=1)
    with pytest.raises(SolverError):
        solver.set_costs([0], [np.nan])


def test_tiny_costs_are_still_ranked():
    solver = Solver(program([2e-9, 1e-9, 3e-9], [(1, [1, 1, 1], 1)]))
    solver.set_options(presolve="off")
    assert solver.solve().values.tolist() == [0, 1, 0]
    solver.set_costs([2], [0.5e-9])
    assert solver.solve().values.tolist() == [0, 0, 1]


def test_solving_prints_nothing(capfd):
    Solver(hard_program()).solve(seconds=0.01)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("rule", "status"), [("1 <= 2", "optimal"), ("2 <= 1", "infeasible"), ("0 * x >= 1", "infeasible")]
)
def test_a_row_with_no_variables_still_counts(market, rule, status):
    loaded = market(
        f"variables: {{x: {{min: 0}}}}\nconstraints: {{c: {rule}}}\ncriteria: {{c: {{minimize: x}}}}"
    )
    assert loaded.run().status == status
    assert loaded.build().solve("highs", output_flag=False)[1] == status


def test_a_constant_in_the_objective_is_kept(market):
    loaded = market("variables: {x: {min: 1}}\ncriteria: {c: {minimize: x + 41}}")
    model = loaded.build()
    model.solve("highs", output_flag=False)
    assert loaded.run().objective == model.objective.value == 42


def test_building_leaves_linopys_semantics_as_they_were(market):
    before = linopy.options["semantics"]
    assert market("variables: {x: {min: 1}}").build().sparse
    assert linopy.options["semantics"] == before != "v1"


def test_help_imports_no_numerical_library():
    code = "import sys\nfrom clearwatt._cli.app import main\n"
    code += "try: main(['--help'])\nexcept SystemExit: "
    code += "print({'linopy', 'pandas', 'numpy', 'sqlalchemy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.endswith(
        "set()\n"
    )


KNAPSACK = """
data: {items: {file: items.csv, index: item}, limits: {file: limits.csv, index: [item, limit]}}
variables: {take: {over: item, type: binary}}
constraints: {fits: {expression: "sum(limits.size * take, over=item) <= 20", lazy: true}}
criteria: {worth: {maximize: sum(items.worth * take)}}
solver: {gap: 0}
"""


@pytest.mark.parametrize("seed", range(5))
def test_lazy_rows_give_the_optimum_of_enumeration(market, seed):
    random = np.random.default_rng(seed)
    worth, size = random.integers(1, 30, 7), random.integers(0, 11, (7, 12))
    loaded = market(
        KNAPSACK,
        items="item,worth\n" + "\n".join(f"{i},{w}" for i, w in enumerate(worth)),
        limits="item,limit,size\n" + "\n".join(f"{i},{k},{s}" for (i, k), s in np.ndenumerate(size)),
    )
    best = max(worth @ take for take in itertools.product((0, 1), repeat=7) if (take @ size <= 20).all())
    assert loaded.run().objective == best
    assert len(make_solver(loaded.compile()).program.row_lower) == 0
    model = loaded.build()
    model.solve("highs", output_flag=False)
    assert model.objective.value == pytest.approx(best)


def test_a_model_that_only_lazy_rows_bound_is_not_unbounded(market):
    text = (
        "variables: {x: {}}\nconstraints: {c: {expression: x <= 3, lazy: true}}\ncriteria: {c: {maximize: x}}"
    )
    assert market(text).run().objective == 3


@pytest.mark.parametrize(
    ("demand", "upper", "price"),
    [
        (10, [10, 10], 5),
        (15, [10, 10], 9),
        (20, [10, 10], 9),
        (0, [10, 10], 5),
        (0, [0, 10], 9),
        (0, [0, 0], None),
    ],
)
def test_the_least_dual_is_chosen_and_else_the_greatest(demand, upper, price):
    lp = program([5, 9], [(demand, [1, 1], demand)], upper=upper)
    found = OptimalDuals(lp, Solver(lp).solve().values).least(sparse.csr_array([[1.0]]))[0][0]
    assert np.isnan(found) if price is None else found == pytest.approx(price)


def test_a_point_that_is_not_optimal_has_no_prices():
    lp = program([5, 9], [(10, [1, 1], 10)], upper=10)
    with pytest.raises(SolverError, match="not optimal"):
        OptimalDuals(lp, np.array([5.0, 5.0])).least(sparse.csr_array([[1.0]]))


def test_an_infeasible_model_names_just_the_rules_that_conflict(market):
    text = """
    variables: {x: {min: 0}, y: {min: 0}}
    constraints:
      harmless: x <= 100
      low: x + y <= 3
      high: x >= 5
    criteria: {c: {minimize: x, at_most: 50}}
    """
    result = market(text).run()
    assert result.status == "infeasible"
    assert "`low` (" in result.notes[-1]
    assert "market.yaml:5:3" in result.notes[-1]
    assert "harmless" not in result.notes[-1]
    assert "at_most" not in result.notes[-1]
    assert sum(map(abs, column(result, "shortfalls", "shortfall"))) == 2


def test_a_conflict_that_is_due_to_whole_numbers_alone_is_found(market):
    result = market("variables: {n: {type: integer}}\nconstraints: {odd: 2 * n == 7, fine: n <= 9}").run()
    assert "`odd`" in result.notes[-1]
    assert "fine" not in result.notes[-1]
