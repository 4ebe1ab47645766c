"""The files of a market. Each is read once and kept, so that a market can be stored and restored."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from clearwatt._errors import InputError, Position, suggest

MAX_FILE_BYTES = 1_000_000_000


@dataclass(frozen=True)
class Snapshot:
    """All that is needed to load a market again, with no disk."""

    root: str
    """The name of the market file among `files`."""
    files: Mapping[str, bytes]
    """Contents by path, relative to the market file's folder."""
    overrides: tuple[str, ...] = ()


class Files:
    """Files named relative to `folder`. With no folder, only those in `contents` exist."""

    def __init__(
        self,
        folder: Path | None,
        contents: Mapping[str, bytes] | None = None,
        shown_folder: Path | None = None,
    ) -> None:
        self.folder = folder and folder.absolute()
        self.shown_folder = shown_folder or folder or Path()
        self.contents = dict(contents or {})

    def shown(self, name: str) -> str:
        """The path as messages give it."""
        return os.path.normpath(self.shown_folder / name)

    def read(self, name: str, asked_at: Position | None = None) -> bytes:
        if name not in self.contents:
            if self.folder is None:
                raise InputError(f"the stored market has no file `{name}`", asked_at)
            self.contents[name] = read_file(self.folder / name, self.shown(name), asked_at)
        return self.contents[name]


def beside(file: str, name: str) -> str:
    """The name of a file that `file` refers to as `name`."""
    return Path(os.path.normpath(Path(file).parent / name.replace("\\", "/"))).as_posix()


def read_file(path: Path, shown: str = "", asked_at: Position | None = None) -> bytes:
    """A user's file, or an `InputError` that says why it cannot be read."""
    shown = shown or str(path)
    try:
        if not path.exists():
            neighbours = [other.name for other in path.parent.glob(f"*{path.suffix}")]
            raise InputError(f"the file `{shown}` does not exist", asked_at, suggest(path.name, neighbours))
        if not path.is_file():
            raise InputError(f"`{shown}` is not an ordinary file", asked_at)
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"`{shown}` is larger than the limit of {MAX_FILE_BYTES:,} bytes", asked_at)
        return path.read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read `{shown}`: {getattr(error, 'strerror', error)}", asked_at) from None


def market_file(path: str | Path) -> Path:
    """The market file at a path, which may be the folder that holds a `market.yaml`."""
    return Path(path, "market.yaml") if os.path.isdir(path) else Path(path)  # noqa: PTH112 - Path.is_dir can raise
