"""Congestion rent that follows from the prices and flows, and adds up to the operator's balance."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from clearwatt.api import Floats
from clearwatt_zones._checks.published import Published
from clearwatt_zones._grids import operators_balance


def faults(published: Published) -> Iterator[str]:
    if published.prices is None:
        return
    inputs, rent = published.inputs, published.result.tables["congestion_rent"]
    periods, (balance, leeway) = inputs.sets["period"], operators_balance(inputs, published.result)
    total = rent.groupby("period")["amount"].sum().reindex(periods, fill_value=0.0).to_numpy()
    yield from published.each(
        ~(np.abs(total - balance) <= 0.004 + 1e-14 * np.abs(balance))[None],
        lambda _, t: f"the rents sum to {total[t]:.2f}, but the operator's balance is {balance[t]:.2f}",
    )
    dues = _dues(published, np.nan_to_num(published.prices))
    stated = rent.groupby(["kind", "name", "period"])["amount"].sum().to_dict()
    for (kind, name), due in dues.items():
        amounts = np.array([stated.get((kind, name, period), np.nan) for period in periods])
        for t in np.flatnonzero(~(np.abs(amounts - due) <= leeway + 0.01 * len(dues)))[:1]:
            yield f"in period {periods[t]}, the rent of `{name}` is {due[t]:.2f}, not {amounts[t]:.2f}"


def _dues(published: Published, prices: Floats) -> dict[tuple[str, str], Floats]:
    links, flows = published.links, published.flows
    ends = np.array([prices[links.start], prices[links.end]])
    sending, receiving = np.where(flows > 0, ends, ends[::-1])
    earned = np.abs(flows) * (receiving * (1 - links.column("loss_share")) - sending) * published.hours
    dues = {("border", name): earned[links.borders == name].sum(axis=0) for name in links.borders}
    loads, shadows = (published.summed("critical_flows", "critical_line", c) for c in ("mw", "shadow_price"))
    for name, due in zip(published.grid.names, loads * shadows * published.hours, strict=True):
        dues["critical_line", name] = due
    return dues
