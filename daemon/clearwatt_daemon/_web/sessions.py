"""Browsers that have signed in. A restart signs them out, and so does a change of their token."""

from __future__ import annotations

import secrets
from dataclasses import dataclass, field

from clearwatt_daemon._schedule.clock import Clock

LIFE_SECONDS = 12 * 3600
_PER_PARTICIPANT = 20


@dataclass(frozen=True)
class Session:
    participant: str
    token_sha256: str
    ends: float
    cookie: str = field(default_factory=secrets.token_urlsafe)
    form_key: str = field(default_factory=secrets.token_urlsafe)
    """Every form carries it, and another site cannot know it."""


class Sessions:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._open: dict[str, Session] = {}

    def begin(self, participant: str, token_sha256: str) -> Session:
        own = [session for session in self._open.values() if session.participant == participant]
        for old in own[: 1 - _PER_PARTICIPANT]:
            self.end(old)
        session = Session(participant, token_sha256, self._clock.elapsed() + LIFE_SECONDS)
        self._open[session.cookie] = session
        return session

    def find(self, cookie: str) -> Session | None:
        session = self._open.get(cookie)
        return session if session and self._clock.elapsed() < session.ends else None

    def end(self, session: Session) -> None:
        self._open.pop(session.cookie, None)
