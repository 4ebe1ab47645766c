"""The network's standard tables."""

from clearwatt.api import Column, TableSchema
from clearwatt_auction.api import PERIOD_COLUMN

ENDS = (
    Column("from_bus", "text", required=True, summary="The bus that a positive flow leaves."),
    Column("to_bus", "text", required=True, summary="The bus that a positive flow reaches."),
)

LINES = TableSchema(
    "lines",
    (
        Column("line", "text", required=True, refers_to="line", summary="The line's name."),
        *ENDS,
        Column("reactance", required=True, summary="Per unit. It may be negative, but not zero."),
        Column(
            "limit_mw",
            required=True,
            minimum=0,
            unlimited=True,
            measured_in="MW",
            summary="The most that it carries either way, or `inf`.",
        ),
        Column(
            "emergency_mw",
            minimum=0,
            unlimited=True,
            measured_in="MW",
            summary="Its limit after an outage: by default, `limit_mw`.",
        ),
        Column(
            "phase_shift_deg",
            default=0,
            minimum=-360,
            maximum=360,
            summary="A fixed phase shift. A positive one lowers the flow.",
        ),
        Column("owner", "text", summary="Who is paid for its use."),
    ),
    index=("line",),
    summary="AC lines and transformers.",
)

DC_LINES = TableSchema(
    "dc_lines",
    (
        Column("dc_line", "text", required=True, refers_to="dc_line", summary="The DC line's name."),
        *ENDS,
        Column("max_mw", required=True, measured_in="MW", summary="Its greatest flow."),
        Column("min_mw", measured_in="MW", summary="Its least flow: by default, minus `max_mw`."),
        Column("owner", "text", summary="Who is paid for its use."),
    ),
    index=("dc_line",),
    summary="Lossless links whose flow the operator chooses.",
)

_IN_SERVICE = Column("in_service", "flag", default=True, summary="`no` is an outage.")

LINE_LIMITS = TableSchema(
    "line_limits",
    (
        Column("line", "text", required=True, refers_to="line", summary="The line's name."),
        PERIOD_COLUMN,
        Column(
            "limit_mw", minimum=0, unlimited=True, measured_in="MW", summary="Takes the place of the line's."
        ),
        Column(
            "emergency_mw",
            minimum=0,
            unlimited=True,
            measured_in="MW",
            summary="Takes the place of the line's: by default, this row's `limit_mw`.",
        ),
        _IN_SERVICE,
    ),
    rows="line_limit_row",
    summary="The limits and outages of lines, by period.",
    warns_of_unused=True,
    gives_way=True,
)

DC_LINE_LIMITS = TableSchema(
    "dc_line_limits",
    (
        Column("dc_line", "text", required=True, refers_to="dc_line", summary="The DC line's name."),
        PERIOD_COLUMN,
        Column("max_mw", measured_in="MW", summary="Takes the place of the DC line's."),
        Column("min_mw", measured_in="MW", summary="Takes the place of the DC line's."),
        _IN_SERVICE,
    ),
    rows="dc_line_limit_row",
    summary="The limits and outages of DC lines, by period.",
    warns_of_unused=True,
    gives_way=True,
)
