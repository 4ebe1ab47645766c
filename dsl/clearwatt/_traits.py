"""What the parts of a market declare of themselves."""

from __future__ import annotations

from clearwatt._data.inputs import Inputs
from clearwatt._registry import registry
from clearwatt.hooks import Trait


def lacking(inputs: Inputs, trait: Trait, *hooks: str) -> list[str]:
    """The names of the market's parts that do not declare a trait.

    The parts are its sections, extensions and row generators, and whatever any further hooks offer.
    """
    plugins = registry()
    sections = {o.item.name: o for o in plugins.offers("clearwatt_sections") if inputs.has(o.item.name)}
    names = [name for name in inputs.document.settings if trait not in sections[name].item.traits]
    for hook in ("clearwatt_extensions", "clearwatt_row_generators", *hooks):
        for offer in plugins.offers(hook):
            part, home = offer.item, sections.get(offer.item.section)
            if home:
                counts = home.plugin != offer.plugin
            else:
                is_idle = hook == "clearwatt_extensions" and part.name not in inputs.extended_by
                counts = part.section is None and not is_idle
            if counts and trait not in part.traits:
                names.append(part.name)
    return names
