"""Reads and removes participants' files without following a link, and without taking half a file."""

from __future__ import annotations

import contextlib
import fcntl
import os
import signal
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from clearwatt_daemon._intake.file_names import LONGEST_NAME, TAKEN, sent_name

_READING = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK | os.O_NOCTTY


class Fingerprint(NamedTuple):
    """Changes whenever the file does. Its times are only compared, never taken as the time of receipt."""

    inode: int
    size: int
    modified: int
    changed: int
    mode: int
    links: int

    @classmethod
    def of(cls, status: os.stat_result) -> Fingerprint:
        if stat.S_ISDIR(status.st_mode):
            return cls(status.st_ino, 0, 0, 0, status.st_mode, 1)
        times = status.st_mtime_ns, status.st_ctime_ns
        return cls(status.st_ino, status.st_size, *times, status.st_mode, status.st_nlink)


@contextlib.contextmanager
def opened_folder(path: Path) -> Iterator[int]:
    descriptor = os.open(path, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def fingerprint(folder: int, name: str) -> Fingerprint:
    return Fingerprint.of(os.stat(name, dir_fd=folder, follow_symlinks=False))


def read_finished(folder: int, name: str, expected: Fingerprint, most_bytes: int) -> bytes | None:
    """Up to one byte more than `most_bytes`, or None if the file has changed or is open for writing."""
    with os.fdopen(os.open(name, _READING, dir_fd=folder), "rb") as file:
        if Fingerprint.of(os.fstat(file.fileno())) != expected or has_writer(file.fileno()):
            return None
        content = file.read(min(most_bytes, expected.size) + 1)
        return content if Fingerprint.of(os.fstat(file.fileno())) == expected else None


def is_known_closed(folder: int, name: str) -> bool:
    with os.fdopen(os.open(name, _READING, dir_fd=folder), "rb") as file:
        return has_writer(file.fileno()) is False


def has_writer(descriptor: int) -> bool | None:
    """Linux refuses a read lease on a file that is open for writing. Where it cannot say, this is None."""
    if not hasattr(fcntl, "F_SETLEASE"):
        return None
    try:
        # A writer who comes during the lease sends a signal. SIGURG is ignored, but the usual SIGIO kills.
        fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_UNLCK)
    except BlockingIOError:
        return _leases_mean_writers(descriptor) or None
    except OSError:
        return None
    return False


def _leases_mean_writers(descriptor: int) -> bool:
    """NFS and SMB mounts refuse leases with the same error whenever the server has granted none."""
    device = os.fstat(descriptor).st_dev
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/mountinfo").read_text(errors="replace").splitlines():
            if line.split()[2] == f"{os.major(device)}:{os.minor(device)}":
                return not line.partition(" - ")[2].startswith(("nfs", "cifs", "smb"))
    return True


def remove(folder: int, name: str, taken: Fingerprint) -> None:
    """Removes a file that the ledger holds, and never a newer one that has just taken its name.

    It is first renamed to a name that says what was taken. What does not match stays, as a new arrival.
    """
    if fingerprint(folder, name) != taken:
        return
    if len(os.fsencode(name)) > LONGEST_NAME or not stat.S_ISREG(taken.mode):
        os.unlink(name, dir_fd=folder)
        return
    aside = f".taken.{taken.inode}.{taken.size}.{taken.modified}.{sent_name(name)}"
    os.rename(name, aside, src_dir_fd=folder, dst_dir_fd=folder)
    remove_if_taken(folder, aside)


def remove_if_taken(folder: int, name: str) -> bool:
    """Finishes `remove`, which a crash may have interrupted."""
    if not (match := TAKEN.fullmatch(name)):
        return False
    found = fingerprint(folder, name)
    if found[:3] != tuple(map(int, match.groups()[:3])) or not stat.S_ISREG(found.mode):
        return False
    with contextlib.suppress(PermissionError):
        if read_finished(folder, name, found, 0) is None:
            return False
    os.unlink(name, dir_fd=folder)
    return True
