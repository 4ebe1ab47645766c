"""Short names for the content of markets, by which a resumed backtest knows its inputs."""

from __future__ import annotations

import hashlib
import json

from clearwatt.api import Snapshot


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def snapshot_digest(snapshot: Snapshot) -> str:
    files = {name: digest(content) for name, content in snapshot.files.items()}
    return digest(json.dumps([snapshot.root, files, snapshot.overrides], sort_keys=True).encode())
