"""Awards within their bids, dispatch equal to the awards and within limits, and supply equal to demand."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from clearwatt_auction._checks.orders import Orders
from clearwatt_auction._checks.published import Published
from clearwatt_auction._checks.view import each, slack
from clearwatt_auction._other_rules import is_changed

DISPATCH_RULES = ("injection", "sold", "bought", "output_is_sold", "purchase_is_bought")


def faults(published: Published) -> Iterator[str]:
    inputs = published.inputs
    for rule, orders in (("accepted", published.steps), ("scheduled", published.contracts)):
        if not is_changed(inputs, rule):
            yield from _beyond_their_size(published, rule, orders)
    if not is_changed(inputs, "is_traded", "accepted"):
        untraded = ~published.is_energy & (published.steps.taken != 0)
        yield from each(
            untraded, lambda i: f"{published.product[i]} is awarded, which the market does not buy"
        )
    if not is_changed(inputs, *DISPATCH_RULES, "is_sale", "is_purchase"):
        yield from _dispatch(published)
    if not is_changed(inputs, "unserved"):
        yield from _unserved(published)
    lossless = (kind.section,) if (kind := published.places.kind) and kind.lossless else ()
    if not is_changed(inputs, "served") and not is_changed(inputs, "balance", except_by=lossless):
        yield from _balance(published)


def _beyond_their_size(published: Published, verb: str, orders: Orders) -> Iterator[str]:
    wrong = (orders.taken < -slack()) | (orders.taken > orders.mw + slack(orders.mw))
    return each(
        wrong,
        lambda i: (
            f"{orders.taken[i]:g} MW of {orders.mw[i]:g} are {verb} "
            f"for {published.where(orders.unit[i], orders.period[i])}"
        ),
    )


def _dispatch(published: Published) -> Iterator[str]:
    inputs, dispatch, (sold, bought) = published.inputs, published.dispatch, published.traded
    wrong = np.abs(dispatch - sold + bought) > slack(sold, bought)
    if len(storage := inputs.tables["storage"]):
        wrong[inputs.codes("storage", "unit")[storage.labels("scheduled_by") == "operator"]] = False
    yield from each(
        wrong,
        lambda u, t: (
            f"{published.where(u, t)} is dispatched at {dispatch[u, t]:g} MW, "
            f"but its awards come to {sold[u, t] - bought[u, t]:g}"
        ),
    )
    if not is_changed(inputs, "capacity", "output", "purchase"):
        most, limit = np.maximum(sold, bought), inputs.tables["units"].numbers("max_mw")
        yield from each(
            most > limit[:, None] + slack(most),
            lambda u, t: (
                f"{published.where(u, t)} trades {most[u, t]:g} MW, above its `max_mw` of {limit[u]:g}"
            ),
        )


def _unserved(published: Published) -> Iterator[str]:
    if published.settings.shortage_price is None:
        return
    inputs, (period, mw), count = published.inputs, published.unserved, len(published.periods)
    load = np.maximum(inputs.tables["demand"].numbers("mw"), 0)
    most = np.bincount(inputs.codes("demand", "period"), load, count)
    wrong = (np.bincount(period, mw, count) > most + slack(most)) | (np.bincount(period, mw < 0, count) > 0)
    yield from each(
        wrong, lambda t: f"what is unserved in period {published.periods[t]} is not part of its demand"
    )
    total, stated = mw.sum() * published.hours, published.result.values.get("unserved_mwh")
    if stated is None or not abs(stated - total) <= slack(total):
        yield f"`unserved_mwh` is {stated}, but the table `unserved` comes to {total:g}"


def _balance(published: Published) -> Iterator[str]:
    inputs, count, dispatch = published.inputs, len(published.periods), published.dispatch
    demand = np.bincount(inputs.codes("demand", "period"), inputs.tables["demand"].numbers("mw"), count)
    served, supplied = demand - np.bincount(*published.unserved, count), dispatch.sum(axis=0)
    return each(
        np.abs(supplied - served) > slack(np.abs(dispatch).sum(axis=0)),
        lambda t: (
            f"period {published.periods[t]} has {supplied[t]:g} MW of supply for {served[t]:g} of demand"
        ),
    )
