"""A participant's own routes, for programs. The token alone says whose data is meant."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Header, HTTPException, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from clearwatt_daemon._intake.file_names import WITHDRAW_ALL
from clearwatt_daemon._intake.receipts import receipt
from clearwatt_daemon._participants.books import book_csv
from clearwatt_daemon._participants.statement_files import statement_csv, statement_page
from clearwatt_daemon._participants.tokens import hashed
from clearwatt_daemon._web import shapes
from clearwatt_daemon._web.public import csv_download
from clearwatt_daemon._web.site import Site, TheSite
from clearwatt_daemon._web.uploading import uploaded

_REFUSALS: dict[int | str, dict[str, Any]] = {
    401: {"model": shapes.Error, "description": "The token is missing, wrong or revoked."},
    429: {"model": shapes.Error, "description": "Too many requests. Wait, and send it again."},
    "4XX": {"model": shapes.Error},
}
_NOT_RECORDED = {"model": shapes.Error, "description": "Not recorded yet. Send it again."}
_FILE = {
    "required": True,
    "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
}

router = APIRouter(prefix="/api/my", tags=["participant"], responses=_REFUSALS)


async def _participant(
    site: TheSite,
    given: Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))],
) -> str:
    if not (name := given and site.tokens.holder(hashed(given.credentials))):
        raise HTTPException(401, "this needs a valid token", {"WWW-Authenticate": "Bearer"})
    return name


Me = Annotated[str, Depends(_participant)]
_Key = Annotated[str | None, Header(description="The same file with the same key is recorded only once.")]


@router.post(
    "/files/{name}",
    status_code=201,
    responses={
        201: {"model": shapes.Receipt, "description": "Accepted."},
        413: {"model": shapes.Error, "description": "Larger than the market's limit."},
        422: {"model": shapes.Receipt, "description": "Refused, with the reasons."},
        503: _NOT_RECORDED,
    },
    openapi_extra={"requestBody": _FILE},
)
async def send_file(
    request: Request, site: TheSite, me: Me, name: str, idempotency_key: _Key = None
) -> Response:
    """The body is the file, in the format that its name ends in. The answer comes once it is recorded."""
    return await _sent(request, site, me, name, 201)


@router.get("/book", responses={200: {"model": shapes.Book}})
async def my_book(site: TheSite, me: Me, format: Literal["json", "csv"] = "json") -> Response:
    """What you have standing for the gates that are still open."""

    def answer() -> Response:
        rows = site.book(me)
        if format == "csv":
            return csv_download(book_csv(rows), "book.csv")
        return JSONResponse({"format": 1, "participant": me, "bids": rows})

    return await site.own.run(me, answer)


@router.delete("/book", responses={200: {"model": shapes.Receipt}, 503: _NOT_RECORDED})
async def withdraw_all(request: Request, site: TheSite, me: Me, idempotency_key: _Key = None) -> Response:
    """Withdraws all of your bids and blocks from the gates that are still open."""
    return await _sent(request, site, me, None, 200)


@router.get("/gates/{gate}", responses={200: {"model": shapes.OwnResult}})
async def my_gate(site: TheSite, me: Me, gate: str) -> Response:
    """As `result.json` in your outbox. The latest revision, unless the name ends in one, as in `-r1`."""
    return await site.own.run(me, lambda: JSONResponse(site.gate(me, gate)))


@router.get("/statements/{month}", responses={200: {"model": shapes.Statement}})
async def my_statement(
    site: TheSite, me: Me, month: str, format: Literal["json", "csv", "html"] = "json"
) -> Response:
    """A month is written as 2026-10."""

    def answer() -> Response:
        statement = site.statement(me, month)
        if format == "json":
            return Response(shapes.Statement(**statement).model_dump_json(), media_type="application/json")
        if format == "html":
            return HTMLResponse(statement_page(statement))
        return csv_download(statement_csv(statement), f"statement-{month}.csv")

    return await site.statements.run(me, answer)


async def _sent(request: Request, site: Site, me: str, name: str | None, code: int) -> Response:
    async def unpack(body: bytes) -> tuple[str, bytes]:
        return (WITHDRAW_ALL, b"") if name is None else (name, body)

    entry = await uploaded(request, site, me, unpack)
    return Response(
        receipt(entry), code if entry.record.status == "accepted" else 422, None, "application/json"
    )
