"""Clearwatt: describe a market in YAML, and clear it.

>>> market = clearwatt.load("market.yaml")
>>> market.run().tables["prices"]

Plugins also use `clearwatt.hooks` and `clearwatt.api`. Modules that begin with `_` are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from clearwatt._errors import InputError, SolverError, VerificationError

if TYPE_CHECKING:
    from clearwatt._market import Market, load
    from clearwatt._results.result import Result

__all__ = ["InputError", "Market", "Result", "SolverError", "VerificationError", "load"]

# These need pandas, which takes longer to import than `clearwatt --help` may take in all.
_IMPORTED_LATE = {"Market": "_market", "load": "_market", "Result": "_results.result"}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("clearwatt")
    if name in _IMPORTED_LATE:
        return getattr(import_module(f"clearwatt.{_IMPORTED_LATE[name]}"), name)
    raise AttributeError(f"module 'clearwatt' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
