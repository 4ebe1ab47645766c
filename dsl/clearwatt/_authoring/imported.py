"""The market that an importer makes of another format, and its files."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from clearwatt._document.yaml import read_yaml
from clearwatt._results.csv_files import table_to_csv


@dataclass(frozen=True, eq=False)
class ImportedMarket:
    """What an importer makes of its input."""

    title: str
    tables: Mapping[str, pd.DataFrame | str]
    """By name, each as a DataFrame or as the text of a CSV file."""
    settings: str
    """The YAML of the market file, apart from `include` and `data`."""
    notes: Sequence[str] = ()
    """What was converted or left out. The market file begins with the title and these, as comments."""
    rules: Sequence[Path] = ()
    """YAML files to copy and include. A table that one of them lists under `data` is not listed again."""
    indexes: Mapping[str, str] = field(default_factory=dict)
    """The `index` of each other table that is not a standard one."""

    def files(self) -> dict[str, bytes | str]:
        """The folder's files by name, for `write_folder`."""
        rules = {path.name: path.read_bytes() for path in self.rules}
        listed = {t for name, text in rules.items() for t in read_yaml(text, name).plain().get("data", ())}
        entries = {name: f"{{file: {name}.csv, index: {index}}}" for name, index in self.indexes.items()}
        comments = (" ".join(text.split()) for text in (self.title, *self.notes))
        lines = [
            *(f"# {line}" for comment in comments for line in textwrap.wrap(comment, 108)),
            *(["include:", *(f"  - {name}" for name in rules)] if rules else []),
            "data:",
            *(f"  {name}: {entries.get(name, f'{name}.csv')}" for name in self.tables if name not in listed),
            self.settings.rstrip("\n"),
        ]
        tables = {f"{n}.csv": t if isinstance(t, str) else table_to_csv(t) for n, t in self.tables.items()}
        return {"market.yaml": "\n".join(lines) + "\n", **tables, **rules}
