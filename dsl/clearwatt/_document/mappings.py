"""Settings that are given as Python data, turned into the text that a file or `--set` would hold."""

from __future__ import annotations

import io
import json
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import pandas as pd
from ruamel.yaml import YAML

from clearwatt._document.yaml import MAX_DEPTH
from clearwatt._errors import InputError

Overrides: TypeAlias = "Mapping[str, Any] | Iterable[str]"

MAPPING_NAME = "<market>"
"""What stands for the market file's name, where there is no file."""


def frame_name(table: str) -> str:
    """What stands for a table's file name, where it is a DataFrame."""
    return f"<DataFrame {table}>"


def overrides_as_text(overrides: Overrides) -> tuple[str, ...]:
    if isinstance(overrides, Mapping):
        return tuple(
            f"{key}={json.dumps(_plain(value, (str(key),)), ensure_ascii=False)}"
            for key, value in overrides.items()
        )
    return (overrides,) if isinstance(overrides, str) else tuple(overrides)


def split_market(market: Mapping[str, Any]) -> tuple[bytes, dict[str, pd.DataFrame]]:
    """A market as YAML, and the DataFrames that stand under `data` in the place of files."""
    frames: dict[str, pd.DataFrame] = {}
    if isinstance(market.get("data"), Mapping):
        entries = dict(market["data"])
        for name, entry in entries.items():
            keys = entry if isinstance(entry, Mapping) else {"file": entry}
            if isinstance(keys.get("file"), pd.Series):
                raise InputError(f"the table `{name}` must be a DataFrame, not Series", hint="use to_frame()")
            if isinstance(keys.get("file"), pd.DataFrame):
                frames[name], entries[name] = keys["file"].copy(), {**keys, "file": frame_name(name)}
        market = {**market, "data": entries}
    writer, text = YAML(pure=True), io.BytesIO()
    writer.width = 2**20
    writer.dump(_plain(market, ()), text)
    return text.getvalue(), frames


def _plain(value: Any, path: tuple[str, ...]) -> Any:
    if len(path) > MAX_DEPTH:
        raise InputError(f"the values in `{path[0]}` are nested more than {MAX_DEPTH} deep")
    if isinstance(value, pd.DataFrame):
        hint = "give it as one of `tables=`, and use its columns as TABLE.COLUMN"
        raise InputError(f"`{'.'.join(path)}` cannot be a DataFrame", hint=hint)
    if isinstance(value, Mapping):
        return {str(key): _plain(inner, (*path, str(key))) for key, inner in value.items()}
    if hasattr(value, "total_seconds"):
        return f"{value.total_seconds():f}s"
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple | range | set | frozenset):
        items = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        return [_plain(item, (*path, str(at))) for at, item in enumerate(items)]
    if isinstance(value, str):
        return "".join(value)  # A member of a str enum gives its value.
    kind = next((kind for kind in (bool, int, float) if isinstance(value, kind)), str)
    return None if value is None else kind(value)
