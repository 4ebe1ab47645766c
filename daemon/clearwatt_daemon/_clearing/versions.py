"""The versions of the software behind a result."""

import platform
from functools import cache
from importlib.metadata import PackageNotFoundError, version

from clearwatt.api import registry

_LIBRARIES = ("clearwatt", "highspy", "linopy", "numpy", "pandas", "scipy")


@cache
def installed_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in _LIBRARIES:
        try:
            versions[name] = version(name)
        except PackageNotFoundError:
            versions[name] = "unknown"
    return versions | {f"plugin {name}": origin for name, origin in sorted(registry().origins.items())}
