"""What the routes share: the daemon, the tokens, and threads for answers that take work."""

from __future__ import annotations

import asyncio
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import Annotated, Any, TypeVar

from fastapi import Depends, HTTPException, Request

from clearwatt import InputError
from clearwatt_daemon._ledger.records import gate_subject
from clearwatt_daemon._participants.books import standing
from clearwatt_daemon._participants.outbox import SharedResult
from clearwatt_daemon._participants.statement_files import statement_of
from clearwatt_daemon._participants.statements import month_of
from clearwatt_daemon._participants.tokens import Tokens
from clearwatt_daemon._serving.service import Service
from clearwatt_daemon._web.metrics import Metrics
from clearwatt_daemon._web.sessions import Sessions

Answer = TypeVar("Answer")


class Lane:
    """One thread, so that many readers cannot starve the one that takes bids. Clients take turns."""

    def __init__(self, name: str, most_waiting: int) -> None:
        self._thread, self._most_waiting = ThreadPoolExecutor(1, name), most_waiting
        self._waiting: Counter[str] = Counter()
        self._turns: dict[str, asyncio.Lock] = {}

    async def run(self, client: str, work: Callable[..., Answer], *arguments: Any) -> Answer:
        if self._waiting[client] >= self._most_waiting:
            raise HTTPException(429, "too many of your requests are waiting", {"Retry-After": "1"})
        self._waiting[client] += 1
        try:
            async with self._turns.setdefault(client, asyncio.Lock()):
                return await asyncio.wrap_future(self._thread.submit(work, *arguments))
        finally:
            self._waiting[client] -= 1
            if not self._waiting[client]:
                del self._waiting[client], self._turns[client]

    def close(self) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)


class Site:
    def __init__(self, service: Service) -> None:
        self.service, ledger = service, service.ledger
        self.tokens, self.sessions, self.metrics = Tokens(ledger), Sessions(service.clock), Metrics(service)
        self.public, self.own, self.statements = Lane("public", 200), Lane("own", 16), Lane("statements", 4)
        self._shared = lru_cache(2)(lambda number: SharedResult(ledger, ledger.entry(number)))
        self._month = lru_cache(4)(lambda name, _as_of: month_of(ledger, name))

    def close(self) -> None:
        for lane in (self.public, self.own, self.statements):
            lane.close()

    def book(self, participant: str) -> list[dict[str, Any]]:
        engine = self.service.engine
        return standing(participant, engine.live, engine.rules, engine.clock.now())

    def gate(self, participant: str, name: str) -> dict[str, Any]:
        """The latest revision, unless the name ends in one, as in `-r1`."""
        gate, _, revision = name.partition("-r")
        ledger, is_numbered = self.service.ledger, revision.isdecimal() and len(revision) < 5
        entry = ledger.find("gate", gate_subject(gate, int(revision))) if is_numbered else ledger.gate(name)
        if entry is None:
            raise HTTPException(404, "not found")
        return self._shared(entry.number).result(participant)

    def statement(self, participant: str, name: str) -> dict[str, Any]:
        try:
            month = self._month(name, self.service.ledger.last_of("gate", "readings"))
        except InputError:
            raise HTTPException(400, "a month is written as 2026-10") from None
        return statement_of(month, participant, self.service.clock.now())


async def _site(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


TheSite = Annotated[Site, Depends(_site)]
