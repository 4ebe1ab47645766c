"""Tokens, of which the ledger keeps only hashes. A participant has one at a time."""

from __future__ import annotations

import secrets
import threading
from datetime import datetime
from typing import Literal

from sqlalchemy.exc import IntegrityError

from clearwatt import InputError
from clearwatt.api import suggest
from clearwatt_daemon._ledger.ledger import Ledger, digest
from clearwatt_daemon._ledger.records import Draft, Entry, TokenRecord
from clearwatt_daemon._ledger.schema import ENTRIES


def hashed(token: str) -> str:
    """A token is 256 random bits, so it needs no salt and no slow hash."""
    return digest(token.encode(errors="replace"))


class Tokens:
    """Every question is put to the ledger, so that a change by another process counts at once."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._lock, self._seen = ledger, threading.Lock(), 0
        self._latest: dict[str, Entry] = {}

    def latest(self) -> dict[str, Entry]:
        """The last change for each participant."""
        with self._lock:
            for entry in self._ledger.of_kind("token", ENTRIES.c.number > self._seen):
                self._latest[entry.record.participant], self._seen = entry, entry.number
            return self._latest.copy()

    def holder(self, sha256: str) -> str | None:
        return next((name for name, entry in self.latest().items() if entry.record.sha256 == sha256), None)

    def change(self, name: str, action: Literal["added", "replaced", "revoked"], now: datetime) -> str | None:
        """Gives the new token, unless the old one is just revoked."""
        latest = self.latest()
        last = latest.get(name)
        if action == "added" and last and last.record.sha256:
            raise InputError(
                f"`{name}` has a token already", hint="`participants replace` gives it a new one"
            )
        if action != "added" and not (last and last.record.sha256):
            hint = "`participants add` gives it one" if last else suggest(name, latest)
            raise InputError(f"`{name}` has no token", hint=hint)
        token = None if action == "revoked" else f"cw_{secrets.token_urlsafe(32)}"
        record = TokenRecord(participant=name, action=action, sha256=token and hashed(token))
        try:
            self._ledger.append(now, Draft("token", f"{name}/after {last.number if last else 0}", record))
        except IntegrityError:
            raise InputError(f"someone else has just changed the token of `{name}`") from None
        return token
