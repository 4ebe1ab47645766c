"""Linux's file events. They make a receipt quicker, and tell which files were renamed into place.

A rename is how a writer says that a file is whole, and the portable libraries report it as a new file.
"""

from __future__ import annotations

import ctypes
import io
import os
import select
import struct
import sys
import time
from pathlib import Path

_MODIFIED, _MOVED_FROM, _MOVED_TO, _CREATED, _DELETED = 0x2, 0x40, 0x80, 0x100, 0x200
_OVERFLOW, _ONLY_FOLDER, _NO_LINKS = 0x4000, 0x1000000, 0x2000000
_WATCHED = _MODIFIED | _MOVED_FROM | _MOVED_TO | _CREATED | _DELETED | _ONLY_FOLDER | _NO_LINKS
_EVENT = struct.Struct("iIII")


class FileEvents:
    """Where the system cannot tell, there are none, and the scan alone finds files."""

    def __init__(self) -> None:
        self._libc = ctypes.CDLL(None)
        queue = self._libc.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC) if sys.platform == "linux" else -1
        self._queue = io.FileIO(queue) if queue >= 0 else None
        self._folders: dict[int, str] = {}
        self._renamed: set[tuple[str, str]] = set()

    def watch(self, folder: Path) -> None:
        if self._queue:
            number = self._libc.inotify_add_watch(self._queue.fileno(), os.fsencode(folder), _WATCHED)
            self._folders[number] = folder.name

    def renamed(self) -> set[tuple[str, str]]:
        """The folder and name of each file that has not been written since it was renamed."""
        while self._queue and (events := self._queue.read(65536)):
            start = 0
            while start < len(events):
                number, kind, _, length = _EVENT.unpack_from(events, start)
                start += _EVENT.size + length
                key = self._folders.get(number, ""), os.fsdecode(events[start - length : start].rstrip(b"\0"))
                if kind & _OVERFLOW:
                    self._renamed.clear()
                (self._renamed.add if kind & _MOVED_TO else self._renamed.discard)(key)
        return self._renamed

    def wait(self, seconds: float) -> None:
        """Until there is an event that `renamed` has not taken in."""
        poll = select.poll()
        if self._queue:
            poll.register(self._queue, select.POLLIN)
        if poll.poll(1000 * seconds):
            time.sleep(0.05)  # Events come in bursts.

    def close(self) -> None:
        if self._queue:
            self._queue.close()
        self._queue = None
