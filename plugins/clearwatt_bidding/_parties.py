"""Who bids as one: units, or their owners."""

from __future__ import annotations

import numpy as np

from clearwatt import InputError
from clearwatt.api import Inputs, suggest
from clearwatt_bidding._settings import BiddingSettings


def refusal(inputs: Inputs, key: str, message: str, hint: str = "") -> InputError:
    return InputError(message, inputs.position(f"bidding.{key}"), hint)


def parties_of(inputs: Inputs) -> dict[str, list[str]]:
    """The units of each bidder, by its name."""
    settings, party_of = inputs.settings(BiddingSettings), _party_of_each_unit(inputs)
    named = _named(inputs, "unit", [] if settings.unit is None else [settings.unit], party_of)
    listed = _named(inputs, "units", settings.units or [], party_of)
    is_single, own_terms = (
        inputs.document.method == "bid",
        {"cost", "blocks", "start"} & settings.model_fields_set,
    )
    if not named and (is_single or own_terms):
        raise refusal(inputs, "unit", "`bidding` needs the key `unit`", "name the unit that bids")
    if own_terms and settings.unit not in party_of:
        message = f"`bidding.{min(own_terms)}` is for one unit, and `{settings.unit}` is an owner"
        raise refusal(inputs, "unit", message, "name that unit: its owner then bids")
    costs = zip(party_of.values(), inputs.tables["units"].numbers("marginal_cost"), strict=True)
    with_costs = [party for party, cost in costs if not np.isnan(cost) or party in named]
    if not (parties := named if is_single else listed or with_costs):
        raise refusal(inputs, "units", "no unit has a known cost", "add a column `marginal_cost` to `units`")
    return {party: [unit for unit in party_of if party_of[unit] == party] for party in dict.fromkeys(parties)}


def _party_of_each_unit(inputs: Inputs) -> dict[str, str]:
    """A unit with no owner bids alone, under its own name."""
    units, table = inputs.sets["unit"].tolist(), inputs.tables["units"]
    if inputs.settings(BiddingSettings).by == "unit":
        return dict(zip(units, units, strict=True))
    owners = table.labels("owner")
    if (owners == "").all():
        raise refusal(
            inputs, "by", "`bidding.by` is `owner`, and no unit has one", "add a column `owner` to `units`"
        )
    if unclear := table.mistakes(
        (owners == "") & np.isin(table.labels("unit"), owners),
        "owner",
        lambda row: f"`{row['unit']}` has no owner, yet another unit's owner has that name",
    ):
        raise InputError(unclear)
    return {unit: owner or unit for unit, owner in zip(units, owners, strict=True)}


def _named(inputs: Inputs, key: str, names: list[str], party_of: dict[str, str]) -> list[str]:
    known = {party: party for party in party_of.values()} | party_of
    kind = "unit" if inputs.settings(BiddingSettings).by == "unit" else "unit or owner"
    for name in names:
        if name not in known:
            hint = suggest(name, known) if "units" in inputs.given else "list it in a `units` table"
            raise refusal(inputs, key, f"unknown {kind} `{name}` in `bidding.{key}`", hint)
        if names.count(name) > 1:
            raise refusal(inputs, key, f"`bidding.{key}` names `{name}` twice")
    return [known[name] for name in names]
