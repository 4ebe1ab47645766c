"""The routes that need no token."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse, PlainTextResponse

from clearwatt_daemon._web import shapes, views
from clearwatt_daemon._web.page import page
from clearwatt_daemon._web.site import Answer, Site, TheSite

router = APIRouter(tags=["public"], responses={"4XX": {"model": shapes.Error}})


@router.get("/", response_class=HTMLResponse)
async def front_page(
    request: Request, site: TheSite, gate: str | None = None, period: str | None = None
) -> Response:
    """The next gate, and a gate's prices: by default the last that cleared."""
    return HTMLResponse(await _read(request, site, page, gate, period))


@router.get(
    "/healthz",
    responses={503: {"description": "The daemon cannot write or has stalled, or the last gate failed."}},
)
async def health(site: TheSite) -> Response:
    trouble = site.service.trouble()
    return JSONResponse({"healthy": not trouble, "trouble": trouble or None}, 503 if trouble else 200)


@router.get("/leaderz", responses={503: {"description": "This daemon is a standby."}})
async def leader(site: TheSite) -> Response:
    """For a load balancer, which sends participants to the daemon that answers 200."""
    leads = site.service.engine.leads
    return JSONResponse({"leads": leads}, 200 if leads else 503)


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(request: Request, site: TheSite) -> Response:
    """In Prometheus's format."""
    text = await _read(request, site, lambda _: site.metrics.text())
    return Response(text, media_type="text/plain; version=0.0.4")


@router.get("/api/status")
async def status(request: Request, site: TheSite) -> Response:
    """The time and the next gate."""
    return JSONResponse(await _read(request, site, views.status))


@router.get("/api/failures")
async def failures(request: Request, site: TheSite) -> Response:
    """The last 20 gates that failed."""
    return JSONResponse({"format": 1, "failures": await _read(request, site, views.failures)})


@router.get("/api/gates")
async def gates(
    request: Request, site: TheSite, limit: Annotated[int, Query(ge=1, le=1000)] = 48, before: str = "~"
) -> Response:
    """The range of prices and the volume in each period, the latest gate first."""
    return JSONResponse({"format": 1, "gates": await _read(request, site, views.gates, before, limit)})


@router.get("/api/gates/{name}")
async def gate(request: Request, site: TheSite, name: str) -> Response:
    """Prices by period, place and product. Dispatch and curves are empty where they are private."""
    return JSONResponse({"format": 1, **await _read(request, site, views.gate, name)})


@router.get("/api/gates/{name}/prices.csv", response_class=PlainTextResponse)
async def prices(request: Request, site: TheSite, name: str) -> Response:
    """With the periods in the market's time zone."""
    return csv_download(await _read(request, site, views.prices_csv, name), f"prices-{name}.csv")


def csv_download(content: bytes, name: str) -> Response:
    return Response(
        content, media_type="text/csv", headers={"Content-Disposition": f'attachment; filename="{name}"'}
    )


async def _read(request: Request, site: Site, view: Callable[..., Answer | None], *arguments: Any) -> Answer:
    found = await site.public.run(
        request.client.host if request.client else "", view, site.service, *arguments
    )
    if found is None:
        raise HTTPException(404, "not found")
    return found
