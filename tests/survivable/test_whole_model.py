import numpy as np
import pandas as pd
import pytest

import clearwatt
from clearwatt import VerificationError
from clearwatt._solving.highs import Highs
from clearwatt.api import Solution, conclude, make_solver, search, verify
from clearwatt.testing import column
from clearwatt_survivable._unit_outages import explicit
from network.plain import as_csv, least_cost, meshed_lines, random_tables

WHOLE = """
    auction: {pricing: highest_accepted}
    network:
    survivability: {line_outages: all, unit_outages: all, reserve_margin: 0.05}
    solver: {gap: 0}
"""
UNITS_ONLY = WHOLE.replace("line_outages: all, ", "")
POCKET = {
    "lines": "line,from_bus,to_bus,reactance,limit_mw,emergency_mw\nTie,Far,Town,0.1,60,70",
    "units": "unit,bus,max_mw\nHydro,Far,200\nLocal,Town,200\nCheapReserve,Far,200\nDearReserve,Town,200",
    "bids": """
        unit,product,mw,price
        Hydro,energy,200,10
        Hydro,availability,200,1
        Local,energy,200,30
        Local,availability,200,9
        CheapReserve,reserve,200,2
        DearReserve,reserve,200,5
    """,
    "demand": "bus,mw\nTown,100",
}
POCKET_COST = 60 * 11 + 40 * 39 + 30 * 2 + 30 * 5
"""Without Local, the tie brings 70 MW and 30 must be in town. Without Hydro, 30 more are needed anywhere."""


def algorithm(name):
    return [f"survivability.algorithm={name}"]


@pytest.mark.parametrize("seed", range(6))
def test_auto_equals_full_and_a_plain_model_on_random_networks(market, seed):
    tables = random_tables(seed, capacity_bids=True, tightness=1.0 if seed % 2 else 0.6)
    shielded = int(0.7 * tables["demand"]["mw"].sum())
    loaded = market(
        WHOLE if seed % 2 else UNITS_ONLY, [f"survivability.shielded_mw={shielded}"], **as_csv(tables)
    )
    best = least_cost(tables, meshed_lines(tables) if seed % 2 else (), True, 0.05, shielded)
    auto, full, paper = (
        loaded.with_settings(algorithm(name)).run() for name in ("auto", "full", "cutting_plane")
    )
    if best is None:
        assert {auto.status, full.status, paper.status} == {"infeasible"}
        return
    assert [auto.objective, full.objective] == pytest.approx([best, best], rel=1e-8)
    assert (auto.status, auto.gap) == ("optimal", pytest.approx(0, abs=1e-8))
    assert paper.objective * (1 - paper.gap) - 1e-4 <= best <= paper.objective + 1e-4
    assert (paper.status == "optimal") == (paper.gap == 0)


@pytest.mark.parametrize("name", ["auto", "full", "cutting_plane"])
def test_reserve_is_bought_where_it_can_be_delivered(market, name):
    result = market(UNITS_ONLY, algorithm(name), **POCKET).run()
    assert result.objective == pytest.approx(POCKET_COST)
    assert column(result, "capacity", "reserve_mw", unit="DearReserve") == [30]
    assert column(result, "redispatch", "mw", lost_unit="Local", unit="DearReserve") == pytest.approx([30])
    assert column(result, "binding_outages", "line", outage="Local") == ["Tie"]
    assert column(result, "binding_outages", "line", outage="Hydro") == [None]


@pytest.mark.parametrize(
    ("seed", "price"),
    [(0, "network.overload_price=9"), (2, "network.overload_price=9"), (0, "survivability.shortage_price=9")],
)
def test_writing_out_a_troublesome_outage_leaves_the_optimum_as_it_is(market, monkeypatch, seed, price):
    loaded = market(UNITS_ONLY, [price], **as_csv(random_tables(seed, capacity_bids=True, tightness=0.5)))
    monkeypatch.setattr(explicit, "TOO_MANY_BOTTLENECKS", 1)
    problem = loaded.compile()
    solver = make_solver(problem)
    result = conclude(problem, solver, search(problem, solver))
    assert len(solver.program.cost) > problem.width
    assert result.objective == pytest.approx(loaded.with_settings(algorithm("full")).run().objective)


def test_the_built_model_holds_the_unit_outages(market):
    model = market(UNITS_ONLY, **POCKET).build()
    model.solve(solver_name="highs", output_flag=False)
    assert model.objective.value == pytest.approx(POCKET_COST)


NO_LOCAL_RESERVE = POCKET | {
    "bids": POCKET["bids"].replace("DearReserve,reserve,200", "DearReserve,reserve,18")
}


@pytest.mark.parametrize("name", ["auto", "full"])
def test_an_undeliverable_redispatch_is_named_or_priced(market, name):
    firm = market(UNITS_ONLY, algorithm(name), **NO_LOCAL_RESERVE)
    assert "Losing unit Local overloads line Tie by 12 MW in period 1" in " ".join(firm.run().notes)
    overloaded = firm.with_settings(["network.overload_price=100"]).run()
    assert column(overloaded, "outage_overloads", "excess_mw", outage="Local", line="Tie") == pytest.approx(
        [12]
    )
    shed = firm.with_settings(["survivability.shortage_price=20"]).run()
    assert column(shed, "unmet_requirements", "mw", rule="outage_cover") == pytest.approx([12])
    assert column(shed, "shed_demand", "mw", lost_unit="Local", bus="Town") == pytest.approx([12])
    unserved = firm.with_settings(["auction.shortage_price=1000"]).run()
    assert column(unserved, "unserved", "mw") == pytest.approx([12])


@pytest.mark.parametrize("name", ["auto", "full"])
def test_with_buy_bids_only_the_demand_that_cleared_is_covered(market, name):
    rows = [f"{row.strip()},sell" for row in NO_LOCAL_RESERVE["bids"].strip().splitlines()[1:]]
    bids = "\n".join(["unit,product,mw,price,side", *rows, "Mill,energy,50,200,buy"])
    tables = POCKET | {"bids": bids, "units": POCKET["units"] + "\nMill,Town,50", "demand": "bus,mw\nTown,60"}
    result = market(UNITS_ONLY, [*algorithm(name), "auction.pricing=nodal"], **tables).run()
    assert column(result, "dispatch", "mw", unit="Mill") == pytest.approx([-28])


@pytest.mark.parametrize("name", ["auto", "full"])
def test_capacity_covers_only_its_own_island(market, name):
    tables = POCKET | {
        "lines": "line,from_bus,to_bus,reactance,limit_mw\nW,Far,Farm,0.1,500\nE,Town,Port,0.1,500",
        "dc_lines": "dc_line,from_bus,to_bus,max_mw\nLink,Far,Town,60",
    }
    result = market(UNITS_ONLY, algorithm(name), **tables).run()
    assert column(result, "capacity", "reserve_mw") == [60, 40, 0, 0]
    short = market(UNITS_ONLY, algorithm(name), **tables | {"bids": NO_LOCAL_RESERVE["bids"]}).run()
    assert short.status == "infeasible"
    assert "Losing unit Local leaves its island 22 MW short" in " ".join(short.notes)


def test_periods_clear_together_as_they_do_apart(market):
    tables = random_tables(3, capacity_bids=True)
    demand = tables["demand"]
    both = demand.merge(demand.assign(period=[1, 2] * 3)[["period"]].drop_duplicates(), how="cross")
    both["mw"] = np.where(both["period"] == 2, 0.8, 1) * both["mw"]
    apart = [
        least_cost(tables | {"demand": rows}, meshed_lines(tables), True, 0.05)
        for _, rows in both.groupby("period")
    ]
    assert market(WHOLE, **as_csv(tables | {"demand": both})).run().objective == pytest.approx(sum(apart))


def test_commitment_and_a_users_criterion_work_with_the_whole_model(market):
    tables = random_tables(1, capacity_bids=True)
    tables["units"] = tables["units"].assign(min_mw=15, startup_cost=120, co2=np.arange(8) / 8)
    text = (
        WHOLE + "    commitment:\n    criteria:\n      co2: {minimize: sum(units.co2 * output), weight: 20}\n"
    )
    auto, full, paper = (
        market(text, algorithm(n), **as_csv(tables)).run() for n in ("auto", "full", "cutting_plane")
    )
    assert auto.objective == pytest.approx(full.objective)
    assert paper.objective * (1 - paper.gap) - 1e-4 <= auto.objective <= paper.objective + 1e-4
    staged = market(text, ["solver.gap=1e-4"], **as_csv(tables)).run()
    assert (staged.status, staged.objective) == ("optimal", pytest.approx(full.objective, rel=1e-4))
    assert staged.objective * (1 - staged.gap) <= full.objective + 1e-4
    held = auto.tables["capacity"][["availability_mw", "reserve_mw"]].to_numpy()
    assert held[held > 0].min() >= 15


@pytest.mark.parametrize("fewest_cells", [0, 10**9], ids=["shift factors", "angles"])
def test_commitment_with_the_whole_model_has_a_schedule_before_any_search(market, monkeypatch, fewest_cells):
    tables = random_tables(1, capacity_bids=True)
    tables["units"] = tables["units"].assign(min_mw=15, startup_cost=120, no_load_cost=40)
    load = tables["demand"].drop(columns="period", errors="ignore").drop_duplicates("bus")
    tables["demand"] = pd.concat(
        load.assign(period=n, mw=share * load["mw"]) for n, share in enumerate((1, 0.9), 1)
    )
    text = WHOLE + "    commitment:\n"
    best = market(text, algorithm("full"), **as_csv(tables)).run().objective
    monkeypatch.setattr("clearwatt_network._shift_factors.FEWEST_CELLS", fewest_cells)
    run = Highs.run

    def never_among_whole_numbers(highs, seconds, gap, integers, **options):
        return Solution("no_solution") if integers else run(highs, seconds, gap, integers, **options)

    monkeypatch.setattr(Highs, "run", never_among_whole_numbers)
    result = market(text, ["solver.gap=1e-6"], **as_csv(tables)).run()
    assert result.objective * (1 - result.gap) - 1e-4 <= best <= result.objective + 1e-4


def test_verification_replays_each_redispatch(market):
    loaded = market(UNITS_ONLY, **POCKET)
    result = loaded.run()
    moves = result.tables["redispatch"]
    with pytest.raises(VerificationError, match="without unit Local in period 1, unit Local gives what it"):
        verify(loaded.inputs(), result.adding(tables={"redispatch": moves[moves["lost_unit"] != "Local"]}))
    with pytest.raises(VerificationError, match="the balance is out by 30 MW"):
        verify(loaded.inputs(), result.adding(tables={"redispatch": moves[moves["unit"] != "DearReserve"]}))
    tighter = loaded.with_tables(lines=loaded.tables["lines"].assign(emergency_mw=65))
    with pytest.raises(VerificationError, match="without unit Local, line Tie is 5 MW over"):
        verify(tighter.inputs(), result)


def test_signals_show_who_owes_a_place_to_the_network_and_what_to_build(market):
    result = market(UNITS_ONLY, ["survivability.investment_signals=true"], **POCKET).run()
    signals = result.tables["supplier_signals"].set_index("unit")
    assert signals["unconstrained_mw"].to_dict() == {"Hydro": 100, "Local": 0}
    assert signals["owes_place_to_location"].to_dict() == {"Hydro": False, "Local": True}
    assert result.values["unconstrained_cost"] == pytest.approx(1000)
    assert result.values["unlimited_lines_cost"] == pytest.approx(100 * 11 + 100 * 2)
    [upgrade] = result.tables["line_upgrades"].itertuples()
    assert (upgrade.line, upgrade.more_mw, upgrade.more_emergency_mw) == (
        "Tie",
        pytest.approx(40),
        pytest.approx(30),
    )


def test_a_tie_does_not_pass_for_an_advantage(market):
    bids = "unit,mw,price\nHydro,200,10\nLocal,200,10"
    text = "auction:\nnetwork:\nsurvivability: {line_outages: all, investment_signals: true}"
    result = market(text, **POCKET | {"bids": bids}).run()
    assert column(result, "supplier_signals", "owes_place_to_location") == [False, False]


@pytest.mark.parametrize(("case", "objective"), [("case24", 44113.527), ("case118-lines", 101157.7091)])
def test_reference_cases(shared, case, objective):
    result = clearwatt.load(shared / "cases" / f"survivable-{case}", ["solver.gap=0"]).run()
    assert result.objective == pytest.approx(objective)
