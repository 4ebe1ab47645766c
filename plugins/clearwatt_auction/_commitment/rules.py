"""The names in the section's mathematics, and whether a market has left them as they are."""

from clearwatt.api import Inputs
from clearwatt_auction._other_rules import is_changed

ROWS = (
    *("switching", "starts_online", "stops_offline", "must_run", "min_up_time", "min_down_time"),
    *("min_output", "max_output", "step_needs_online", "ramp_up", "ramp_down"),
    *(
        "startup_limit",
        "shutdown_limit",
        "initial_shutdown_limit",
        "climb_after_start",
        "descent_before_stop",
    ),
    *("restart_needs_start", "restart_needs_stop"),
)
"""The constraints on the units' states."""

RULES = (
    *ROWS,
    *("online", "startup", "shutdown", "spinning", "headroom_limit", "output_before", "output_change"),
    *("start_shortfall", "stop_shortfall", "stops_next"),
)
"""Those constraints, and all that they are written in."""


def is_standard(inputs: Inputs, *rules: str) -> bool:
    return not is_changed(inputs, *rules, except_by=("commitment",))
