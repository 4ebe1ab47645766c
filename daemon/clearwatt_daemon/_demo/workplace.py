"""Sets up the demo's folder, and removes nothing that an earlier demo did not write."""

from __future__ import annotations

import contextlib
import json
import os
from collections.abc import Iterator
from pathlib import Path

from clearwatt import InputError
from clearwatt.api import write_folder
from clearwatt_daemon._folder import Folder
from clearwatt_daemon._ledger.ledger import digest
from clearwatt_daemon._serving.lock import running_daemon

_MARKET = Path(__file__).parent / "market"
_MANIFEST = ".demo.json"
_SCRATCH = ("ledger.sqlite-shm", "ledger.sqlite-wal", "daemon.lock")
_MOST_FOLDERS = 100


@contextlib.contextmanager
def demo_folder(wanted: Path) -> Iterator[Folder]:
    """`wanted`, unless it holds anything of the user's: then `wanted-2`, and so on."""
    others = (
        Path(f"{wanted.absolute() if not wanted.name else wanted}-{n}") for n in range(2, _MOST_FOLDERS)
    )
    try:
        root = next(path for path in (wanted, *others) if _emptied(path))
    except (OSError, StopIteration) as error:
        raise InputError(f"cannot set up `{wanted}`: {error}", hint="choose another --dir") from None
    write_folder(root, {path.name: path.read_bytes() for path in _MARKET.iterdir()})
    try:
        yield Folder(root)
    finally:
        (root / _MANIFEST).write_text(
            json.dumps({str(p.relative_to(root)): _digest(p) for p in _files(root)})
        )


def _emptied(root: Path) -> bool:
    if not root.exists() or (root.is_dir() and not any(root.iterdir())):
        return True
    try:
        written = json.loads((root / _MANIFEST).read_text())
    except (OSError, ValueError):
        return False
    if running_daemon(Folder(root)) or any(
        written.get(str(p.relative_to(root))) != _digest(p) for p in _files(root)
    ):
        return False
    for path in (*_files(root), *(root / name for name in (*_SCRATCH, _MANIFEST))):
        path.unlink(missing_ok=True)
    for folder, _, _ in list(os.walk(root, topdown=False))[:-1]:
        Path(folder).rmdir()
    return True


def _files(root: Path) -> list[Path]:
    """A write-ahead log with anything in it holds entries that are not the demo's."""
    paths = (path for path in root.rglob("*") if path.is_symlink() or not path.is_dir())
    return [
        path
        for path in paths
        if str(path.relative_to(root)) not in (*_SCRATCH, _MANIFEST)
        or (path.name.endswith("-wal") and path.stat().st_size)
    ]


def _digest(path: Path) -> str:
    return digest(path.read_bytes()) if path.is_file() and not path.is_symlink() else "special"
