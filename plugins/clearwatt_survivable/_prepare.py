"""Checks the section's settings against the market, and works out who supplies and what may fail."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from clearwatt import InputError
from clearwatt.api import Array, Inputs, Mistake, Table, suggest
from clearwatt.hooks import RECEIVES_DATA
from clearwatt_auction.api import limited_mw, places_of
from clearwatt_network.api import topologies_of
from clearwatt_survivable._full import with_written_outages
from clearwatt_survivable._line_outages.bridges import with_detour
from clearwatt_survivable._offers import blocks_offered, energy_offered, has_tied_blocks, offered
from clearwatt_survivable._settings import SurvivabilitySettings
from clearwatt_survivable._settlement.metered import with_readings
from clearwatt_survivable._tables import BUS_ISLANDS

_ALMOST_ONE_MW = 0.999
"""A unit that cannot move is available for less than one MW above its output."""


def prepare(inputs: Inputs) -> Inputs:
    settings, has_network = inputs.settings(SurvivabilitySettings), inputs.has("network")
    if mistakes := list(_unworkable(inputs, settings)):
        raise InputError(mistakes)
    energy = energy_offered(inputs)
    is_supplier = (energy > 0) | (offered(inputs, "availability") > 0) & settings.buys_capacity
    holds_any = is_supplier | (offered(inputs, "reserve") > 0) & (settings.unit_outages != "all")
    unit_can_fail = holds_any & _listed(inputs, "unit", settings.unit_outages)[:, None]
    inputs = with_readings(inputs).with_warnings(*_idle_input(inputs, settings))
    islands, line_can_fail = 1, np.zeros(0, dtype=bool)
    if has_network:
        grids = topologies_of(inputs).grids
        line_can_fail = _listed(inputs, "line", settings.line_outages)
        if line_can_fail.any():
            line_can_fail = line_can_fail & np.any([with_detour(grid) for grid in grids], axis=0)
        if (islands := max(len(grid.references) for grid in grids)) > 1 and unit_can_fail.any():
            inputs = inputs.with_tables(_bus_islands(inputs))
        inputs = inputs.with_parameters(line_can_fail=Array.of(line_can_fail, "line"))
    is_full = settings.algorithm == "full" and has_network
    shielded = settings.shielded_mw
    inputs = inputs.with_parameters(
        energy_offered=Array.of(energy, "unit", "period"),
        steps_offered=Array.of(energy - blocks_offered(inputs), "unit", "period"),
        unit_limit_mw=Array.of(limited_mw(inputs), "unit", "period"),
        has_tied_blocks=Array.of(has_tied_blocks(inputs)),
        is_supplier=Array.of(is_supplier, "unit", "period"),
        unit_can_fail=Array.of(unit_can_fail, "unit", "period"),
        buys_capacity=Array.of(settings.buys_capacity),
        shielded_mw=Array.of(shielded if isinstance(shielded, int | float) else np.nan),
        shields_from_reserves=Array.of(shielded == "from_reserves"),
        almost_one_mw=Array.of(_ALMOST_ONE_MW),
        island_count=Array.of(islands),
        has_commitment=Array.of(inputs.has("commitment")),
        has_emergencies=Array.of(has_network and (line_can_fail.any() or unit_can_fail.any())),
        writes_line_outages=Array.of(is_full and line_can_fail.any()),
        writes_unit_outages=Array.of(is_full and unit_can_fail.any()),
    )
    return with_written_outages(inputs) if is_full else inputs


def _bus_islands(inputs: Inputs) -> Table:
    """An island is named after its first bus."""
    buses, periods = inputs.sets["bus"].to_numpy(), inputs.sets["period"].to_numpy()
    cells = {"bus": np.repeat(buses, len(periods)), "period": np.tile(periods, len(buses))}
    return Table.derived(BUS_ISLANDS, cells | {"island": buses[topologies_of(inputs).reference.ravel()]})


def _unworkable(inputs: Inputs, settings: SurvivabilitySettings) -> Iterator[Mistake]:
    for key, unset in (("line_outages", "none"), ("transmission_price", None)):
        if getattr(settings, key) != unset and not inputs.has("network"):
            place = inputs.position(f"survivability.{key}")
            yield Mistake(f"`{key}` needs a network", place, "add a `network:` section and a table `lines`")
    if (places := places_of(inputs).kind) and not inputs.has("network"):
        why = f"it cannot tell whether cover in one {places.name} could reach another"
        hint = "describe the grid as a `network`, or use `reserves` with a requirement for the largest loss"
        yield Mistake(
            f"`survivability` cannot be used with `{places.section}`: {why}",
            inputs.position("survivability"),
            hint,
        )
    if settings.buys_capacity and inputs.has("reserves"):
        yield Mistake(
            "`reserves` cannot be used with the capacity that `survivability` buys for `unit_outages` or "
            "`reserve_margin`: both would pay for the same spare MW",
            inputs.position("reserves"),
            "keep `line_outages`, and cover a unit's loss with `reserve_requirements.largest_loss_share`",
        )
    if settings.shielded_mw == "from_reserves" and not settings.buys_capacity:
        place, hint = inputs.position("survivability.shielded_mw"), "set `unit_outages` or `reserve_margin`"
        yield Mistake("`from_reserves` needs reserves, and this market buys none", place, hint)
    bids = inputs.tables["bids"]
    yield from bids.mistakes(
        bids.numbers("from_mw") > bids.numbers("mw"),
        "from_mw",
        lambda row: f"`from_mw` is {row['from_mw']:g}, which is above the step's `mw`",
        "in a whole-quantity step, `mw` is the greatest quantity that its price holds for",
    )


def _idle_input(inputs: Inputs, settings: SurvivabilitySettings) -> Iterator[Mistake]:
    units, bids = inputs.tables["units"], inputs.tables["bids"]
    if (margin := settings.reserve_margin or 0.0) > 1:
        place = inputs.position("survivability.reserve_margin")
        yield Mistake(f"this is a margin of {margin:.0%}", place, f"for {margin:g}%, write {margin / 100:g}")
    if settings.buys_capacity:
        buys = (bids.labels("side") == "buy") & (bids.labels("product") != "energy")
        yield from bids.mistakes(buys, "side", "only the operator buys capacity, so this is rejected")[:3]
        return
    for name in filter(units.given, ("range_mw", "range_share")):
        message = f"`{name}` has no effect without `unit_outages` or `reserve_margin`"
        yield Mistake(message, units.position(None, name))
    if settings.line_outages == "none" and settings.shielded_mw is None:
        hint = "set `line_outages`, `unit_outages`, `reserve_margin` or `shielded_mw`"
        yield Mistake("`survivability` guards against no failure", inputs.position("survivability"), hint)


def _listed(inputs: Inputs, name: str, outages: str | tuple[str, ...]) -> NDArray[np.bool_]:
    known = inputs.sets[name]
    if isinstance(outages, str):
        return np.full(len(known), outages == "all")
    # With no table of units, one that has not bid is not in the set, and has nothing to lose.
    may_be_absent = name == "unit" and inputs.declares(RECEIVES_DATA) and "units" not in inputs.given
    if (strangers := [label for label in outages if label not in known]) and not may_be_absent:
        place = inputs.position(f"survivability.{name}_outages")
        raise InputError(Mistake(f"there is no {name} `{s}`", place, suggest(s, known)) for s in strangers)
    return np.asarray(known.isin(outages))
