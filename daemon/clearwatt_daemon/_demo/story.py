"""What the demo's participants send, hour by hour."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timedelta

from clearwatt_daemon._schedule.times import label

FIRST_HOUR = 12
_DEMAND_MW = (180, 330, 470, 620, 700, 760, 560, 350)


@dataclass(frozen=True)
class Drop:
    participant: str
    file: str
    text: str
    gist: str


def story(first: datetime) -> list[list[Drop]]:
    """The files that are dropped before each gate, from the one that delivers at `first`."""
    at = [label(first + timedelta(hours=hour)) for hour in range(len(_DEMAND_MW))]
    forecast = "period,mw\n" + "".join(f"{period},{mw}\n" for period, mw in zip(at, _DEMAND_MW, strict=True))
    dated = "unit,period,mw,price\n"
    return [
        [
            Drop("operator", "demand.csv", forecast, "a forecast for 8 hours"),
            Drop("breeze", "wind.csv", "unit,mw,price\nwind,280,-5\n", "280 MW at -5, standing"),
            Drop(
                "riverside",
                "hydro.csv",
                "unit,mw,price\nhydro,120,28\nhydro,80,45\n",
                "200 MW from 28, standing",
            ),
            Drop(
                "ember",
                "plants.csv",
                "unit,mw,price\ngas,250,72\ngas,150,88\npeaker,150,190\n",
                "550 MW from 72, standing",
            ),
            Drop(
                "foundry",
                "load.csv",
                "unit,side,mw,price\nsmelter,buy,80,120\n",
                "buys 80 MW up to 120, standing",
            ),
        ],
        [],
        [Drop("breeze", "wind.csv", "unit,mw,price\nwind,150,-5\n", "the wind drops to 150 MW")],
        [Drop("ember", "typo.csv", "unit,mw,price\ngas,400,7O\n", "a slip of the finger")],
        [Drop("riverside", "late.csv", f"{dated}hydro,{at[3]},200,10\n", "a bid for the hour just cleared")],
        [
            Drop(
                "operator",
                "outages.csv",
                f"unit,period,max_mw\ngas,{at[5]},300\n",
                "gas is cut to 300 MW for an hour",
            )
        ],
        [
            Drop(
                "foundry",
                "load.csv",
                f"unit,period,side,mw,price\nsmelter,{at[6]},buy,0,0\n",
                "withdraws for an hour",
            )
        ],
        [Drop("breeze", "wind.csv", "unit,mw,price\nwind,290,-5\n", "the wind is back")],
    ]
