"""Takes an edit of the market into the ledger, once it has been tried on the market as it stands."""

from __future__ import annotations

import logging
import traceback
import uuid
from datetime import datetime

from clearwatt import InputError
from clearwatt_daemon._clearing.assembly import assemble
from clearwatt_daemon._clearing.book import for_gate
from clearwatt_daemon._clearing.rulebook import Rulebook, restored
from clearwatt_daemon._clearing.starting_state import overridden_edits
from clearwatt_daemon._intake.market_rules import raise_if_new
from clearwatt_daemon._ledger.ledger import Ledger
from clearwatt_daemon._ledger.records import Draft, RefusedMarketRecord
from clearwatt_daemon._serving.live_state import LiveState
from clearwatt_daemon._serving.logs import log
from clearwatt_daemon._serving.market_file import market_draft


class Edits:
    def __init__(self, ledger: Ledger, live: LiveState) -> None:
        self._ledger, self._live = ledger, live
        self.refusal: tuple[str, ...] = ()

    def recorded_rules(self) -> Rulebook:
        return restored(self._live.snapshot(self._live.timeline.versions[-1]))

    def adopt(self, loaded: Rulebook | InputError, now: datetime) -> Rulebook:
        """Gives the rules that are in force afterwards."""
        live = self._live
        if isinstance(loaded, InputError):
            return self._refuse(loaded, now)
        if not live.timeline.versions:
            self._ledger.append(now, market_draft("market", loaded, loaded.calendar.closing_after(now).start))
        elif self.refusal or loaded.market.snapshot() != live.snapshot(live.timeline.versions[-1]):
            start = live.open_from(now)
            try:
                warnings = self._tried(loaded, start)
            except InputError as error:
                return self._refuse(error, now)
            self._ledger.append(
                now, market_draft("market", loaded, start, live.timeline.gate_from(start).closes)
            )
            for warning in warnings:
                log("market_warning", logging.WARNING, warning=warning)
        self.refusal = ()
        return loaded

    def _refuse(self, error: InputError, now: datetime) -> Rulebook:
        if not self._live.timeline.versions:
            raise error
        reasons = tuple(mistake.brief() for mistake in error.mistakes[:50])
        if reasons != self.refusal:
            self._ledger.append(
                now, Draft("refused_market", uuid.uuid4().hex, RefusedMarketRecord(reasons=reasons))
            )
        self.refusal = reasons
        return self.recorded_rules()

    def _tried(self, rules: Rulebook, start: datetime) -> list[str]:
        """Raises the mistakes that the edit brings. One that the market has already is only a warning."""
        try:
            warnings = self._compiled(rules, start)
        except InputError as error:
            raise_if_new(error, lambda: self._compiled(self.recorded_rules(), start))
            return [mistake.brief() for mistake in error.mistakes]
        try:
            return [*warnings, *overridden_edits(self._live.state, self.recorded_rules(), rules)]
        except InputError:  # The old market may need a plugin that has gone.
            return warnings

    def _compiled(self, rules: Rulebook, start: datetime) -> list[str]:
        gate = rules.calendar.gate_from(start)
        try:
            assembly = assemble(rules, gate, for_gate(self._live.book, gate), self._live.state)
            assembly.market.check()
        except InputError:
            raise
        except Exception:
            raise InputError(traceback.format_exc()) from None
        return list(assembly.left_out)
