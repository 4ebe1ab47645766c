"""The state of a search: the best bids so far, the proven bound, and the clock."""

from __future__ import annotations

import math
import time

from clearwatt.api import Floats, progress
from clearwatt_bidding._game import Game
from clearwatt_bidding._operator import Operator, OutOfTimeError, Response


def profit_tolerance(profit: float) -> float:
    """Profits that are closer than this differ only by rounding, such as that of prices."""
    return 1e-5 + 1e-9 * abs(profit)


class Search:
    """Algorithms record all that they find here, so that a search can be stopped at any moment."""

    def __init__(
        self,
        game: Game,
        operator: Operator,
        first: Response,
        deadline: float,
        gap: float,
        shown: Search | None = None,
    ) -> None:
        """`shown` is the search whose progress is reported, where this one only serves it."""
        self.game, self.operator, self.deadline, self.gap = game, operator, deadline, gap
        self._shown = shown or self
        self.best, self.bound = first, math.inf
        self.settled = first.settled
        """Whether every tie so far was resolved in full."""
        self.notes: list[str] = []

    @property
    def to_beat(self) -> float:
        return self.best.profit + profit_tolerance(self.best.profit)

    @property
    def closed(self) -> bool:
        """Whether the best bids are proved to be the best, to the asked gap."""
        return self.bound <= self.to_beat + self.gap * abs(self.best.profit)

    def respond(self, bids: Floats) -> Response:
        """The operator's response, which is kept if it is the best so far."""
        self.check_time()
        response = self.operator.respond(bids)
        self.settled &= response.settled
        if response.profit > self.to_beat:
            self.best = response
        return response

    def tighten(self, bound: float) -> None:
        """Records a proof that no bids earn more than the best so far, or than this."""
        self.bound = min(self.bound, max(bound, self.best.profit))

    def exhausted(self) -> None:
        """Records that `respond` was asked about all the bids that could be the best."""
        if self.settled:
            self.tighten(self.best.profit)

    def check_time(self) -> None:
        if time.monotonic() >= self.deadline:
            raise OutOfTimeError
        profit, bound = self._shown.best.profit, self._shown.bound
        progress.info("bids of %s: best profit %.2f, bound %.2f", self.game.bidder.name, profit, bound)
