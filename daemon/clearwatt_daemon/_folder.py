"""The layout of the daemon's folder, and writes to it that are whole or absent after a crash."""

from __future__ import annotations

import contextlib
import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path

from clearwatt import InputError


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.inbox = root / "inbox"
        self.receipts = root / "receipts"
        self.outbox = root / "outbox"
        self.refused = root / "refused"
        self.results = root / "results"
        self.ledger = root / "ledger.sqlite"
        self.lock = root / "daemon.lock"
        self.staging = root / ".staging"
        self.progress = root / ".published"
        """The entry up to which this folder is written. It is there only if the ledger is in PostgreSQL."""

    def ledger_at(self, url: str | None) -> Path | str:
        """Refuses what would begin a second history in the folder."""
        if url and self.ledger.exists():
            raise InputError(f"`{self.root}` has a ledger of its own", hint="`clearwatt move` moves it")
        if not url and self.progress.exists():
            raise InputError(f"the ledger of `{self.root}` is in PostgreSQL", hint="give --ledger URL")
        return url or self.ledger

    def prepare(self) -> None:
        """Makes the subfolders, and removes what a killed daemon left half-written."""
        shutil.rmtree(self.staging, ignore_errors=True)
        for path in (self.inbox, self.receipts, self.outbox, self.results):
            path.mkdir(exist_ok=True)

    def publish_file(self, path: Path, content: bytes) -> None:
        with self._staged(path) as staged:
            _write(staged, content)
        sync_folder(path.parent)

    def replace_file(self, path: Path, content: bytes) -> None:
        """Readers see it whole, but it is not synced: it is for what every start writes again."""
        with self._staged(path) as staged:
            staged.write_bytes(content)

    def own_folder(self, kind: Path, participant: str) -> Path:
        if (path := kind / participant).is_symlink():
            raise OSError(f"`{path}` is a link, so nothing is written through it")
        return path

    def publish_folder(self, path: Path, files: Mapping[str, bytes]) -> None:
        """All of the files appear at once. A folder that is there already only gains those that it lacks."""
        if path.is_dir():
            for name, content in files.items():
                if not (path / name).exists():
                    self.publish_file(path / name, content)
            return
        try:
            with self._staged(path) as staged:
                staged.mkdir()
                for name, content in files.items():
                    _write(staged / name, content)
                sync_folder(staged)
            sync_folder(path.parent)
        except OSError:
            if not path.is_dir():  # Otherwise `replay` or `correct` has just published the same files.
                raise

    @contextlib.contextmanager
    def _staged(self, path: Path) -> Iterator[Path]:
        self.staging.mkdir(mode=0o700, exist_ok=True)
        staged = self.staging / uuid.uuid4().hex
        try:
            yield staged
            path.parent.mkdir(parents=True, exist_ok=True)
            staged.rename(path)
        except OSError:
            shutil.rmtree(staged, ignore_errors=True)
            staged.unlink(missing_ok=True)
            raise


def sync_folder(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _write(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
