"""Fills the pages' templates. Every value is escaped, so users' text stays text."""

from __future__ import annotations

from datetime import datetime
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo

import jinja2


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@jinja2.pass_context
def _local(context: jinja2.runtime.Context, text: str, form: str = "%Y-%m-%d %H:%M") -> str:
    time = datetime.fromisoformat(text).astimezone(ZoneInfo(context["timezone"]))
    return time.strftime(f"{form}{':%S' * bool(time.second)} %Z")


@cache
def _environment() -> jinja2.Environment:
    loader = jinja2.PackageLoader("clearwatt_daemon._web")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["figure"] = lambda number: "-" if number is None else f"{number:,.2f}"
    environment.filters["exact"] = lambda cell: f"{cell:,.12g}" if isinstance(cell, float) else cell
    environment.filters["local"] = _local
    return environment
