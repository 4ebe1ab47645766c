"""The manual's examples work as they are written."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import clearwatt
from clearwatt._language.measure_check import MeasureCheck
from clearwatt.api import registry
from clearwatt.testing import run_command

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
EXAMPLES = sorted(ROOT.glob("examples/*/market.yaml"))
BLOCK = re.compile(r"^```(console|python|yaml) *(run|file=\S+)?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def steps(page):
    """Console sessions, Python marked `run`, and YAML marked `file=NAME`, in order."""
    return [block for block in BLOCK.findall(page.read_text("utf-8")) if block[0] == "console" or block[1]]


@pytest.mark.parametrize("page", [page for page in PAGES if steps(page)], ids=lambda page: page.name)
def test_a_pages_commands_give_the_output_shown(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, mark, text in steps(page):
        if mark.startswith("file="):
            Path(mark.removeprefix("file=")).write_text(text, "utf-8")
        elif language == "python":
            exec(text, names)
        for session in (
            re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)[1:]
            if language == "console"
            else ()
        ):
            command, *shown = session.splitlines()
            program, *arguments = shlex.split(command, comments=True)
            assert program == "clearwatt"
            done = run_command(*arguments)
            output = " ".join((done.out + done.err).split())
            assert done.code in (0, 1) or any(line.startswith("error") for line in shown), (command, output)
            for part in (part for line in shown for part in line.split("...")):
                assert " ".join(part.split()) in output, command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", prose):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.parent.name)
def test_an_example_solves_with_no_warning_and_its_physical_units_agree(path):
    market = clearwatt.load(path)
    result = market.run()
    assert (result.solved, result.warnings) == (True, ())
    problem = market.check()
    measures = MeasureCheck(problem.definition, problem.inputs, builtin_too=True)
    for rule in problem.definition.declarations():
        measures.check(rule)
    assert [str(mistake) for mistake in (*measures.mistakes, *measures.warnings)] == []


def test_every_method_has_an_example():
    used = {clearwatt.load(path).document.method for path in EXAMPLES}
    assert used == {method.name for method in registry().items("clearwatt_methods")}


def test_the_manual_names_every_function():
    manual = (ROOT / "docs" / "language.md").read_text("utf-8")
    assert [f.name for f in registry().items("clearwatt_functions") if f"`{f.name}(" not in manual] == []
