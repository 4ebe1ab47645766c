"""What a search asks of the market's operator."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

from numpy.typing import NDArray

from clearwatt.api import Floats, Solution


class OutOfTimeError(Exception):
    """The time limit was reached."""


class UnclearableError(Exception):
    """The market is infeasible or unbounded, whatever is bid."""


def optimal(solution: Solution) -> Solution:
    """Only a proved optimum is the operator's answer."""
    if solution.status in ("infeasible", "unbounded"):
        raise UnclearableError
    if solution.status != "optimal":
        raise OutOfTimeError
    return solution


def tie_tolerance(cost: float) -> float:
    """Costs that are closer than this differ only by rounding."""
    return 1e-6 + 1e-11 * abs(cost)


@dataclass(frozen=True, eq=False)
class Schedule:
    """One of the operator's optima at some bids. Its cost at any other bids is linear in them."""

    bids: Floats
    cost: float
    """The operator's objective, in money."""
    mwh: Floats
    """What the bidder sells, by period and block."""
    detail: NDArray[Any]
    """The whole schedule, in a form that only its operator reads."""

    def cost_at(self, bids: Floats) -> float:
        return self.cost + float(((bids - self.bids) * self.mwh).sum())


@dataclass(frozen=True, eq=False)
class Response(Schedule):
    prices: Floats
    """The market's price by period and block. It means nothing to one who is paid as bid."""
    profit: float
    settled: bool = True
    """False if the operator has more optima than were looked at, so that one might pay more."""


class Operator(Protocol):
    def restart(self, deadline: float) -> None:
        """Drops any state that an interruption may have left half changed, and sets a new deadline."""
        ...

    def cheapest(self, bids: Floats) -> Schedule:
        """Any optimum."""
        ...

    def respond(self, bids: Floats) -> Response:
        """The optimum that is best for the bidder."""
        ...

    def respond_worst(self, bids: Floats) -> Response:
        """The optimum that is worst for the bidder."""
        ...

    def repriced(self, schedule: Response, bids: Floats) -> Response:
        """A schedule at other bids, for which it must be optimal too."""
        ...

    def decisions(self, schedule: Schedule) -> dict[str, Floats]:
        """The values of the variables that settle the schedule, by their names."""
        ...
