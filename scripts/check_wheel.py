"""Installs Clearwatt outside the checkout, and runs the demo and a new market there.

usage: check_wheel.py [--git] [PYTHON]

It installs a wheel built from the working tree, or with --git the last commit through a local git URL.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def check(python: str, from_git: bool, scratch: Path) -> None:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def run(*command: object) -> str:
        words = list(map(str, command))
        done = subprocess.run(words, cwd=scratch, env=environment, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{' '.join(words)} exited with {done.returncode}:\n{done.stdout}{done.stderr}")
        return done.stdout

    package: object = f"git+{ROOT.as_uri()}"
    if not from_git:
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", scratch, ROOT)
        [package] = scratch.glob("clearwatt-*.whl")
    run(python, "-m", "venv", "venv")
    run("venv/bin/python", "-m", "pip", "install", "--no-compile", "-c", ROOT / "constraints.txt", package)
    if broken := json.loads(run("venv/bin/clearwatt", "plugins", "--json"))["broken"]:
        sys.exit(f"plugins are broken: {broken}")
    run("venv/bin/clearwatt", "init", "market")
    run("venv/bin/clearwatt", "run", "market", "--out", "results")
    if not (scratch / "results" / "report.html").is_file():
        sys.exit("`run --out` wrote no report")
    run("venv/bin/clearwatt", "demo")
    print(f"Installed from {'git' if from_git else 'a wheel'}, on {run('venv/bin/python', '-V').strip()}: ok")


if __name__ == "__main__":
    pythons = [word for word in sys.argv[1:] if word != "--git"]
    with tempfile.TemporaryDirectory() as folder:
        check(pythons[0] if pythons else sys.executable, "--git" in sys.argv, Path(folder))
