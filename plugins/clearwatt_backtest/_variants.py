"""Reads the `--variant` options."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from clearwatt import InputError

Variants: TypeAlias = Mapping[str, tuple[str, ...]]
"""The overrides of each variant, by its name."""

BASE, PUBLISHED = "base", "published"
# Variants name the columns of the comparison, beside these.
_TAKEN = (BASE, PUBLISHED, "figure", "party", "owner")


def read_variants(options: Iterable[str]) -> Variants:
    """The base, which changes nothing, and then each variant in the order of its first mention."""
    variants: dict[str, tuple[str, ...]] = {BASE: ()}
    for option in options:
        head, equals, value = option.partition("=")
        name, colon, key = (part.strip() for part in head.rpartition(":"))
        if not (key and equals) or (colon and not name):
            hint = "write NAME:KEY=VALUE, such as as_bid:auction.pricing=pay_as_bid"
            raise InputError(f"`--variant {option}` changes no setting", hint=hint)
        if name in _TAKEN:
            hint = "choose another name; --set changes every variant, the base too"
            raise InputError(f"a variant cannot be named `{name}`", hint=hint)
        name = name or option
        variants[name] = (*variants.get(name, ()), f"{key}={value}")
    return variants
