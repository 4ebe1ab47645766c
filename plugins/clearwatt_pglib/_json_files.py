"""Reads a JSON file into a data model, with errors that name the place."""

from __future__ import annotations

import json
from collections import Counter
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from clearwatt import InputError
from clearwatt.api import Mistake, Position

_Model = TypeVar("_Model", bound=BaseModel)
_MISTAKES_TOLD = 50


def parsed_json(content: bytes, path: Path) -> Any:
    file = Position(str(path))
    try:
        return json.loads(content, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"this is not JSON: {error.msg}", Position(str(path), error.lineno, error.colno)
        ) from None
    except UnicodeDecodeError:
        raise InputError("this is not JSON text", file, "unpack it, or save it as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise InputError(str(error), file) from None


def validated(model: type[_Model], data: Any, path: Path, context: object = None) -> _Model:
    try:
        return model.model_validate(data, context=context)
    except ValidationError as error:
        found, file = error.errors()[:_MISTAKES_TOLD], Position(str(path))
        raise InputError([Mistake(_explained(e["loc"], e["msg"]), file) for e in found]) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(mapping := dict(pairs)) < len(pairs):
        raise ValueError(f"the key `{Counter(key for key, _ in pairs).most_common(1)[0][0]}` is given twice")
    return mapping


def _explained(keys: tuple[int | str, ...], message: str) -> str:
    place = f"`{'.'.join(map(str, keys))}`: " if keys else ""
    message = message.removeprefix("Value error, ")
    return place + message[0].lower() + message[1:]
