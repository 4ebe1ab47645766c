"""Writes a folder of files for a user."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from clearwatt._errors import InputError


def write_folder(folder: Path, files: Mapping[str, bytes | str], *, overwrite: bool = False) -> None:
    """Writes the files. Unless told to overwrite, it writes none if one is there with other content."""
    contents = {
        folder / name: text.encode() if isinstance(text, str) else text for name, text in files.items()
    }
    try:
        for path, content in contents.items():
            if not overwrite and path.exists() and path.read_bytes() != content:
                raise InputError(f"`{path}` exists already", hint="choose another folder, or remove it")
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write to `{folder}`: {error.strerror}") from None
