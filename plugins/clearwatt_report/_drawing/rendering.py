"""SVG and the browser's script, from vl-convert. It is imported late, since it is slow to start."""

from __future__ import annotations

import hashlib
import os
import re
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from uuid import uuid4
from xml.etree import ElementTree

from clearwatt_report._chart import Chart
from clearwatt_report._drawing.specification import Figure, figure_of

_SVG = "http://www.w3.org/2000/svg"
_LONG_DECIMALS = re.compile(r"(\.\d\d)\d+(?![\de])")


def render_chart(chart: Chart) -> str:
    """One `<svg>` element, fit for a page or a file of its own. It has no scripts or links."""
    return svg_of(figure_of(chart))


def svg_of(figure: Figure) -> str:
    import vl_convert

    root = ElementTree.fromstring(vl_convert.vegalite_to_svg(figure.still(), allowed_base_urls=[]))
    # Vega numbers its clips, and two charts on one page must not share a number.
    prefix = "c" + hashlib.sha256(repr(figure).encode()).hexdigest()[:10]
    ids = {old: f"{prefix}-{i}" for i, old in enumerate(e.attrib["id"] for e in root.iterfind(".//*[@id]"))}
    for element in list(root.iter()):
        element.tag, attributes = element.tag.removeprefix(f"{{{_SVG}}}"), element.attrib
        for name in ("role", "aria-roledescription", "class"):
            attributes.pop(name, None)
        if tip := attributes.pop("aria-label", None):
            ElementTree.SubElement(element, "title").text = tip
        for name in attributes.keys() & {"d", "transform"}:
            attributes[name] = _LONG_DECIMALS.sub(r"\1", attributes[name])
        if "id" in attributes:
            attributes["id"] = ids[attributes["id"]]
        if "clip-path" in attributes:
            attributes["clip-path"] = f"url(#{ids[attributes['clip-path'][5:-1]]})"
    root.attrib |= {"xmlns": _SVG, "role": "img", "aria-label": figure.title}
    return ElementTree.tostring(root, encoding="unicode")


@cache
def vega_script() -> str:
    """Vega, Vega-Lite and Vega-Embed. Bundling them takes seconds, so the user's cache keeps a copy."""
    import vl_convert

    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "clearwatt"
    except RuntimeError:  # The user has no home.
        return vl_convert.javascript_bundle()  # type: ignore[call-arg]
    file = folder / f"vega-{version('vl-convert-python')}.js"
    with suppress(OSError, ValueError):
        digest, _, script = file.read_bytes().partition(b"\n")
        if digest == _digest(script):
            return script.decode()
    script = vl_convert.javascript_bundle().encode()  # type: ignore[call-arg]
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        (draft := folder / uuid4().hex).write_bytes(_digest(script) + b"\n" + script)
        draft.replace(file)
    return script.decode()


def _digest(script: bytes) -> bytes:
    return b"// " + hashlib.sha256(script).hexdigest().encode()
