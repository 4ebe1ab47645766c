"""What a plugin can add, and the hooks through which it does so.

A plugin is a module named by an entry point in the group `clearwatt`. Each hook returns a list of
named things. This module is quick to import; a plugin should import the rest inside its hooks.
"""

from __future__ import annotations

from collections.abc import Iterable

import pluggy

from clearwatt.hooks._parts import (
    RECEIVES_DATA,
    SEPARATES_PERIODS,
    Check,
    Command,
    Extension,
    FileCheck,
    Function,
    Illustrator,
    Method,
    RowGenerator,
    Section,
    Strategy,
    Trait,
    Writer,
)

__all__ = [
    "RECEIVES_DATA",
    "SEPARATES_PERIODS",
    "Check",
    "Command",
    "Extension",
    "FileCheck",
    "Function",
    "Illustrator",
    "Method",
    "RowGenerator",
    "Section",
    "Strategy",
    "Trait",
    "Writer",
    "hookimpl",
    "hookspec",
]

hookimpl = pluggy.HookimplMarker("clearwatt")
hookspec = pluggy.HookspecMarker("clearwatt")


class _Hooks:
    @hookspec
    def clearwatt_hook_specs(self) -> Iterable[object]:
        """Classes or modules that declare further hooks, for other plugins to implement."""
        raise NotImplementedError

    @hookspec
    def clearwatt_sections(self) -> Iterable[Section]:
        """Sections of the market file."""
        raise NotImplementedError

    @hookspec
    def clearwatt_methods(self) -> Iterable[Method]:
        """Ways to run a market."""
        raise NotImplementedError

    @hookspec
    def clearwatt_functions(self) -> Iterable[Function]:
        """Functions of the language."""
        raise NotImplementedError

    @hookspec
    def clearwatt_extensions(self) -> Iterable[Extension]:
        """Steps that run at the end of compiling."""
        raise NotImplementedError

    @hookspec
    def clearwatt_row_generators(self) -> Iterable[RowGenerator]:
        """Generators of lazy rows."""
        raise NotImplementedError

    @hookspec
    def clearwatt_strategies(self) -> Iterable[Strategy]:
        """Wrappers around the search for an optimum."""
        raise NotImplementedError

    @hookspec
    def clearwatt_checks(self) -> Iterable[Check]:
        """Checks that every result must pass."""
        raise NotImplementedError

    @hookspec
    def clearwatt_file_checks(self) -> Iterable[FileCheck]:
        """Checks of the files that follow the market in `clearwatt check`."""
        raise NotImplementedError

    @hookspec
    def clearwatt_writers(self) -> Iterable[Writer]:
        """Files that are written beside a result."""
        raise NotImplementedError

    @hookspec
    def clearwatt_illustrators(self) -> Iterable[Illustrator]:
        """What draws a result in Python. To add one chart, offer a `ChartSource` instead."""
        raise NotImplementedError

    @hookspec
    def clearwatt_importers(self) -> Iterable[Command]:
        """Subcommands of `clearwatt import`."""
        raise NotImplementedError

    @hookspec
    def clearwatt_commands(self) -> Iterable[Command]:
        """Subcommands of `clearwatt`."""
        raise NotImplementedError
