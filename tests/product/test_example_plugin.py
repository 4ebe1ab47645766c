"""The example plugin, installed as anyone else's would be."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from clearwatt.testing import run_command

PLUGIN = Path(__file__).parents[2] / "examples" / "plugin"


@pytest.mark.services
def test_an_installed_plugin_adds_a_section_mathematics_and_a_pricing_rule(tmp_path):
    assert "unknown key `carbon`" in run_command("run", PLUGIN / "market").err
    options = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--target", tmp_path]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, PLUGIN], check=True)
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    command = [sys.executable, "-m", "clearwatt", "run", PLUGIN / "market", "--json"]
    done = subprocess.run(command, env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert [row["mw"] for row in result["tables"]["dispatch"]] == [70, 50, 0]
    assert result["tables"]["prices"][0]["price"] == 90
    assert result["values"]["emitted_t"] == 90
