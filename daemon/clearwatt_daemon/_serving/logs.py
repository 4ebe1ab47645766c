"""Structured logs: an event's name and its fields, as one line of JSON or of text."""

from __future__ import annotations

import json
import logging
from datetime import UTC, datetime
from typing import Any

LOGGER = logging.getLogger("clearwatt.daemon")
LOGGER.addHandler(logging.NullHandler())


def log(event: str, level: int = logging.INFO, /, **fields: Any) -> None:
    LOGGER.log(level, event, extra={"fields": fields})


def log_to_stderr(*, as_json: bool) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(as_json))
    for name, level in (
        (LOGGER.name, logging.INFO),
        ("apscheduler", logging.ERROR),
        ("uvicorn", logging.ERROR),
    ):
        logger = logging.getLogger(name)
        logger.handlers, logger.propagate = [handler], False
        logger.setLevel(level)


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        level, event, fields = record.levelname.lower(), record.getMessage(), getattr(record, "fields", {})
        if record.exc_info:
            fields = {**fields, "error": self.formatException(record.exc_info)}
        if self._as_json:
            return json.dumps({"time": time, "level": level, "event": event, **fields}, default=str)
        shown = {
            name: value for name, value in fields.items() if value or (value == 0.0 and value is not False)
        }
        words = " ".join(f"{name}={json.dumps(value, default=str)}" for name, value in shown.items())
        return f"{time[:19]}Z {level:<7} {event} {words}"
