"""Writes SVG elements. All text passes through here, and is escaped."""

from __future__ import annotations

import unicodedata
from html import escape

INK, MUTED, GRID, RULE = "#1d2733", "#5b6876", "#e7ebef", "#98a3af"
FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"
_LETTER_WIDTH = 7.0


def element(tag: str, *children: str, **attributes: object) -> str:
    written = "".join(
        f' {name.replace("_", "-")}="{_attribute(value)}"'
        for name, value in attributes.items()
        if value is not None
    )
    return f"<{tag}{written}>{''.join(children)}</{tag}>" if children else f"<{tag}{written}/>"


def text(content: str, x: float, y: float, anchor: str | None = None, **attributes: object) -> str:
    return element("text", escaped(content), x=x, y=y, text_anchor=anchor, **attributes)


def tooltip(content: str) -> str:
    return element("title", escaped(content))


def escaped(content: str) -> str:
    """XML has no way to write most control characters, so they become spaces."""
    return escape("".join(c if c.isprintable() else " " for c in content))


def width_of(content: str) -> float:
    """About how wide text is at the usual size, erring on the wide side."""
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in content)
    return _LETTER_WIDTH * (len(content) + wide + 0.2 * sum(c.isupper() for c in content))


def shortened(content: str, width: float) -> str:
    """Cut in the middle to fit, since names often differ only at their ends."""
    shown, kept = content, min(len(content), int(width / _LETTER_WIDTH) + 1)
    while width_of(shown) > width and kept > 2:
        kept -= 1
        shown = f"{content[: kept - kept // 2]}…{content[len(content) - kept // 2 :]}"
    return shown


def coordinate(value: float) -> str:
    return f"{value:.1f}".removesuffix(".0")


def _attribute(value: object) -> str:
    return coordinate(value) if isinstance(value, float) else escaped(str(value))
