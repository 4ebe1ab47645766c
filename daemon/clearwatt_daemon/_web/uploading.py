"""Takes a request's body to the ledger. The limits are applied before it is read."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable

from fastapi import HTTPException, Request
from starlette.requests import ClientDisconnect

from clearwatt_daemon._intake.uploads import TooManyError
from clearwatt_daemon._ledger.records import Entry
from clearwatt_daemon._web.site import Site

_SECONDS_FOR_BODY, _SECONDS_FOR_ANSWER = 120, 60
_CLOSE = {"Connection": "close"}


async def uploaded(
    request: Request,
    site: Site,
    participant: str,
    unpack: Callable[[bytes], Awaitable[tuple[str, bytes]]],
    wrapping_bytes: int = 0,
) -> Entry:
    """`unpack` gives the name and content of the file in a body."""
    engine = site.service.engine
    if not engine.leads:
        raise HTTPException(503, "this daemon is a standby; send it again", {"Retry-After": "2", **_CLOSE})
    uploads, limits = engine.reception.uploads, engine.rules.settings.limits
    try:
        with uploads.arriving(participant, limits.files_per_minute):
            body = await read_body(request, limits.file_bytes + wrapping_bytes)
    except TooManyError as error:
        raise HTTPException(429, str(error), {"Retry-After": "10", **_CLOSE}) from None
    with uploads.received(participant) as upload:
        uploads.submit(upload, *await unpack(body), request.headers.get("idempotency-key"))
    # It keeps its place and its time of receipt, whether or not anyone still waits for the answer.
    await asyncio.wait([asyncio.wrap_future(upload.entry)], timeout=_SECONDS_FOR_ANSWER)
    if not upload.entry.done() or (entry := upload.entry.result()) is None:
        raise HTTPException(503, "the file has not been recorded yet; send it again", {"Retry-After": "5"})
    return entry


async def read_body(request: Request, most_bytes: int) -> bytes:
    too_large = HTTPException(413, f"it is larger than the limit of {most_bytes:,} bytes", _CLOSE)
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(_SECONDS_FOR_BODY):
            async for chunk in request.stream():
                body += chunk
                if len(body) > most_bytes:
                    raise too_large
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(408, f"it did not arrive whole within {_SECONDS_FOR_BODY} s", _CLOSE) from None
    return bytes(body)
