"""Standard output and error on which printing never fails."""

from __future__ import annotations

import json
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO


@contextmanager
def forgiving_streams() -> Iterator[None]:
    """A letter that a stream's code page lacks is escaped, and what nobody reads any more is dropped."""
    streams = sys.stdout, sys.stderr
    sys.stdout, sys.stderr = forgiving = [stream and _Forgiving(stream) for stream in streams]
    try:
        yield
    finally:
        for stream in filter(None, forgiving):
            stream.flush()
        sys.stdout, sys.stderr = streams


def as_printable_json(text: str) -> str:
    """JSON is UTF-8, so any other stream gets it in ASCII, which means the same in all."""
    if (getattr(sys.stdout, "encoding", None) or "utf-8").lower().replace("-", "") == "utf8":
        return text
    return re.sub(r"[^\x00-\x7f]+", lambda letters: json.dumps(letters[0])[1:-1], text)


class _Forgiving:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        with self._while_it_is_read():
            try:
                self._stream.write(text)
            except UnicodeEncodeError:
                encoding = self._stream.encoding
                self._stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        return len(text)

    def flush(self) -> None:
        with self._while_it_is_read():
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextmanager
    def _while_it_is_read(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
