"""The column `bids.price_to`, which is read only under `auction.sloped_steps`."""

from __future__ import annotations

import numpy as np

from clearwatt.api import Column, Floats, Inputs, Mistake, Mistakes, TableSchema, tidy
from clearwatt.hooks import RECEIVES_DATA
from clearwatt_auction._settings import AuctionSettings

SLOPED_BIDS = TableSchema(
    "bids",
    (Column("price_to", measured_in="money/MWh", summary="The price at the step's last MW. Blank is flat."),),
)


def has_slopes(inputs: Inputs) -> bool:
    return inputs.settings(AuctionSettings).sloped_steps


def last_prices(inputs: Inputs) -> Floats:
    """The price at each step's last MW."""
    return inputs.tables["bids"].numbers("price_to" if has_slopes(inputs) else "price")


def prices_at(inputs: Inputs, mw: Floats) -> Floats:
    """The price of each step, some MW into it. Half way through what is accepted, that is its average."""
    bids = inputs.tables["bids"]
    first, size, last = bids.numbers("price"), bids.numbers("mw"), last_prices(inputs)
    share = np.clip(np.divide(mw, size, out=np.zeros(len(size)), where=size > 0), 0.0, 1.0)
    return np.where(last == first, first, tidy(first + (last - first) * share, 10))


def refuse_wrong_slopes(inputs: Inputs) -> None:
    if not has_slopes(inputs):
        return
    bids, mistakes = inputs.tables["bids"], Mistakes()
    rise, sells = last_prices(inputs) - bids.numbers("price"), bids.labels("side") == "sell"
    for wrong, cause, hint in (
        (sells & (rise < 0), "below `price`, but an offer's price can only rise", "swap the two prices"),
        (~sells & (rise > 0), "above `price`, but a bid to buy can only fall", "swap the two prices"),
        (
            (bids.labels("product") != "energy") & (np.abs(rise) > 0),
            "not `price`, but only energy can have a slope",
            "leave it blank",
        ),
    ):
        mistakes.extend(bids.mistakes(wrong, "price_to", f"`price_to` is {cause}", hint))
    mistakes.raise_if_any()


def prepare_slopes(inputs: Inputs) -> Inputs:
    """Fills the blanks, and of a bid's steps that start at one price, puts the flatter first."""
    if not has_slopes(inputs):
        return inputs
    bids = inputs.tables["bids"]
    if len(bids) and not bids.given("price_to") and not inputs.declares(RECEIVES_DATA):
        message = "`sloped_steps` is on, but `bids` has no column `price_to`, so every step is flat"
        inputs = inputs.with_warnings(Mistake(message, inputs.position("auction.sloped_steps")))
    first, last = bids.numbers("price"), last_prices(inputs)
    frame = bids.frame.assign(price_to=np.where(np.isnan(last), first, last))
    start = frame.groupby(["period", "unit", "side", "product", "price"], sort=False).ngroup().to_numpy()
    order = np.lexsort((np.abs(frame["price_to"].to_numpy(float) - first), start))
    return inputs.with_tables(bids.with_frame(frame.iloc[order]))
