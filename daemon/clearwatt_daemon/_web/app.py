"""Puts the routes together. Every error is JSON with one key, `error`, but on a participant's pages."""

from __future__ import annotations

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse
from sqlalchemy.exc import OperationalError
from starlette.exceptions import HTTPException

from clearwatt_daemon._web import my_api, my_pages, public
from clearwatt_daemon._web.rendering import render
from clearwatt_daemon._web.site import Site


def make_app(site: Site | None) -> FastAPI:
    app = FastAPI(
        title="Clearwatt",
        summary="A market's prices for everyone, and each participant's own bids, awards and statements.",
        version=version("clearwatt"),
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        exception_handlers=dict.fromkeys(
            (HTTPException, RequestValidationError, OperationalError, Exception), _error
        ),
    )
    app.state.site = site
    for routes in (public, my_api, my_pages):
        app.include_router(routes.router)
    return app


def openapi() -> dict[str, Any]:
    return make_app(None).openapi()


async def _error(request: Request, error: Exception) -> Response:
    code, message, headers = 500, "see the daemon's log", None
    if isinstance(error, HTTPException):
        code, message, headers = error.status_code, error.detail, error.headers
    elif isinstance(error, OperationalError):
        code, message, headers = 503, "the ledger cannot be reached; try again", {"Retry-After": "2"}
    elif isinstance(error, RequestValidationError):
        code, message = 400, "; ".join(f"`{fault['loc'][-1]}`: {fault['msg']}" for fault in error.errors())
    if request.url.path.startswith("/my/"):
        page = render("sign_in.html" if code == 401 else "error.html", message=message)
        return HTMLResponse(page, code, headers)
    return JSONResponse({"error": message.lower() if code in (404, 405) else message}, code, headers)
