"""The search from the relaxation, made to run on markets small enough to be solved without it."""

import pytest

from clearwatt.api import make_solver
from clearwatt_auction._commitment import search
from commitment.enumeration import random_case

RULES = {
    "cost": "",
    "lazy rows": "constraints:\n  few: {expression: 'sum(startup, over=unit) <= 2', lazy: true}\n",
    "gain": "criteria:\n  running: {maximize: sum(online), weight: 150}\n",
}


@pytest.fixture(autouse=True)
def _on_every_market(monkeypatch):
    monkeypatch.setattr(search, "FEWEST_DECISIONS", 1)


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize(("seed", "gap"), [(1, 0), (2, 0.01), (3, 0.1)])
def test_the_optimum_lies_between_the_answer_and_its_bound(market, rules, seed, gap):
    case = random_case(seed, 6, 8)
    loaded = market(case.settings() + RULES[rules], [f"solver.gap={gap}"], **case.files())
    result, best = loaded.run(), make_solver(loaded.compile()).solve(gap=0)
    assert (result.status, best.status) == ("optimal", "optimal")
    loss = (result.objective - best.objective) * (1 if result.sense == "minimize" else -1)
    assert -1e-5 <= loss <= result.gap * abs(result.objective) + 1e-5
    assert result.gap <= gap + 1e-9


def test_a_market_that_only_whole_commitments_make_infeasible_is_called_so(market):
    tables = {"units": "unit,min_mw\nA,60", "bids": "unit,mw,price\nA,100,1", "demand": "mw\n20"}
    assert market("auction:\ncommitment:", **tables).run().status == "infeasible"


def test_when_time_runs_out_the_best_schedule_is_given_with_its_gap(market):
    case = random_case(2, 6, 8)
    problem = market(case.settings(), **case.files()).compile()
    solver, best = make_solver(problem), make_solver(problem).solve()
    found = search.from_the_relaxation(problem, solver, lambda: solver.solve(seconds=0))
    assert found.status == "feasible"
    assert found.bound < best.objective <= found.objective + 1e-6
    assert solver.program.violation(found.values) < 1e-6


def test_with_no_time_at_all_there_is_no_solution(market):
    case = random_case(2, 6, 8)
    result = market(case.settings(), ["solver.time_limit=0.000001s"], **case.files()).run()
    assert result.status == "no_solution"
