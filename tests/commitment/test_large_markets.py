"""The ways of solving large markets, tried on small ones against the general search."""

import numpy as np
import pandas as pd
import pytest

from auction.grids import random_grid
from clearwatt import InputError
from clearwatt.api import make_solver, search
from clearwatt.testing import column
from clearwatt_auction._commitment import search as fleet_search
from clearwatt_auction._commitment.decomposition import covers
from clearwatt_auction._commitment.decomposition.dive import start_by_prices
from clearwatt_network import _shift_factors

MARKET = "auction: {shortage_price: 1000}\ncommitment:\nnetwork: {overload_price: 2000}\nsolver: {gap: 0}"
EXTRAS = [
    "",
    "survivability: {line_outages: all}",
    "constraints: {interface: \"flow['L1'] + flow['L2'] <= 20\", tilt: \"angle['b3'] <= 4\"}",
    "criteria: {wear: {minimize: \"sum(flow['L3'])\", weight: 2}}",
]


def fleet_on_a_grid(seed):
    """Large units on spurs, whose lines carry only part of what they could give."""
    random, tables = np.random.default_rng(seed), random_grid(seed)
    lines = tables["lines"].head(11).assign(limit_mw=lambda lines: 2 * lines["limit_mw"])
    loops = lines.head(3).assign(line=["M0", "M1", "M2"], to_bus=["b9", "b10", "b11"], phase_shift_deg=0.1)
    names, most = [f"g{number}" for number in range(7)], random.choice([150, 300, 600], 7)
    units = pd.DataFrame({"unit": names, "bus": [f"b{bus}" for bus in random.choice(12, 7)], "max_mw": most})
    units = units.assign(min_mw=most // 5, no_load_cost=2 * most, startup_cost=3 * most, min_up_h=2)
    load = tables["demand"].head(12)
    tables = {
        "lines": pd.concat([lines, loops]),
        "units": units.assign(ramp_up_mw_per_h=most // 2),
        "bids": pd.DataFrame({"unit": names, "mw": most, "price": random.choice([20, 25, 40], 7)}),
        "demand": pd.concat(load.assign(period=t, mw=load["mw"] * k) for t, k in enumerate((0.5, 1, 0.7), 1)),
        "spinning_reserve": pd.DataFrame({"mw": [30]}),
    }
    return {name: table.to_csv(index=False) for name, table in tables.items()}


@pytest.fixture
def as_if_large(monkeypatch):
    def switch():
        monkeypatch.setattr(_shift_factors, "FEWEST_CELLS", 0)
        monkeypatch.setattr(fleet_search, "FEWEST_DECISIONS", 0)

    return switch


@pytest.mark.parametrize("seed", [0, 5, 2, 3])
def test_shift_factors_and_prices_give_the_general_searchs_cost_and_prices(market, as_if_large, seed):
    loaded = market(f"{MARKET}\n{EXTRAS[seed % 4]}", **fleet_on_a_grid(seed))
    plain = loaded.run()
    as_if_large()
    quick = loaded.run()
    assert (quick.status, quick.objective) == ("optimal", pytest.approx(plain.objective, rel=1e-8))
    if column(quick, "commitment", "online") == column(plain, "commitment", "online"):
        assert column(quick, "prices", "price") == pytest.approx(column(plain, "prices", "price"), abs=1e-4)


def test_the_bound_and_the_cuts_hold_for_the_optimum_and_the_first_schedule_is_feasible(market, as_if_large):
    cuts = 0
    for seed in range(8, 14):
        problem = market(MARKET, **fleet_on_a_grid(seed)).compile()
        solver = make_solver(problem)
        best, relaxed = solver.copy().solve(), solver.relaxed().solve()
        as_if_large()
        start = _shift_factors.with_shift_factors(
            problem, solver, lambda p=problem, s=solver: start_by_prices(p, s)
        )
        assert relaxed.objective * (1 - 1e-3) <= start.relaxation.bound <= best.objective * (1 + 1e-9)
        assert solver.program.violation(start.schedule.values) < 1e-6
        for rows in (rows for rows in start.rows if rows.name == covers.NAME):
            cuts += len(rows.upper)
            assert (rows.matrix @ best.values <= rows.upper + 1e-6).all()
    assert cuts


def test_with_no_time_at_all_a_large_market_still_gets_a_verified_schedule(market, as_if_large):
    as_if_large()
    result = market(MARKET, ["solver.time_limit=0.001s"], **fleet_on_a_grid(3)).run()
    assert result.solved


def test_scip_can_search_in_place_of_highs(market, monkeypatch):
    from clearwatt._solving import other_solvers

    asked, real = [], other_solvers.search_with
    monkeypatch.setattr(other_solvers, "search_with", lambda *given: asked.append(given[0]) or real(*given))
    loaded = market(MARKET, **fleet_on_a_grid(2))
    problem = loaded.compile()
    expected = search(problem, make_solver(problem)).objective
    assert loaded.with_settings(["solver.name=scip"]).run().objective == pytest.approx(expected)
    assert set(asked) == {"scip"}


def test_a_solver_that_is_not_there_is_refused_at_its_place(market):
    with pytest.raises(InputError, match=r"market.yaml:2.*gurobi"):
        market("auction:\nsolver: {name: gurobi}", bids="unit,mw,price\nA,1,1").check()
