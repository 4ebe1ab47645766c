"""Checks the interconnectors, and finds their borders and what their ramps allow."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from clearwatt.api import RESIDUE, Array, Column, Floats, Inputs, Mistake, Table, TableSchema
from clearwatt_auction.api import period_hours
from clearwatt_zones._coupling import Links
from clearwatt_zones._inputs.periods import listed, with_every_limit

_ENDS = TableSchema(
    "interconnector_ends",
    (
        Column("interconnector", "text", refers_to="interconnector"),
        Column("from_zone", "text", refers_to="zone"),
        Column("to_zone", "text", refers_to="zone"),
        Column("border", "text", refers_to="border"),
        Column("along_border"),
    ),
    index=("interconnector",),
)


def contradictions(table: Table) -> Iterator[Mistake]:
    def wrong(rows: np.typing.ArrayLike, column: str, cause: str, hint: str = "") -> list[Mistake]:
        return table.mistakes(
            rows, column, lambda row: f"`{row['interconnector']}` {cause.format_map(row)}", hint
        )

    highest, lowest, loss = (table.numbers(name) for name in ("max_mw", "min_mw", "loss_share"))
    yield from wrong(
        table.labels("from_zone") == table.labels("to_zone"), "to_zone", "joins `{to_zone}` to itself"
    )
    yield from wrong(
        lowest > highest, "min_mw", "has a `min_mw` of {min_mw:g}, above its `max_mw` of {max_mw:g}"
    )
    yield from wrong(
        np.isnan(lowest) & (highest < 0),
        "max_mw",
        "has a `max_mw` of {max_mw:g}, below its `min_mw`, which by default is minus `max_mw`",
        "give a `min_mw` too",
    )
    yield from wrong(loss >= 1, "loss_share", "would lose all that it carries", "write 3% as 0.03")
    yield from wrong((loss > 0) & np.isinf(highest), "max_mw", "has losses, so it needs a finite `max_mw`")
    for column, hint in (
        ("from_zone", "keep its ends, and limit the other direction with a negative `min_mw`"),
        ("to_zone", "give each link a name of its own"),
        ("initial_mw", "it has one flow before the first period"),
    ):
        cells = table.frame[column]
        differs = cells.notna() & (cells != cells.groupby(table.labels("interconnector")).transform("first"))
        yield from wrong(differs, column, f"has another `{column}` in an earlier row", hint)


def with_interconnectors(inputs: Inputs) -> Inputs:
    table = inputs.tables["interconnectors"]
    if not len(table):
        return inputs
    runs = table.numbers("in_service") != 0
    frame = table.frame.assign(
        min_mw=table.frame["min_mw"].fillna(0.0 - table.frame["max_mw"]).where(runs, 0.0),
        max_mw=table.frame["max_mw"].where(runs, 0.0),
        initial_mw=table.frame.groupby("interconnector")["initial_mw"].transform("first"),
    )
    closed = {"max_mw": 0.0, "min_mw": 0.0}
    inputs = with_every_limit(inputs.with_tables(table.with_frame(frame)), table.name, "capacity", closed)
    return _with_ramps(_with_borders(inputs)).with_warnings(*_opposed_links(table))


def _opposed_links(table: Table) -> Iterator[Mistake]:
    names, starts, ends = (table.labels(name) for name in ("interconnector", "from_zone", "to_zone"))
    link_of, told = dict(zip(zip(starts, ends, strict=True), names, strict=True)), set()
    for row in np.flatnonzero(np.isnan(table.numbers("min_mw")) & (table.numbers("max_mw") > 0)).tolist():
        border = frozenset((starts[row], ends[row]))
        if (other := link_of.get((ends[row], starts[row]))) and border not in told:
            told.add(border)
            yield Mistake(
                f"`{names[row]}` has no `min_mw`, so it runs both ways, and its capacity adds to `{other}`",
                table.position(row, "interconnector"),
                "if they are the two directions of one link, give both a `min_mw` of 0",
            )


def _with_borders(inputs: Inputs) -> Inputs:
    links, zones = Links(inputs), inputs.sets["zone"].to_numpy()
    columns = {
        "interconnector": links.names.to_numpy(),
        "from_zone": zones[links.start],
        "to_zone": zones[links.end],
        "border": links.borders,
        "along_border": (links.start < links.end).astype(float),
    }
    return inputs.with_tables(Table.derived(_ENDS, columns)).with_set("border", sorted(set(links.borders)))


def _with_ramps(inputs: Inputs) -> Inputs:
    """A limit that moves faster than the ramp can follow comes first, as it must when a cable trips."""
    links, table = Links(inputs), inputs.tables["interconnectors"]
    allowed = np.fmin(links.column("ramp_mw_per_h") * period_hours(inputs), np.inf)
    if np.isinf(allowed).all():
        return inputs
    forced = _forced_changes(links, allowed)
    warnings = [
        Mistake(
            f"the limits of `{links.names[i]}` move its flow faster than its ramp in "
            f"{listed(inputs.sets['period'][too_fast])}, so the ramp gives way",
            table.position(i * len(too_fast) + int(too_fast.argmax()), "ramp_mw_per_h"),
        )
        for i, too_fast in enumerate(forced > allowed + RESIDUE)
        if too_fast.any()
    ]
    change = Array.of(np.maximum(allowed, forced), "interconnector", "period", measured_in="MW")
    return inputs.with_parameters(greatest_flow_change=change).with_warnings(*warnings)


def _forced_changes(links: Links, allowed: Floats) -> Floats:
    """How far each period's limits lie from every flow that the link can have reached just before."""
    lowest, highest, initial = (links.column(name) for name in ("min_mw", "max_mw", "initial_mw"))
    low, high = np.fmax(initial[:, 0], -np.inf), np.fmin(initial[:, 0], np.inf)
    forced = np.zeros_like(allowed)
    for t in range(allowed.shape[1]):
        forced[:, t] = np.maximum(lowest[:, t] - high, low - highest[:, t]).clip(0)
        low, high = np.clip([low - allowed[:, t], high + allowed[:, t]], lowest[:, t], highest[:, t])
    return forced
