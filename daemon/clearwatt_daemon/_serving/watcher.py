"""File events, which make a receipt quicker. The scan finds whatever they miss."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable
from pathlib import Path

import watchfiles

from clearwatt_daemon._serving.logs import log

_RETRY_SECONDS = 10.0


def watch_inbox(
    inbox: Path,
    participants: Callable[[], frozenset[str]],
    on_change: Callable[[], None],
    stop: threading.Event,
) -> None:
    """Watches each participant's folder by itself: a recursive watch would follow links out of the inbox."""
    last_error = ""
    while not stop.is_set():
        watched = participants()
        try:
            for changes in watchfiles.watch(
                inbox,
                *(inbox / name for name in watched),
                watch_filter=lambda change, path: (
                    change != watchfiles.Change.deleted and "/.taken." not in path
                ),
                debounce=100,
                step=20,
                stop_event=stop,
                rust_timeout=500,
                yield_on_timeout=True,
                recursive=False,
            ):
                if changes:
                    on_change()
                if participants() != watched:
                    break
        except Exception as error:
            if str(error) != last_error:
                log(
                    "file_events_failed", logging.WARNING, error=str(error), hint="the scan still finds files"
                )
            last_error = str(error)
            stop.wait(_RETRY_SECONDS)
