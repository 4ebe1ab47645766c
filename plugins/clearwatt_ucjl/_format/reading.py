"""Reads an instance of any version, gzipped or not."""

from __future__ import annotations

import gzip
import io
import zlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from clearwatt import InputError
from clearwatt.api import Position, read_file
from clearwatt_pglib.api import parsed_json, validated
from clearwatt_ucjl._format.instance import Clock, Instance
from clearwatt_ucjl._format.parts import Part, key

_MOST_BYTES = 500_000_000


class _Head(Part):
    clock: Clock = key("Parameters")


def read_instance(path: Path) -> Instance:
    data = parsed_json(_unpacked(read_file(path), path), path)
    if not isinstance(data, dict) or "Parameters" not in data:
        raise InputError(
            "this is not an instance of UnitCommitment.jl: it has no `Parameters`", Position(str(path))
        )
    periods = validated(_Head, data, path).clock.periods
    _modernise(data)
    return validated(Instance, data, path, periods)


def unread_keys(instance: Instance) -> Iterator[str]:
    """A sentence for each key that has a value and is not imported."""
    yield from (f"Left out: `{name}`." for name in instance.model_extra or {})
    for field, about in Instance.model_fields.items():
        section, owners = getattr(instance, field), defaultdict(list)
        for name, part in section.items() if isinstance(section, dict) else [("", section)]:
            for unread in part.model_extra:
                owners[unread].append(name)
        for unread, names in owners.items():
            yield f"Left out: `{unread}` in `{about.alias}`{f', for {some(names)}' if names[0] else ''}."


def some(names: list[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")


def _unpacked(content: bytes, path: Path) -> bytes:
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(_MOST_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"this gzip file is damaged: {error}", Position(str(path))) from None
    if len(content) > _MOST_BYTES:
        raise InputError(f"this unpacks to more than {_MOST_BYTES:,} bytes", Position(str(path)))
    return content


def _modernise(data: dict[str, Any]) -> None:
    """Before version 0.3, a reserve was a bare amount, and every generator could hold it."""
    reserves, generators = data.get("Reserves"), data.get("Generators")
    generators = generators.values() if isinstance(generators, dict) else ()
    units = [unit for unit in generators if isinstance(unit, dict)]
    for unit in units:
        if isinstance(unit.get("Type"), str):
            unit["Type"] = unit["Type"].lower()
    if not isinstance(reserves, dict):
        return
    for name in [
        name for name in reserves if name.endswith(" (MW)") and not isinstance(reserves[name], dict)
    ]:
        amount, kind = reserves.pop(name), name.removesuffix(" (MW)").lower()
        if any(amount) if isinstance(amount, list) else amount:
            penalty = data["Parameters"].get("Reserve shortfall penalty ($/MW)")
            reserves[kind] = {"Type": kind, "Amount (MW)": amount, "Shortfall penalty ($/MW)": penalty}
            for unit in units:
                if unit.get("Type") != "profiled":
                    unit.setdefault("Reserve eligibility", [kind])
