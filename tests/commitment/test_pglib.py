import json

import pytest

import clearwatt
from clearwatt.api import make_solver
from clearwatt.testing import column, run_command


def case(**changes):
    steam = {
        "must_run": 0,
        "power_output_minimum": 20,
        "power_output_maximum": 100,
        "ramp_up_limit": 30,
        "ramp_down_limit": 80,
        "ramp_startup_limit": 90,
        "ramp_shutdown_limit": 100,
        "time_up_minimum": 1,
        "time_down_minimum": 1,
        "power_output_t0": 0,
        "unit_on_t0": 0,
        "time_up_t0": 0,
        "time_down_t0": 3,
        "startup": [{"lag": 1, "cost": 7}, {"lag": 3, "cost": 11}],
        "piecewise_production": [
            {"mw": mw, "cost": cost} for mw, cost in ((20, 500), (60, 900), (100, 1700))
        ],
    }
    return {
        "time_periods": 2,
        "demand": [50, 85],
        "reserves": [5, 0],
        "thermal_generators": {"steam": steam | changes},
        "renewable_generators": {"wind": {"power_output_minimum": [0, 0], "power_output_maximum": [5, 10]}},
    }


def imported(folder, content):
    (folder / "case.json").write_text(content if isinstance(content, str) else json.dumps(content))
    return run_command("import", "pglib-uc", folder / "case.json", "--out", folder / "market")


@pytest.mark.parametrize(
    ("curve", "cost"),
    [
        ([(20, 500), (60, 900), (100, 1700)], 750 + 1200),
        ([(20, 20), (100, 820)], 270 + 570),
        ([(20, 200), (60, 900), (100, 1000)], 450 + 750),
    ],
    ids=["dear minimum", "cheap minimum", "not convex"],
)
def test_an_imported_case_costs_what_the_librarys_model_says(tmp_path, curve, cost):
    points = [{"mw": mw, "cost": money} for mw, money in curve]
    assert imported(tmp_path, case(piecewise_production=points)).code == 0
    result = clearwatt.load(tmp_path / "market").run()
    assert column(result, "dispatch", "mw", unit="steam") == [45, 75]
    assert result.objective == pytest.approx(cost + 11)


def test_the_ramp_above_the_minimum_binds_at_a_start_and_includes_reserve(tmp_path):
    imported(tmp_path, case() | {"reserves": [5.5, 0]})
    assert clearwatt.load(tmp_path / "market").run().status == "infeasible"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"time_periods": 2,\n oops}', "case.json:2:2"),
        ("[]", "not a pglib-uc case"),
        ('{"demand": 1, "demand": 2}', "`demand` is given twice"),
        (case() | {"demand": [1]}, "`demand` has 1 values for 2 periods"),
        (case(ramp_up_limit="fast"), "thermal_generators.steam.ramp_up_limit"),
        (case(fuel_limit=3), "thermal_generators.steam.fuel_limit"),
        (case(power_output_maximum=90), "must rise from the minimum output to the maximum"),
        (case(ramp_startup_limit=10), "could never start or stop"),
    ],
)
def test_a_bad_case_is_refused_with_its_place_and_nothing_is_written(tmp_path, content, cause):
    done = imported(tmp_path, content)
    assert done.code == 2
    assert cause in " ".join(done.err.split())
    assert not (tmp_path / "market").exists()


def test_the_relaxation_of_a_published_day_is_just_below_its_optimum(tmp_path, shared):
    run_command("import", "pglib-uc", shared / "data/pglib-uc/rts_gmlc_2020-07-06.json", "--out", tmp_path)
    bound = make_solver(clearwatt.load(tmp_path).compile()).relaxed().solve().objective
    assert 0.997 * 3_728_825 < bound < 3_728_825
