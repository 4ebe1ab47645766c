"""What another method needs in order to solve one market for many objectives, ratios included."""

from clearwatt.api import set_limit
from clearwatt_multicriteria._decisions import Decisions
from clearwatt_multicriteria._extension import compile_open
from clearwatt_multicriteria._scaling import Weighting
from clearwatt_multicriteria._study import Study
from clearwatt_multicriteria._terms import rows_of

__all__ = ["Decisions", "Study", "Weighting", "compile_open", "rows_of", "set_limit"]
