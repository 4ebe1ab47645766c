"""A system operator's day: commitment and every line outage, on UnitCommitment.jl's instances.

Each time is that of a whole `clearwatt run` on the imported folder, with pricing, settlement, verification
and printing. Its time limit is the target's, so a run that misses shows how far it got. Memory is the peak of
its largest process. `ferc` is pglib-uc's 934 units with no network. The `whole` markets add commitment and a
day's load to the markets of `survivable_markets.py`, and cover the loss of any unit too.

Release 841def4 clears the same folder. Egret reads, builds and solves, with the same HiGHS on one thread, and
is stopped at its cap. It pays for each outage's overload apart, so its optimum is higher where lines give.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from measuring import CLEARWATT, ROOT, SHARED, Measured, measure, peer_python, print_table

RELEASE = "841def4"
RELEASE_GAP, RELEASE_SECONDS = 0.01, 900
FIGURES = ["Status", "Gap", "Objective", "Time", "Memory"]


@dataclass(frozen=True)
class Work:
    kind: str
    file: Path
    gap: float
    seconds: float


def _ucjl(case: str, gap: float, seconds: float) -> Work:
    return Work("ucjl", SHARED / "data" / "ucjl" / f"case{case}_2017-02-01.json.gz", gap, seconds)


WORKS = {
    "118": _ucjl("118", 0.001, 60),
    "300": _ucjl("300", 0.001, 60),
    "1354": _ucjl("1354pegase", 0.002, 60),
    "1888": _ucjl("1888rte", 0.005, 300),
    "1951": _ucjl("1951rte", 0.005, 300),
    "2868": _ucjl("2868rte", 0.005, 300),
    "3375": _ucjl("3375wp", 0.01, 600),
    "6468": _ucjl("6468rte", 0.02, 1200),
    "ferc": Work("pglib-uc", SHARED / "data" / "pglib-uc" / "ferc_2015-01-01_lw.json", 0.01, 120),
    "whole-118": Work("whole", Path("pglib_opf_case118_ieee.m"), 0.005, 60),
    "whole-1354": Work("whole", Path("pglib_opf_case1354_pegase.m"), 0.01, 600),
}


def market_for(work: Work, folder: Path) -> Path:
    market = folder / work.file.name.partition(".")[0]
    if work.kind == "whole":
        from survivable_days import write_day

        return write_day(market, work.file.name)
    imported = measure([*CLEARWATT, "import", work.kind, work.file, "--out", market])
    assert imported.code == 0, imported.err
    return market


def clear(command: Sequence[object], market: Path, gap: float, seconds: float) -> tuple[Measured, dict]:
    settings = ["--set", f"solver.gap={gap}", "--set", f"solver.time_limit={seconds}s"]
    run = measure([*command, "run", market, "--json", *settings], timeout=2 * seconds + 120)
    if not run.out.startswith("{"):
        print(run.err[-2000:], file=sys.stderr)
        return run, {"status": "killed" if run.code < 0 else "failed"}
    result = json.loads(run.out)
    return run, {key: result.get(key) for key in ("status", "gap", "objective")}


def figures(run: Measured, result: dict) -> list[str]:
    gap, objective = result.get("gap"), result.get("objective")
    shown = "" if gap is None else f"{gap:.3%}", "" if objective is None else f"{objective:,.0f}"
    return [result["status"], *shown, f"{run.seconds:.1f} s", f"{run.megabytes:,.0f} MB"]


def clearwatt_rows(works: dict[str, Work], folder: Path) -> Iterator[list[str]]:
    for name, work in works.items():
        run, result = clear(CLEARWATT, market_for(work, folder), work.gap, work.seconds)
        is_met = result["status"] == "optimal" and run.seconds <= work.seconds and run.megabytes <= 12_000
        yield [
            name,
            *figures(run, result),
            f"{work.gap:.1%} in {work.seconds:,g} s",
            "yes" if is_met else "no",
        ]


def release_command(folder: Path) -> list[object]:
    """The release's own metadata comes first on the path, so that only its plugins are loaded."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], check=True, capture_output=True).stdout
    folder.mkdir()
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    sources, version = [folder / name for name in ("dsl", "plugins", "daemon")], project.get("version", "0")
    (metadata := sources[0] / f"clearwatt-{version}.dist-info").mkdir()
    (metadata / "METADATA").write_text(f"Metadata-Version: 2.1\nName: clearwatt\nVersion: {version}\n")
    entries = "".join(f"{name} = {module}\n" for name, module in project["entry-points"]["clearwatt"].items())
    (metadata / "entry_points.txt").write_text(f"[clearwatt]\n{entries}")
    subprocess.run([sys.executable, "-m", "compileall", "-q", *sources], check=True)
    python = ["env", f"PYTHONPATH={':'.join(map(str, sources))}", sys.executable]
    listing = (
        "import importlib.metadata as m\nfor e in m.entry_points(group='clearwatt'): print(e.load().__file__)"
    )
    plugins = measure([*python, "-c", listing]).out.splitlines()
    assert {Path(file).is_relative_to(folder) for file in plugins} == {True}, plugins
    return [*python, "-m", "clearwatt"]


def release_rows(work: Work, folder: Path) -> Iterator[list[str]]:
    market, commands = market_for(work, folder), (release_command(folder / RELEASE), CLEARWATT)
    (before, old), (now, new) = (clear(command, market, RELEASE_GAP, RELEASE_SECONDS) for command in commands)
    yield [f"release {RELEASE}", *figures(before, old), ""]
    is_proved = new["status"] == "optimal"
    ratio = f"{'' if old['status'] == 'optimal' else '> '}{before.seconds / now.seconds:.1f}"
    yield ["this tree", *figures(now, new), ratio if is_proved else ""]
    if is_proved and old["status"] == "optimal":
        for one, other in ((old, new), (new, old)):
            assert one["objective"] * (1 - one["gap"]) <= other["objective"] * (1 + 1e-6), (old, new)


def egret_rows(works: dict[str, Work], cap: float | None) -> Iterator[list[str]]:
    scripts = {"ucjl": "egret_security.py", "pglib-uc": "egret_commitment.py"}
    for name, work in works.items():
        if work.kind not in scripts:
            continue
        script, seconds = ROOT / "benchmarks" / "peers" / scripts[work.kind], cap or 2 * work.seconds
        run = measure([peer_python("egret"), script, work.file, work.gap, seconds], timeout=seconds)
        if run.code:
            print(run.err[-2000:], file=sys.stderr, end="")
            yield [name, *figures(run, {"status": "stopped" if run.code < 0 else "failed"})]
            continue
        peer = json.loads(run.out.splitlines()[-1])
        peer["gap"] = max(peer["objective"] - peer["bound"], 0) / abs(peer["objective"])
        yield [name, *figures(run, peer | {"status": "optimal" if peer["proved"] else "unproved"})]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", help=f"any of {', '.join(WORKS)}, or a file; by default, all")
    parser.add_argument("--quick", action="store_true", help="118 buses alone, to 1%%")
    parser.add_argument(
        "--release", action="store_true", help="the release too, on 1354 or the first instance"
    )
    parser.add_argument("--egret", action="store_true", help="Egret too")
    parser.add_argument("--peers-only", action="store_true", help="leave out the first table")
    parser.add_argument(
        "--peer-cap", type=float, metavar="SECONDS", help="by default, twice the target's time"
    )
    options = parser.parse_args()
    if unknown := [name for name in options.instances if name not in WORKS and not Path(name).is_file()]:
        parser.error(f"no such instance: {', '.join(unknown)}")
    works = {
        name: WORKS.get(name) or Work("ucjl", Path(name), 0.01, 60) for name in options.instances or WORKS
    }
    works = {"118": _ucjl("118", 0.01, 60)} if options.quick else works
    with tempfile.TemporaryDirectory() as folder:
        if not options.peers_only:
            print_table(["Instance", *FIGURES, "Target", "Met"], clearwatt_rows(works, Path(folder)))
        if options.release:
            name = "1354" if "1354" in works else next(iter(works))
            header = [f"{name} to {RELEASE_GAP:.0%}", *FIGURES, "Speed-up (target: 5)"]
            print_table(header, release_rows(works[name], Path(folder)))
    if options.egret:
        print_table(["Egret", *FIGURES], egret_rows(works, options.peer_cap))


if __name__ == "__main__":
    main()
