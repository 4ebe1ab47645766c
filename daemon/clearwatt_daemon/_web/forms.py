"""Reads the forms of a participant's pages, and refuses those that another site has sent."""

from __future__ import annotations

import csv
import io
import secrets
from urllib.parse import urlsplit

from fastapi import HTTPException, Request
from starlette.datastructures import FormData, UploadFile
from starlette.types import Message

from clearwatt_daemon._web.sessions import Session

FORM_BYTES = 16_000
STEP_COLUMNS = ("unit", "period", "side", "product", "mw", "price")


async def refuse_other_sites(request: Request) -> None:
    """By what the browser says of the sender. If nothing, the form's key still guards a session."""
    sender, origin = request.headers.get("sec-fetch-site"), request.headers.get("origin")
    is_ours = (
        sender == "same-origin" if sender else not origin or _host(origin) == request.headers.get("host")
    )
    if request.method == "POST" and not is_ours:
        raise HTTPException(403, "this form was sent from another site")


async def form_in(request: Request, body: bytes, session: Session | None) -> FormData:
    async def receive() -> Message:
        return {"type": "http.request", "body": body}

    form = await Request(request.scope, receive).form(max_files=1, max_fields=200)
    if session and not secrets.compare_digest(str(form.get("key")).encode(), session.form_key.encode()):
        await form.close()
        raise HTTPException(403, "this form is out of date; load the page again")
    return form


async def chosen_file(form: FormData) -> tuple[str, bytes]:
    try:
        if not isinstance(file := form.get("file"), UploadFile) or not file.filename:
            raise HTTPException(400, "no file was chosen")
        return file.filename, await file.read()
    finally:
        await form.close()


def typed_steps(form: FormData, delimiter: str | None) -> tuple[str, bytes]:
    """As a file, so that the same rules apply. A row with neither a size nor a price was left blank."""
    rows = zip(*map(form.getlist, STEP_COLUMNS), strict=False)
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter or ",", lineterminator="\n")
    writer.writerows([STEP_COLUMNS, *(row for row in rows if any(row[-2:]))])
    return "typed-steps.csv", text.getvalue().encode()


def _host(origin: str) -> str:
    try:
        return urlsplit(origin).netloc
    except ValueError:
        return ""
