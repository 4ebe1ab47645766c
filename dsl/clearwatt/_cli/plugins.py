"""`clearwatt plugins`."""

import inspect
import json

from clearwatt._errors import InputError
from clearwatt._registry import registry
from clearwatt.cli import JsonOption


def plugins(as_json: JsonOption = False) -> None:
    """List the installed plugins, and what each adds."""
    found = registry()
    offers: dict[str, dict[str, list[str]]] = {name: {} for name in found.origins}
    for hook, caller in vars(found.manager.hook).items():
        # A hook with arguments is an event, and offers nothing.
        if hook != "clearwatt_hook_specs" and caller.spec and not caller.spec.argnames:
            kind = hook.removeprefix("clearwatt_").replace("_", " ")
            for offer in found.offers(hook):
                offers[offer.plugin].setdefault(kind, []).append(offer.item.name)
    broken = {**_with_unreadable_mathematics(), **found.broken}
    offers = {name: kinds for name, kinds in offers.items() if name not in broken}
    if as_json:
        print(json.dumps({"plugins": offers, "broken": broken}))
        return
    for name, kinds in offers.items():
        summary = (inspect.getdoc(found.manager.get_plugin(name)) or "").partition("\n")[0]
        print(f"{name} ({found.origins[name]}): {summary}")
        for kind, names in sorted(kinds.items()):
            print(f"  {kind}: {', '.join(names)}")
    for name, why in broken.items():
        print(f"{name}: BROKEN. {why}")


def _with_unreadable_mathematics() -> dict[str, str]:
    from clearwatt._compiler.mathematics import read_mathematics

    reasons = {}
    for offer in registry().offers("clearwatt_sections"):
        try:
            for path in offer.item.mathematics:
                read_mathematics(path)
        except InputError as error:
            reasons[offer.plugin] = error.mistakes[0].brief()
        except OSError as error:
            reasons[offer.plugin] = str(error)
    return reasons
