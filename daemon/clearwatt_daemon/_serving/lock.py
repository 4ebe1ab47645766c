"""Keeps a second daemon out of a folder. The system frees the lock however its holder ends."""

from __future__ import annotations

import contextlib
import fcntl
import os
import time
from collections.abc import Iterator

from clearwatt import InputError
from clearwatt_daemon._folder import Folder

_TRIES, _PAUSE_SECONDS = 10, 0.05


@contextlib.contextmanager
def sole_daemon(folder: Folder) -> Iterator[None]:
    try:
        folder.root.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(folder.lock, os.O_RDWR | os.O_CREAT, 0o640)
    except OSError as error:
        raise InputError(f"cannot use `{folder.root}` as the daemon's folder: {error.strerror}") from None
    try:
        for _ in range(_TRIES):  # `running_daemon` holds the lock for an instant.
            if _locked(descriptor, fcntl.LOCK_EX):
                break
            time.sleep(_PAUSE_SECONDS)
        else:
            raise InputError(
                f"a daemon is already running on `{folder.root}`, as process {running_daemon(folder)}"
            )
        with contextlib.suppress(OSError):
            os.write(descriptor, f"{os.getpid():<10}\n".encode())
        yield
    finally:
        os.close(descriptor)


def running_daemon(folder: Folder) -> str | None:
    """The process id of the daemon that runs on a folder, if one does."""
    try:
        with folder.lock.open() as file:
            return None if _locked(file.fileno(), fcntl.LOCK_SH) else file.read().strip() or "unknown"
    except FileNotFoundError:
        return None


def _locked(descriptor: int, mode: int) -> bool:
    try:
        fcntl.flock(descriptor, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
