"""One version of the market, in the form in which files are judged and gates are built."""

from __future__ import annotations

from functools import cached_property, lru_cache

from clearwatt import InputError, Market
from clearwatt.api import Mistakes, Snapshot, Table, registry
from clearwatt_auction.api import AuctionSettings
from clearwatt_daemon._clearing.periods import with_utc_periods
from clearwatt_daemon._clearing.rows import (
    Groups,
    grouped,
    rows_of,
    varies_by_period,
)
from clearwatt_daemon._clearing.time_columns import is_of_time
from clearwatt_daemon._schedule.section import calendar_of
from clearwatt_daemon._schedule.settings import ScheduleSettings

_MOST_OWN_ROWS = 2_000_000


class Rulebook:
    def __init__(self, market: Market) -> None:
        document = market.document
        for section, example in (("schedule", "schedule: {every: 1h}"), ("auction", "auction:")):
            if section not in document.settings:
                place = document.position(section)
                raise InputError(
                    f"the daemon needs the `{section}` section", place, f"add a line `{example}`"
                )
        decides = document.method == "interval" and getattr(
            document.settings.get("interval"), "publish", False
        )
        if document.method != "optimize" and not decides:
            raise InputError(
                f"the daemon publishes one dispatch at each gate, and `{document.method}` does not give one",
                document.position("method"),
                "use `method: optimize`, or `method: interval` with `interval: {publish: true}`",
            )
        settings = document.settings["schedule"]
        assert isinstance(settings, ScheduleSettings)
        self.market, self.settings, self.calendar = market, settings, calendar_of(document.settings)
        self._tables = market.tables.checked()

    @property
    def has_units(self) -> bool:
        return "units" in self._tables

    @property
    def shortage_price(self) -> float | None:
        auction = self.market.document.settings["auction"]
        assert isinstance(auction, AuctionSettings)
        return auction.shortage_price

    @property
    def surplus_price(self) -> float | None:
        usual = None if self.shortage_price is None else -self.shortage_price
        return usual if self.settings.surplus_price is None else self.settings.surplus_price

    @cached_property
    def owners(self) -> dict[str, str]:
        """The owner of each unit in `units`, which may be empty."""
        units = self._tables.get("units")
        return dict(zip(units.labels("unit"), units.labels("owner"), strict=True)) if units else {}

    @cached_property
    def members(self) -> dict[str, set[str]]:
        """The labels of each set that one of the market's standard tables lists, such as the lines."""
        listing = (t for t in self._tables.values() if len(t.schema.index) == 1)
        return {
            t.schema.dims[0]: set(t.labels(t.schema.index[0]))
            for t in listing
            if t.name == f"{t.schema.dims[0]}s"
        }

    @cached_property
    def capacities(self) -> dict[str, float]:
        units = self._tables.get("units")
        return dict(zip(units.labels("unit"), units.numbers("max_mw").tolist(), strict=True)) if units else {}

    @cached_property
    def dated_tables(self) -> dict[str, Table]:
        """The market's own tables that vary by period, with the periods in UTC."""
        tables, mistakes = {}, Mistakes()
        for name, table in self._tables.items():
            with mistakes.gathering():
                if varies_by_period(table.schema):
                    tables[name] = with_utc_periods(table, self.calendar, _MOST_OWN_ROWS)
        mistakes.raise_if_any()
        return tables

    @cached_property
    def own_rows(self) -> dict[str, Groups]:
        """The rows of those tables. They hold until a dropped file replaces them."""
        return {
            n: grouped(rows_of(t, self.keys_of(n)), self.keys_of(n)) for n, t in self.dated_tables.items()
        }

    @cached_property
    def place_columns(self) -> tuple[str, ...]:
        """What tells one row of demand from another of the same period."""
        kinds, sections = registry().items("clearwatt_places"), self.market.document.settings
        return tuple(dict.fromkeys(("bus", *(kind.name for kind in kinds if kind.section in sections))))

    def keys_of(self, table: str) -> tuple[str, ...]:
        """The columns in which a later row must agree with earlier ones to replace them."""
        schema = self.market.schemas[table]
        standard = {
            "bids": ("unit", "side", "product"),
            "demand": self.place_columns,
            "contracts": ("contract",),
        }
        subjects = {"unit", "bus", *(kind.name for kind in registry().items("clearwatt_places"))}
        named = (
            standard.get(table)
            or schema.index
            or [
                c.name
                for c in schema.columns
                if c.kind == "text" and (c.refers_to or c.required or c.name in subjects)
            ]
        )
        return ("period", *(name for name in named if name != "period"))

    def columns_of(self, table: str) -> list[str]:
        """The columns that the market itself gives a table, beyond the standard ones."""
        given = self._tables.get(table)
        own = [name for name in given.frame if not is_of_time(given, name)] if given else []
        declared = self.settings.bid_columns if table == "bids" else ()
        return [
            name for name in dict.fromkeys([*own, *declared]) if not self.market.schemas[table].column(name)
        ]


def restored(snapshot: Snapshot) -> Rulebook:
    """A stored market, with a time limit that lets the search give its best before the deadline."""
    return _restored(snapshot.root, tuple(snapshot.files.items()), tuple(snapshot.overrides))


@lru_cache(maxsize=2)
def _restored(root: str, files: tuple[tuple[str, bytes], ...], overrides: tuple[str, ...]) -> Rulebook:
    rules = Rulebook(Market.restore(Snapshot(root, dict(files), overrides)))
    limit, own = rules.settings.search_seconds, rules.market.document.solver.time_limit
    if own and own.total_seconds() <= limit:
        return rules
    return Rulebook(rules.market.with_settings({"solver.time_limit": f"{limit:f}s"}))
