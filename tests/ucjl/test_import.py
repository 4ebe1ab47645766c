import gzip
import json

import pytest

import clearwatt
from ucjl.instances import cleared, imported, thermal, two_buses


def changed(*keys, to):
    instance = part = two_buses()
    for key in keys[:-1]:
        part = part[key]
    part[keys[-1]] = to
    return instance


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"{", "case.json:1:2: this is not JSON"),
        (gzip.compress(json.dumps(two_buses()).encode(), mtime=0)[:-9], "gzip file is damaged"),
        ([], "not an instance of UnitCommitment.jl"),
        (changed("Parameters", to=3), "`Parameters`: input should be"),
        (changed("Parameters", "Version", to="0.9"), "version 0.9 is not known"),
        (changed("Parameters", "Time horizon (min)", to=120), "give either"),
        (changed("Parameters", "Time step (min)", to=50), "whole number of time steps"),
        (changed("Parameters", "Power balance penalty ($/MW)", to=[1, 2]), "one shortage price"),
        (changed("Buses", "b", "Load (MW)", to=[1]), "`Buses.b.Load (MW)`: it has 1 values for 2 time steps"),
        (changed("Buses", "b", "Load (MW)", to=float("nan")), "`Buses.b.Load (MW)"),
        (changed("Generators", "g", "Bus", to="z"), "`g` names `z`, which is not in `Buses`"),
        (changed("Generators", "g", "Type", to="Hydro"), "Type`: input should be"),
        (changed("Generators", "g", "Initial status (h)", to=None), "Initial status (h)`: field required"),
        (changed("Generators", "g", "Production cost curve (MW)", to=[9, 1]), "must not fall"),
        (changed("Generators", "g", "Investment cost ($)", to=5), "does not choose investments"),
        (changed("Generators", "g", "Reserve eligibility", to=["r"]), "`r`, which is not in `Reserves`"),
        (changed("Transmission lines", "weak", "Susceptance (S)", to=0), "must not be zero"),
        (changed("Contingencies", "c", "Affected lines", to=["weak", "strong"]), "one line at a time"),
        (changed("Reserves", to={"r": {"Type": "flexiramp", "Amount (MW)": 1}}), "this is `flexiramp`"),
        (changed("Reserves", to={"Up-flexiramp (MW)": [0, 1]}), "this is `up-flexiramp`"),
        (changed("Interfaces", to={"i": {}}), "the section `Interfaces` cannot be imported"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_imported_is_refused_by_name_and_nothing_is_written(tmp_path, content, cause):
    done = imported(tmp_path, content)
    assert done.code == 2
    assert cause in done.err
    assert not (tmp_path / "market").exists()


def test_what_is_left_out_or_changed_is_printed_and_kept_in_the_market_file(tmp_path):
    keys = {"Maximum daily starts": 2, "Maximum daily energy (MWh)": None, "Startup limit (MW)": 1}
    keys |= {"Shutdown limit (MW)": 1, "Startup delays (h)": [1, 2], "Startup costs ($)": [9, 5]}
    instance = changed("Generators", "g", to=thermal("a", [5, 50, 90], [50, 900, 950], keys))
    instance["SOURCE"], instance["Contingencies"]["c"]["Affected units"] = "A survey", ["g"]
    notes = imported(tmp_path, instance).out.splitlines()[1:]
    assert notes == [
        "Left out: `SOURCE`.",
        "Left out: `Maximum daily starts` in `Generators`, for g.",
        "Left out: `Affected units` in `Contingencies`, for c.",
        "Falling slopes of `Production cost curve ($)` are raised to the ones before: g.",
        "Falling `Startup costs ($)` are raised to the ones before: g.",
        "`Startup limit (MW)` is raised to the minimum output: g.",
        "`Shutdown limit (MW)` is below the minimum output, so `min_up_h` outlasts the horizon: g.",
    ]
    assert "".join(f"# {note}\n" for note in notes) in (tmp_path / "market" / "market.yaml").read_text()


def test_a_unit_may_begin_below_its_minimum_and_stay_online_with_nothing_to_give(tmp_path):
    running = {"Initial status (h)": 5, "Startup costs ($)": [500]}
    instance = changed("Buses", "b", "Load (MW)", to=[10, 30])
    instance["Generators"] = {
        "g": thermal("a", [10, 20], [100, 200], running | {"Initial power (MW)": 4}),
        "h": thermal("a", [0, [0, 50]], [0, [0, 100]], running),
    }
    assert cleared(tmp_path, instance).objective == pytest.approx(100 + 30 * 2)


def test_a_standard_instance_needs_one_added_term_and_no_row_of_zero_demand(tmp_path, shared):
    done = imported(tmp_path, (shared / "data" / "ucjl" / "case1354pegase_2017-02-01.json.gz").read_bytes())
    assert "260 generators, 1,354 buses, 1,991 lines, 36 periods" in done.out
    assert sorted(file.stem for file in (tmp_path / "market").glob("*.yaml")) == ["market", "one_overflow"]
    inputs = clearwatt.load(tmp_path / "market").inputs()
    assert inputs.parameters["line_can_fail"].values.sum() == 1288
    assert inputs.tables["demand"].numbers("mw").all()
