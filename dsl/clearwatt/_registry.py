"""Finds the installed plugins, and looks up what they offer by name."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points
from typing import Any

import pluggy

from clearwatt import hooks
from clearwatt._errors import InputError, Position, suggest


@dataclass(frozen=True)
class Offer:
    """One named thing that a plugin returned from a hook."""

    plugin: str
    item: Any


class Registry:
    """The plugins of this process. A broken one is set aside, and named when something is missed."""

    def __init__(self) -> None:
        self.manager = pluggy.PluginManager("clearwatt")
        self.manager.add_hookspecs(hooks._Hooks)
        self.broken: dict[str, str] = {}
        self.incomplete: dict[str, str] = {}
        """The sections that are set aside since a file of theirs is missing, each with its refusal."""
        self.origins: dict[str, str] = {}
        self._offers: dict[str, list[Offer]] = {}

    def register(self, plugin: object, name: str, origin: str = "") -> None:
        for namespace in getattr(plugin, "clearwatt_hook_specs", list)():
            self.manager.add_hookspecs(namespace)
        self.manager.register(plugin, name)
        self.origins[name] = origin
        self._forget_offers()

    def unregister(self, name: str) -> None:
        self.manager.unregister(name=name)
        self.origins.pop(name, None)
        self.broken.pop(name, None)
        self._forget_offers()

    def load_installed(self) -> None:
        found = entry_points(group="clearwatt")
        for entry in sorted(found, key=lambda entry: (entry.name != "core", entry.name)):
            origin = f"{entry.dist.name} {entry.dist.version}" if entry.dist else ""
            name = f"{entry.name} ({origin})" if entry.name in self.origins else entry.name
            with self._blaming(name):
                self.register(entry.load(), name, origin)

    def offers(self, hook: str) -> list[Offer]:
        """Everything returned from a hook. Plugins are called one by one, so that a fault stays theirs."""
        if hook not in self._offers:
            found: list[Offer] = []
            for implementation in getattr(self.manager.hook, hook).get_hookimpls():
                name = implementation.plugin_name
                with self._blaming(name):
                    items = list(implementation.function())
                    if not all(isinstance(getattr(item, "name", None), str) for item in items):
                        raise TypeError(f"{hook} must return a list of things that have a name")
                    found.extend(Offer(name, item) for item in items if self._is_complete(name, item))
            self._offers[hook] = found
        return self._offers[hook]

    def items(self, hook: str) -> list[Any]:
        return [offer.item for offer in self.offers(hook)]

    def find(self, hook: str, name: str, kind: str, position: Position | None = None) -> Any:
        """The one thing of that name. `kind` is what a message calls it, such as "pricing rule"."""
        matches = [offer for offer in self.offers(hook) if offer.item.name == name]
        if len(matches) > 1:
            plugins = " and ".join(f"`{offer.plugin}`" for offer in matches)
            raise InputError(f"the plugins {plugins} both add the {kind} `{name}`", position, "uninstall one")
        if not matches:
            hint = self.hint(name, [item.name for item in self.items(hook)])
            raise InputError(f"unknown {kind} `{name}`", position, hint)
        return matches[0].item

    def hint(self, name: str, known: list[str]) -> str:
        """The closest known name, and any broken plugin that might have brought the right one."""
        broken = [f"the plugin `{plugin}` failed to load: {why}" for plugin, why in self.broken.items()]
        return "; ".join(filter(None, [suggest(name, known), *broken]))

    def _is_complete(self, plugin: str, item: Any) -> bool:
        paths = item.mathematics if isinstance(item, hooks.Section) else ()
        if missing := [path for path in paths if not path.is_file()]:
            why = f"its file `{missing[0]}` is missing; was it left out of the package?"
            self.broken[plugin] = why
            self.incomplete[item.name] = f"the section `{item.name}` needs the plugin `{plugin}`, but {why}"
        return not missing

    def _forget_offers(self) -> None:
        self._offers.clear()
        self.incomplete.clear()

    @contextmanager
    def _blaming(self, plugin: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.broken[plugin] = f"{type(error).__name__}: {error}"


@cache
def registry() -> Registry:
    """The registry of this process, with every installed plugin."""
    found = Registry()
    found.load_installed()
    return found
