from math import radians

import pandas as pd
import pytest

import clearwatt
from clearwatt.testing import column, run_command

CASE = """\
function mpc = small
mpc.version = '2';
mpc.baseMVA = 100;  % it's 100% standard
%{
mpc.baseMVA = 1;
%}
mpc.bus = [
    1 3 0   0 0 0 1;
    2 1 140 0 10 0 1;
    3 4 25  0 0 0 1;
];
mpc.gen = [
    1, 0, 0, 0, 0, 1, 100, 1, 200, 0;
    2  0  0  0  0  1  100  1 ... the limits
       200 20
    2  0  0  0  0  1  100  0  200  0;
];
mpc.branch = [
    1 2 0.1 0.1 0 50 0 70 0 0 1 -360 360;
    1 2 0   0.1 0 0  0 0  2 0 1 -360 360;
];
mpc.gencost = [
    2 0 0 2 10 7;
    1 0 0 3 20 500 100 2900 200 6900;
    2 0 0 2 1 0;
];
mpc.bus_name = {'a;'; 'b}'; 'c'};
"""
FIXED_COSTS = 7 + 500 - 20 * 30


@pytest.fixture
def imported(tmp_path):
    def run(text, *options, encoding="utf-8"):
        (tmp_path / "case.m").write_bytes(text.encode(encoding))
        done = run_command("import", "matpower", tmp_path / "case.m", "--out", tmp_path / "out", *options)
        return done, clearwatt.load(tmp_path / "out").run() if done.code == 0 else None

    return run


def test_matpowers_model_counts_taps_shunts_and_constant_costs(imported):
    done, result = imported(CASE)
    assert column(result, "flows", "mw") == pytest.approx([50, 25])
    assert result.objective == pytest.approx(75 * 10 + 75 * 30 + FIXED_COSTS)
    assert "isolated buses (1, with 25 MW of load); generators out of service (1)" in done.out


@pytest.mark.parametrize(("options", "rating"), [((), 50), (("--zero-rate-c", "unlimited"), float("inf"))])
def test_a_rate_c_of_zero_is_told_of_or_read_as_the_format_means_it(imported, tmp_path, options, rating):
    done, _ = imported(CASE.replace("50 0 70", "50 0 0"), *options)
    assert pd.read_csv(tmp_path / "out/lines.csv")["emergency_mw"][0] == rating
    assert ("--zero-rate-c unlimited" in done.out) == (not options)


def test_a_repeated_cost_point_changes_nothing(imported):
    _, result = imported(CASE.replace("3 20 500 100 2900", "4 20 500 100 2900 100 2900"))
    assert result.objective == pytest.approx(75 * 10 + 75 * 30 + FIXED_COSTS)


def test_an_empty_case_is_refused(imported):
    done, _ = imported("mpc.baseMVA = 100; mpc.bus = []; mpc.gen = []; mpc.branch = []; mpc.gencost = [];")
    assert (done.code, "`mpc.bus` has no rows" in done.err) == (2, True)


def test_powermodels_model_counts_resistance_and_keeps_the_minimum_output(imported):
    _, result = imported(CASE, "--dc-model", "powermodels")
    assert column(result, "flows", "mw") == pytest.approx([130 / 3, 260 / 3])
    assert column(result, "dispatch", "mw") == pytest.approx([130, 20])


def test_a_phase_shift_and_a_one_sided_angle_limit_are_kept(imported):
    _, result = imported(CASE.replace("2 0 1 -360 360", "2 -1 1 -360 2"))
    assert column(result, "flows", "mw") == pytest.approx([1000 * radians(2), 500 * radians(3)])


def test_a_quadratic_cost_is_overstated_by_no_more_than_is_said(imported):
    done, result = imported(CASE.replace("2 0 0 2 10 7", "2 0 0 3 0.1 10 7"), "--steps", "4")
    exact = 0.1 * 75**2 + 75 * 10 + 75 * 30 + FIXED_COSTS
    assert "at most 62.50 an hour" in done.out
    assert result.objective == pytest.approx(exact + 62.5)


def test_a_negative_minimum_becomes_a_bid_to_buy(imported):
    _, result = imported(CASE.replace("0  200  0;", "1  -5  -30;").replace("2 0 0 2 1 0", "2 0 0 2 1 4"))
    assert column(result, "dispatch", "mw", unit="G3") == pytest.approx([-5])
    assert result.objective == pytest.approx(75 * 10 + 80 * 30 - 5 + 4 + FIXED_COSTS)


def test_dc_lines_are_read_and_their_losses_are_said_to_be_left_out(imported):
    done, result = imported(CASE + "mpc.dcline = [1 2 1 0 0 0 0 1 1 0 40 0 0 0 0 1 0.01];")
    assert column(result, "dc_flows", "mw") == pytest.approx([40])
    assert "the losses of DC lines" in done.out


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(imported, encoding):
    _, result = imported(CASE.replace("standard", "établi").replace("\n", "\r\n"), encoding=encoding)
    assert result.objective == pytest.approx(3000 + FIXED_COSTS)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 2 0.1 0.1", "1 2 0.1 0", "case.m:19: row 1 of `mpc.branch` (line L1) has zero reactance"),
        ("1 2 0   0.1", "1 9 0   0.1", "case.m:20: row 2 of `mpc.branch` names the unknown bus 9"),
        ("2 1 140", "2 1 1x0", "case.m:9: `1x0` is not a number"),
        ("2 1 140 0", "2 1 140", "row 2 of `mpc.bus` has 6 numbers, but others have 7"),
        ("3 4 25", "2 4 25", "repeats bus 2"),
        ("200 6900", "200 3000", "generator 2 is not convex"),
        ("2 0 0 2 10 7", "2 0 0 4 1 1 10 7", "higher degree than quadratic"),
        ("mpc.gencost", "mpc.other", "no `mpc.gencost`"),
        ("'2'", "'1'", "only version 2"),
        ("mpc.bus_name", "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;\nmpc.bus_name", "only plain assignments"),
    ],
)
def test_a_faulty_case_is_refused_with_its_place(imported, old, new, message):
    done, _ = imported(CASE.replace(old, new))
    assert done.code == 2
    assert message in done.err


@pytest.mark.parametrize(
    ("file", "model", "objective"),
    [
        ("pglib-opf/pglib_opf_case300_ieee.m", "powermodels", pytest.approx(517850, rel=6e-5)),
        ("pglib-opf/pglib_opf_case300_ieee.m", "matpower", pytest.approx(517585.535)),
        ("rts-gmlc/RTS_GMLC.m", "matpower", pytest.approx(225806.07)),
    ],
)
def test_published_objectives(imported, shared, file, model, objective):
    assert imported((shared / "data" / file).read_text(), "--dc-model", model)[1].objective == objective
