"""A participant's own pages, for a browser."""

from __future__ import annotations

import contextlib
import re
from datetime import datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from clearwatt import VerificationError
from clearwatt_daemon._intake.file_names import WITHDRAW_ALL
from clearwatt_daemon._ledger.records import RECEIPTED, printable
from clearwatt_daemon._participants.statement_files import statement_csv, statement_page
from clearwatt_daemon._participants.tokens import hashed
from clearwatt_daemon._web import forms, views
from clearwatt_daemon._web.public import csv_download
from clearwatt_daemon._web.rendering import render
from clearwatt_daemon._web.sessions import LIFE_SECONDS, Session
from clearwatt_daemon._web.site import Site, TheSite
from clearwatt_daemon._web.uploading import read_body, uploaded

_GATES_SHOWN = 24

router = APIRouter(prefix="/my", include_in_schema=False, dependencies=[Depends(forms.refuse_other_sites)])


def _cookie(request: Request) -> str:
    """Cookies are shared among a host's ports, and each port may serve another market."""
    return f"clearwatt_{request.url.port or ''}"


async def _session(request: Request, site: TheSite) -> Session:
    session = site.sessions.find(request.cookies.get(_cookie(request), ""))
    if not session or site.tokens.holder(session.token_sha256) != session.participant:
        raise HTTPException(401, "")
    return session


SignedIn = Annotated[Session, Depends(_session)]


@router.get("")
async def without_slash() -> Response:
    return RedirectResponse("my/")


@router.post("/sign-in")
async def sign_in(request: Request, site: TheSite) -> Response:
    form = await forms.form_in(request, await read_body(request, forms.FORM_BYTES), None)
    sha256 = hashed(str(form.get("token")).strip())
    if not (participant := site.tokens.holder(sha256)):
        raise HTTPException(401, "That token is not valid.")
    response, cookie = RedirectResponse("./", 303), site.sessions.begin(participant, sha256).cookie
    is_secure = request.url.scheme == "https"
    response.set_cookie(
        _cookie(request), cookie, LIFE_SECONDS, secure=is_secure, httponly=True, samesite="strict"
    )
    return response


@router.post("/sign-out")
async def sign_out(request: Request, site: TheSite, session: SignedIn) -> Response:
    await forms.form_in(request, await read_body(request, forms.FORM_BYTES), session)
    site.sessions.end(session)
    return RedirectResponse("./", 303)


@router.post("/send-{what}")
async def send(
    request: Request, site: TheSite, session: SignedIn, what: Literal["file", "steps", "withdrawal"]
) -> Response:
    async def unpack(body: bytes) -> tuple[str, bytes]:
        form = await forms.form_in(request, body, session)
        if what == "steps":
            return forms.typed_steps(form, site.service.engine.rules.settings.files.delimiter)
        return await forms.chosen_file(form) if what == "file" else (WITHDRAW_ALL, b"")

    entry = await uploaded(request, site, session.participant, unpack, forms.FORM_BYTES)
    return RedirectResponse(f"receipt?entry={entry.number}", 303)


@router.get("/")
async def home(site: TheSite, session: SignedIn) -> Response:
    def answer() -> Response:
        engine, me, status = site.service.engine, session.participant, views.status(site.service)
        units = [
            unit
            for unit, owner in (*engine.rules.owners.items(), *engine.live.claims.copy().items())
            if owner == me
        ]
        gates = views.gates(site.service, "~", _GATES_SHOWN)
        last = datetime.fromisoformat(gates[0]["start"] if gates else status["now"])
        month = f"{last.astimezone(engine.rules.calendar.zone):%Y-%m}"
        values = {"status": status, "units": units, "book": site.book(me), "gates": gates, "month": month}
        return _page("home.html", site, session, **values)

    return await site.own.run(session.participant, answer)


@router.get("/receipt")
async def receipt(site: TheSite, session: SignedIn, entry: Annotated[int, Query(ge=1, lt=2**62)]) -> Response:
    def answer() -> Response:
        found, ledger = None, site.service.ledger
        with contextlib.suppress(VerificationError):
            found = ledger.entry(entry)
        if not found or found.kind not in RECEIPTED or found.record.participant != session.participant:
            raise HTTPException(404, "not found")
        lines: list[str] = []
        if "content" in found.attachments and found.record.file.lower().endswith((".csv", ".tsv", ".txt")):
            content = ledger.attachment(found, "content")
            code = "utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
            lines = re.split(r"\r\n?|\n", content.decode(code, "replace"))
        faulty = (reason.line for reason in (*found.record.reasons, *found.record.warnings))
        rows = {
            line: printable(lines[line - 1].replace("\t", "  "))
            for line in faulty
            if line and line <= len(lines)
        }
        is_withdrawal = found.record.file == WITHDRAW_ALL and not found.record.rows
        return _page("receipt.html", site, session, entry=found, rows=rows, is_withdrawal=is_withdrawal)

    return await site.own.run(session.participant, answer)


@router.get("/gate")
async def gate(site: TheSite, session: SignedIn, name: str) -> Response:
    me = session.participant
    return await site.own.run(me, lambda: _page("gate.html", site, session, result=site.gate(me, name)))


@router.get("/statement")
async def statement(
    site: TheSite, session: SignedIn, month: str, format: Literal["html", "csv"] = "html"
) -> Response:
    def answer() -> Response:
        found = site.statement(session.participant, month)
        if format == "csv":
            return csv_download(statement_csv(found), f"statement-{month}.csv")
        return HTMLResponse(statement_page(found, has_links=True))

    return await site.statements.run(session.participant, answer)


def _page(template: str, site: Site, session: Session, **values: object) -> Response:
    timezone = site.service.engine.rules.settings.timezone
    return HTMLResponse(render(template, session=session, timezone=timezone, **values))
