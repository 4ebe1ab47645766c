import io
import json
import os
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest

import clearwatt
from clearwatt._cli.app import main
from clearwatt._results.terminal import print_result
from clearwatt.hooks import Check, Command, Function, Method, hookimpl
from clearwatt.testing import installed, run_command, write_market


@pytest.fixture
def path(tmp_path):
    return write_market(tmp_path, "auction:", bids="unit,mw,price\n=A1,100,10\nB,100,30", demand="mw\n150")


def test_json_is_the_only_output_and_has_the_documented_form(path):
    done = run_command("run", path, "--json")
    result = json.loads(done.out)
    assert done.code == 0
    assert {key: result[key] for key in ("format", "status", "objective", "sense", "gap")} == {
        "format": 1, "status": "optimal", "objective": 2500, "sense": "minimize", "gap": 0
    }  # fmt: skip
    assert result["tables"]["prices"] == [{"period": "1", "product": "energy", "price": 30}]


def test_the_files_are_written_and_the_exit_code_kept_when_nobody_reads_the_output(path, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "clearwatt", "run", path, "--out", tmp_path / "out"]
    done = subprocess.run(command, stdout=writing, stderr=writing, check=False)
    os.close(writing)
    assert (done.returncode, clearwatt.Result.read(tmp_path / "out/result.json").objective) == (0, 2500)


@pytest.mark.parametrize("as_json", [False, True])
def test_a_name_that_the_outputs_code_page_lacks_is_escaped(tmp_path, monkeypatch, as_json):
    path = write_market(tmp_path, "auction:", bids="unit,mw,price\nŁaziska é,9,1", demand="mw\n1")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(printed := io.BytesIO(), "cp1252"))
    with pytest.raises(SystemExit, match="0"):
        main(["run", str(path), *["--json"] * as_json])
    assert b"\\u0141aziska" in printed.getvalue()
    assert not as_json or json.loads(printed.getvalue())["tables"]["dispatch"][0]["unit"] == "Łaziska é"


def test_notes_come_straight_after_the_status(tmp_path, capsys):
    result = clearwatt.load(write_market(tmp_path, "auction:", bids="unit,mw,price\nA,9,1")).run()
    print_result(replace(result, notes=("Demand is short.",)))
    assert capsys.readouterr().out.splitlines()[1] == "Demand is short."


def test_the_readable_output_shows_the_tables(path):
    lines = [line.split() for line in run_command("run", path.parent).out.splitlines()]
    assert ["1", "energy", "30"] in lines
    assert ["B", "1", "50"] in lines


def test_out_writes_a_result_that_reads_back_and_csv_with_no_formulas(path, tmp_path):
    assert run_command("run", path, "--out", tmp_path / "out").code == 0
    assert clearwatt.Result.read(tmp_path / "out").to_dict() == clearwatt.load(path).run().to_dict()
    assert pd.read_csv(tmp_path / "out" / "dispatch.csv")["unit"].tolist() == ["'=A1", "B"]


def test_out_never_overwrites_the_markets_own_files(tmp_path):
    path = write_market(tmp_path, "auction:\ndata: {bids: prices.csv}", prices="unit,mw,price\nA,1,1")
    done = run_command("run", path, "--out", tmp_path)
    assert (done.code, "would overwrite" in done.err) == (2, True)
    assert (tmp_path / "prices.csv").read_text().startswith("unit,mw")


def test_no_solution_exits_with_1_and_names_the_period_and_the_shortfall(path):
    done = run_command("run", path, "--set", "constraints.cap=output <= 60")
    assert done.code == 1
    assert "`balance` falls short by 30 MW at period 1" in done.out


def test_check_reads_further_bid_files(path, tmp_path):
    (tmp_path / "new.csv").write_text("unit,mw,price\nB,ten,1\n")
    assert run_command("check", path, tmp_path / "bids.csv").code == 0
    done = run_command("check", path, tmp_path / "new.csv")
    assert (done.code, "new.csv:2:3" in done.err) == (2, True)


def test_the_dataset_holds_each_variable_over_its_sets(path):
    assert clearwatt.load(path).run().dataset["output"].sel(unit="B", period="1").item() == 50


def plugin(hook, *items):
    def offer(self):
        return [item() if callable(item) else item for item in items]

    return type("Plugin", (), {hook: hookimpl(offer)})()


def test_a_failed_check_exits_with_3_and_gives_no_result(path):
    with installed(
        plugin("clearwatt_checks", Check("picky", "auction", lambda inputs, result: ["too dear"]))
    ):
        done = run_command("run", path, "--json")
    assert (done.code, done.out) == (3, "")
    assert "picky: too dear" in done.err


def test_a_plugin_adds_a_function_and_a_command(path):
    with installed(plugin("clearwatt_functions", Function("twice", "", lambda inputs, x: x * 2))):
        assert clearwatt.load(path, ["constraints.c=twice(output) <= 160"]).run().objective == 2900
    with installed(plugin("clearwatt_commands", Command("hello", lambda: print("hi")))):
        assert run_command("hello").out == "hi\n"


def test_a_broken_plugin_is_named_and_stops_only_markets_that_need_it(path):
    with installed(plugin("clearwatt_methods", lambda: 1 / 0), "faulty"):
        assert run_command("run", path).code == 0
        done = run_command("run", path, "--set", "method=theirs")
        assert (done.code, "`faulty` failed to load: ZeroDivisionError" in done.err) == (2, True)
        assert "faulty: BROKEN" in run_command("plugins").out


def test_a_clash_names_both_plugins_and_stops_only_markets_that_use_the_name(path):
    method = Method("same", "", lambda market: None)
    with (
        installed(plugin("clearwatt_methods", method), "one"),
        installed(plugin("clearwatt_methods", method), "two"),
    ):
        assert run_command("run", path).code == 0
        assert (
            "`one` and `two` both add the method `same`"
            in run_command("run", path, "--set", "method=same").err
        )


def test_plugins_lists_what_each_adds():
    assert (
        "uniform" in json.loads(run_command("plugins", "--json").out)["plugins"]["auction"]["pricing rules"]
    )
