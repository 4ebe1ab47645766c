"""The checks find a result that is wrong, without the model."""

from dataclasses import replace

import pytest

import clearwatt
from clearwatt import VerificationError
from clearwatt.api import verify
from clearwatt.testing import write_market

MARKET = """
auction:
commitment:
reserves:
  products:
    up: {direction: up, response_time: 10min, duration: 1h}
    down: {direction: down}
"""
TABLES = {
    "units": """
        unit,max_mw,min_mw,ramp_up_mw_per_h,no_load_cost
        Coal,100,20,,
        Gas,100,,,
        Off,50,10,,900
        Store,,,,
    """,
    "bids": """
        unit,product,mw,price
        Coal,energy,100,20
        Coal,up,50,2
        Coal,down,90,1
        Gas,energy,100,50
        Off,energy,50,99
        Off,up,50,1
        Store,up,50,1
    """,
    "storage": "unit,capacity_mwh,initial_mwh,final_mwh\nStore,50,10,10",
    "demand": "mw\n100",
    "reserve_requirements": "product,mw,price\nup,40,\ndown,10,\ndown,5,0.5",
}


@pytest.fixture(scope="module")
def cleared(tmp_path_factory):
    market = clearwatt.load(write_market(tmp_path_factory.mktemp("checks"), MARKET, **TABLES))
    return market, market.run()


@pytest.mark.parametrize(
    ("table", "rows", "name", "value", "says"),
    [
        ("awards", "unit == 'Coal' and product == 'up'", "accepted_mw", 31, "no room for its upward"),
        ("awards", "unit == 'Coal' and product == 'up'", "accepted_mw", 29, "`up` in period 1 is not met"),
        ("awards", "product == 'down'", "accepted_mw", 51, "below its minimum"),
        ("awards", "product == 'down'", "accepted_mw", 71, "no room for its downward"),
        ("awards", "unit == 'Off' and product == 'up'", "accepted_mw", 1, "while it is off"),
        ("awards", "unit == 'Store'", "accepted_mw", 11, "lacks the energy"),
        ("reserves", "unit == 'Store'", "mw", 11, "differs from the awards"),
        ("reserve_requirements", "product == 'up'", "unmet_mw", 1, "more unmet of a step than may be"),
        ("reserve_requirements", "price > 0", "unmet_mw", 4, "`bid_cost` is"),
        ("prices", "product == 'up'", "price", 2, "`Coal` in period 1 would rather do otherwise"),
        ("prices", "product == 'up'", "price", 33, "`Coal` in period 1 would rather do otherwise"),
        ("prices", "product == 'down'", "price", 0.4, "does not follow from its requirements"),
        ("settlement", "item == 'reserve_charge'", "amount", -1, "for `reserve_charge`"),
    ],
)
def test_a_changed_cell_is_found(cleared, table, rows, name, value, says):
    market, result = cleared
    frame = result.tables[table].copy()
    frame.loc[frame.eval(rows, engine="python"), name] = value
    with pytest.raises(VerificationError) as caught:
        verify(market.inputs(), replace(result, tables={**result.tables, table: frame}))
    assert any(fault.startswith("reserves") and says in fault for fault in caught.value.failures)


def test_reserve_beyond_a_ramp_is_found(cleared):
    market, result = cleared
    slower = market.with_tables(units=market.tables["units"].assign(ramp_up_mw_per_h=120))
    with pytest.raises(VerificationError) as caught:
        verify(slower.inputs(), result)
    assert "reserves: `Coal` in period 1 cannot ramp in time for its `up`" in caught.value.failures
