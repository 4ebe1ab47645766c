"""A plugin whose mathematics did not reach the user."""

import json

import pytest

from clearwatt.api import Settings
from clearwatt.hooks import Section, hookimpl
from clearwatt.testing import installed, run_command, write_market


class Levy(Settings):
    pass


@pytest.mark.parametrize(("content", "said"), [(None, "levy.yaml` is missing"), ("a: [", "not valid YAML")])
def test_it_is_called_broken_and_only_its_markets_are_refused(tmp_path, content, said):
    class Plugin:
        @hookimpl
        def clearwatt_sections(self):
            return [Section("levy", "", Levy, mathematics=(tmp_path / "levy.yaml",))]

    if content:
        (tmp_path / "levy.yaml").write_text(content)
    path = write_market(tmp_path, "auction:\nlevy:", bids="unit,mw,price\nA,9,1", demand="mw\n5")
    with installed(Plugin(), "taxes"):
        listed = json.loads(run_command("plugins", "--json").out)
        assert ("taxes" in listed["plugins"], said in listed["broken"]["taxes"]) == (False, True)
        for command in ("run", "check", "show"):
            done = run_command(command, path)
            assert (done.code, said in done.err, "Traceback" in done.err) == (2, True, False)
        assert run_command("run", path, "--set", "levy=false").code == 0
