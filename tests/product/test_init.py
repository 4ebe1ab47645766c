import json

import pytest

from clearwatt.testing import run_command
from clearwatt_templates._init import MARKETS, TEMPLATES


def test_every_template_is_offered():
    assert sorted(TEMPLATES) == sorted(path.name for path in MARKETS.iterdir())


@pytest.mark.parametrize("template", TEMPLATES)
def test_a_template_solves_with_no_warning(tmp_path, template):
    assert run_command("init", tmp_path, "--template", template).code == 0
    result = json.loads(run_command("run", tmp_path, "--json").out)
    assert (result["status"], result["warnings"]) == ("optimal", [])


def test_the_daemon_templates_sample_bids_pass_its_checks(tmp_path):
    run_command("init", tmp_path, "--template", "daemon")
    done = run_command("check", tmp_path, tmp_path / "sample_bids.csv")
    assert (done.code, done.err) == (0, "")


def test_init_writes_nothing_over_a_users_files(tmp_path):
    (tmp_path / "units.csv").write_text("mine")
    done = run_command("init", tmp_path)
    assert (done.code, "exists already" in done.err) == (2, True)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("units.csv", "mine")]
