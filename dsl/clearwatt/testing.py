"""Helpers for testing markets and plugins."""

from __future__ import annotations

import contextlib
import io
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from clearwatt._cli.app import main
from clearwatt._registry import registry
from clearwatt._results.result import Result

__all__ = ["CommandResult", "column", "installed", "run_command", "write_market"]


def write_market(folder: Path, market: str, **tables: str) -> Path:
    """Writes `market.yaml` and a CSV file for each table, and gives the market file's path.

    Indentation is removed. If the market has no `data` section, one that lists the tables is added.
    """
    folder.mkdir(parents=True, exist_ok=True)
    text = textwrap.dedent(market).lstrip("\n")
    if tables and not any(line.startswith("data:") for line in text.splitlines()):
        text = text.rstrip() + "\ndata:\n" + "".join(f"  {name}: {name}.csv\n" for name in tables)
    for name, rows in tables.items():
        (folder / f"{name}.csv").write_text(textwrap.dedent(rows).strip() + "\n", "utf-8")
    (folder / "market.yaml").write_text(text, "utf-8")
    return folder / "market.yaml"


def column(result: Result, table: str, name: str, **where: object) -> list[Any]:
    """One column of a result's table, in the rows that have the given values. A missing number is None."""
    rows = result.to_dict()["tables"][table]
    return [row[name] for row in rows if all(row[key] == value for key, value in where.items())]


@dataclass(frozen=True)
class CommandResult:
    code: int
    out: str
    err: str


def run_command(*arguments: object) -> CommandResult:
    """Runs the `clearwatt` command in this process."""
    out, err, code = io.StringIO(), io.StringIO(), 0
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = int(stop.code or 0)
    return CommandResult(code, out.getvalue(), err.getvalue())


@contextlib.contextmanager
def installed(plugin: object, name: str = "under test") -> Iterator[None]:
    """Within the block, a module or object with hooks counts as an installed plugin."""
    registry().register(plugin, name)
    try:
        yield
    finally:
        registry().unregister(name)
