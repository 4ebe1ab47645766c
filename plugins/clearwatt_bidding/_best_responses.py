"""`method: best_responses`: bidders take turns, until none wants to move or their bids come round again."""

from __future__ import annotations

import math
import time
from typing import Any

import numpy as np
import pandas as pd

from clearwatt import Market, Result
from clearwatt.api import Floats, Inputs, progress, tidy
from clearwatt_auction.api import period_hours
from clearwatt_bidding._best_bids import bids_table, cleared, unsolved, with_clearing
from clearwatt_bidding._bidder import Bidder
from clearwatt_bidding._confirmation import confirm
from clearwatt_bidding._earnings import settled_profit
from clearwatt_bidding._game import game_of
from clearwatt_bidding._market_power import check
from clearwatt_bidding._offers import baseline_bids, with_offers
from clearwatt_bidding._operator import OutOfTimeError, UnclearableError
from clearwatt_bidding._optimum import optimum_of
from clearwatt_bidding._search import profit_tolerance
from clearwatt_bidding._settings import BiddingSettings
from clearwatt_bidding._terms import bidders_of

__all__ = ["check", "run"]

_GRACE_SECONDS = 10.0
_TURN_COLUMNS = ["round", "bidder", "status", "moved", "mean_bid", "profit_before", "profit"]


class _Play:
    def __init__(self, market: Market, inputs: Inputs, deadline: float) -> None:
        self.bidders, self.periods = bidders_of(inputs), inputs.sets["period"]
        self.bids = [_opening_bids(inputs, bidder) for bidder in self.bidders]
        self.turns: list[dict[str, Any]] = []
        self._market, self._deadline = market, deadline

    @property
    def market(self) -> Market:
        market = self._market
        for bidder, bids in zip(self.bidders, self.bids, strict=True):
            market = with_offers(market, self.periods, bidder, bids)
        return market

    def until_repeated(self, rounds: int) -> int | None:
        """The number of turns after which the bids, and whose turn it is, were the same again."""
        count, seen = len(self.bidders), dict[tuple[int, bytes], int]()
        for turn in range(rounds * count + 1):
            state = turn % count, np.concatenate(self.bids, axis=None).round(9).tobytes()
            if state in seen:
                return turn - seen[state]
            seen[state] = turn
            if turn < rounds * count:
                progress.info("round %d: the turn of %s", turn // count + 1, self.bidders[turn % count].name)
                self._take_turn(turn // count + 1, turn % count)
        return None

    def _take_turn(self, round_number: int, number: int) -> None:
        """A bidder moves only for more profit. A turn may use a share of the time that is left."""
        now, bidder = time.monotonic(), self.bidders[number]
        if now >= self._deadline:
            raise OutOfTimeError
        game = game_of(self.market, self.periods, bidder)
        optimum = optimum_of(game, now + (self._deadline - now) / (2 * len(self.bidders)))
        if optimum.stopped_by == "user":
            raise KeyboardInterrupt
        staying = optimum.operator.respond(self.bids[number])
        moves = optimum.best.profit > staying.profit + profit_tolerance(staying.profit)
        chosen = optimum.best if moves else staying
        confirm(game, optimum.operator, chosen, optimum.deadline)
        self.bids[number] = chosen.bids
        mean_bid = float((chosen.bids @ bidder.sizes).mean() / bidder.sizes.sum())
        figures = (tidy(figure, 6) for figure in (mean_bid, staying.profit, chosen.profit))
        row = round_number, bidder.name, optimum.status, bool(moves), *figures
        self.turns.append(dict(zip(_TURN_COLUMNS, row, strict=True)))


def run(market: Market) -> Result:
    deadline, problem, inputs = market.document.solver.deadline(), check(market), market.inputs()
    play, rounds = _Play(market, inputs, deadline), inputs.settings(BiddingSettings).rounds
    length, why = None, f"they had not settled after {rounds} rounds; raise `bidding.rounds`"
    try:
        length = play.until_repeated(rounds)
    except (UnclearableError, OutOfTimeError) as failure:
        if isinstance(failure, UnclearableError) or not play.turns:
            return unsolved(play.market.compile(), failure)
        why = "time ran out"
    except KeyboardInterrupt:
        why = "the play was interrupted"
    final = cleared(play.market.compile(), max(deadline, time.monotonic() + _GRACE_SECONDS))
    if not final.solved:
        return unsolved(problem, OutOfTimeError())
    turns, by = pd.DataFrame(play.turns, columns=_TURN_COLUMNS), inputs.settings(BiddingSettings).by
    profits = [tidy(settled_profit(final, bidder, period_hours(inputs)), 2) for bidder in play.bidders]
    bids = [
        bids_table(bidder, play.periods, own) for bidder, own in zip(play.bidders, play.bids, strict=True)
    ]
    tables = {
        "turns": turns.rename(columns={"bidder": by}),
        "profits": pd.DataFrame({by: [bidder.name for bidder in play.bidders], "profit": profits}),
        "best_bids": pd.concat(bids, ignore_index=True),
    }
    result = Result("feasible", sense="maximize", values={"outcome": "undecided"}, tables=tables)
    if length is None:
        return with_clearing(
            result.adding(notes=[f"Neither an equilibrium nor a cycle was found: {why}."]), final
        )
    return with_clearing(
        _verdict(
            result, turns.tail(length), by, 0.02 * len(play.periods) * max(len(b.units) for b in play.bidders)
        ),
        final,
    )


def _opening_bids(inputs: Inputs, bidder: Bidder) -> Floats:
    given = bidder.start if bidder.start is not None else baseline_bids(inputs, bidder)
    return bidder.lowest_bids(len(inputs.sets["period"])) if given is None else given


def _verdict(result: Result, loop: pd.DataFrame, by: str, rounding: float) -> Result:
    """`loop` holds the turns that repeat."""
    profits = result.tables["profits"].set_index(by)["profit"]
    proved, rounds = bool((loop["status"] == "optimal").all()), len(loop) // len(profits)
    if loop["moved"].any():
        values: dict[str, Any] = {"outcome": "cycle", "cycle_rounds": rounds}
        notes = [f"The bids come round again every {rounds} rounds. The market is shown after the last turn."]
    else:
        hoped = loop.set_index("bidder")["profit"]
        short = [
            unit for unit in profits.index if not math.isclose(hoped[unit], profits[unit], abs_tol=rounding)
        ]
        values = {"outcome": "equilibrium", "rests_on_tie": bool(short)}
        notes = ["This is an equilibrium: no bidder gains by changing its own bids."]
        if short:
            notes.append(
                f"It rests on ties: each bidder counts on winning them, and ordinary clearing pays less to "
                f"{', '.join(short)}. Compare `profits` with the last of `turns`."
            )
    if not proved:
        notes.append("Some responses are only the best that were found, so this is not proved.")
    values, tables = {**result.values, **values}, result.tables
    return Result("optimal" if proved else "feasible", None, "maximize", None, values, tables, tuple(notes))
