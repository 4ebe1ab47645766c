import pytest

from clearwatt.api import make_solver, search
from commitment.enumeration import least_cost, random_case


@pytest.mark.parametrize("seed", range(27))
def test_the_least_cost_is_that_of_the_best_of_all_commitments(market, seed):
    case = random_case(seed, *[(2, 4), (3, 2), (1, 6)][seed % 3])
    result, best = market(case.settings(), **case.files()).run(), least_cost(case)
    if best is None:
        assert result.status == "infeasible"
    else:
        assert result.objective == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("seed", range(100, 106))
def test_the_tightening_rows_raise_the_bound_and_cut_off_no_schedule(market, seed):
    case = random_case(seed, 4, 10)
    objectives, bounds = [], []
    for overrides in ([], ["constraints.step_needs_online=false"]):
        problem = market(case.settings(), overrides, **case.files()).compile()
        solver = make_solver(problem)
        objectives.append(search(problem, solver).objective)
        bounds.append(solver.relaxed().solve().objective)
    assert "climb_after_start" not in problem.constraints
    assert objectives[0] == pytest.approx(objectives[1], nan_ok=True)
    assert not bounds[0] < bounds[1] - 1e-6
