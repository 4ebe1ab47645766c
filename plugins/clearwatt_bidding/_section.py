"""The `bidding` section. It adds no mathematics: the operator's problem is the rest of the market file."""

from clearwatt.api import Column, Inputs, Mistake, TableSchema
from clearwatt.hooks import Section
from clearwatt_auction.hooks import KEEPS_MERIT_ORDER
from clearwatt_bidding._settings import BiddingSettings
from clearwatt_bidding._terms import bidders_of

_METHODS = ("bid", "market_power", "best_responses")
_MARGINAL_COST = Column(
    "marginal_cost", measured_in="money/MWh", summary="What a MWh truly costs it, where that is known."
)


def _check(inputs: Inputs) -> Inputs:
    method, settings = inputs.document.method, inputs.settings(BiddingSettings)
    if method not in _METHODS:
        message = f"`bidding` has no effect under `method: {method}`"
        return inputs.with_warnings(Mistake(message, inputs.position("bidding"), "set `method: bid`"))
    bidders_of(inputs)
    unused = {"bid": ("units", "rounds"), "market_power": ("rounds",)}.get(method, ())
    return inputs.with_warnings(
        *(
            Mistake(f"`{key}` has no effect under `method: {method}`", inputs.position(f"bidding.{key}"))
            for key in unused
            if key in settings.model_fields_set
        )
    )


SECTION = Section(
    "bidding",
    "A generator that chooses its bids for the most profit, knowing how the market clears.",
    BiddingSettings,
    requires=("auction",),
    after=("commitment",),
    tables=(TableSchema("units", (_MARGINAL_COST,), index=("unit",)),),
    prepare=_check,
    traits=(KEEPS_MERIT_ORDER,),
)
