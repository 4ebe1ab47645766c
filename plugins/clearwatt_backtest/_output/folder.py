"""A backtest's folder: what it was started with, and the parts that are done."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from clearwatt import InputError

_MANIFEST = "backtest.json"
_FORMAT = 1
TABLES = ("summary", "income", "failures", "periods", "criteria")
_WRITTEN = ("parts/*.zip", "tables/*.parquet", "report.html", *(f"{name}.csv" for name in TABLES))


class Folder:
    def __init__(self, path: Path, variants: Sequence[str]) -> None:
        self.path, self._variants = path, list(variants)

    def begin(self, identity: Mapping[str, object], restart: bool) -> None:
        """Starts a backtest here, or takes up the same one again. Any other content is refused."""
        wanted = json.loads(json.dumps({"format": _FORMAT, **identity}))
        with self._writing():
            found = self._manifest()
            if found is not None and restart:
                for old in [file for pattern in _WRITTEN for file in self.path.glob(pattern)]:
                    old.unlink()
            elif found is not None and found != wanted:
                changed = ", ".join(key for key in {**wanted, **found} if found.get(key) != wanted.get(key))
                raise InputError(
                    f"`{self.path}` holds a backtest that differs from this one in: {changed}",
                    hint="choose another --out, or add --restart to discard it",
                )
        self.write(self.path / _MANIFEST, f"{json.dumps(wanted, indent=2)}\n".encode())

    def part(self, variant: str, number: int) -> Path:
        return self.path / "parts" / f"{self._variants.index(variant)}-{number:06}.zip"

    def write(self, path: Path, content: bytes) -> None:
        with self.replacing(path) as draft:
            draft.write_bytes(content)

    @contextmanager
    def replacing(self, path: Path) -> Iterator[Path]:
        """Gives a file to write, which takes the path's place only when it is whole."""
        draft = path.with_name(f".{path.name}.{os.getpid()}")
        with self._writing():
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                yield draft
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def _manifest(self) -> dict[str, object] | None:
        if (self.path / _MANIFEST).exists():
            try:
                return dict(json.loads((self.path / _MANIFEST).read_bytes()))
            except (ValueError, TypeError):
                return {}
        if self.path.exists() and any(not file.name.startswith(".") for file in self.path.iterdir()):
            raise InputError(f"`{self.path}` holds files that are no backtest's", hint="choose a new --out")
        return None

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"cannot write to `{self.path}`: {error.strerror or error}") from None
