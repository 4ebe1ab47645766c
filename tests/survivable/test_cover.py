from itertools import product

import numpy as np
import pandas as pd
import pytest

from clearwatt import VerificationError
from clearwatt.api import verify
from clearwatt.testing import column

COVER = "auction:\nsurvivability: {unit_outages: [Coal]}\nsolver: {gap: 0}"
BIDS = "unit,product,mw,price\nCoal,energy,300,20\nR,reserve,300,8"
BASE = {"bids": BIDS, "demand": "mw\n80"}
STORE = "unit,capacity_mwh,min_mwh,initial_mwh,final_mwh,discharge_mw,discharge_efficiency\nS,200,"


def reserve(result):
    return column(result, "capacity", "reserve_mw", unit="R")


@pytest.mark.parametrize(
    ("cells", "settings", "needed"),
    [
        ("0,0,0,100,1", [], 80),
        ("0,0.4,0.4,100,1", [], 80),
        ("10,50,50,100,0.5", [], 60),
        ("0,10,10,100,1", ["auction.period_length=15min"], 40),
        ("0,200,200,30,1", [], 50),
        ("0,5,45,100,1", [], 80 + 40 - 5),
    ],
)
def test_a_store_covers_only_what_it_could_give_from_the_start_of_the_period(market, cells, settings, needed):
    assert reserve(market(COVER, settings, **BASE, storage=STORE + cells).run()) == [needed]


def test_a_store_is_charged_beforehand_to_serve_as_cover(market):
    tables = {"bids": BIDS, "demand": "period,mw\n1,0\n2,80\n3,80\n4,80"}
    loaded = market(COVER, **tables, storage=STORE + "0,30,30,100,1")
    result = loaded.run()
    assert reserve(result) == [20, 0, 0, 0]
    assert column(result, "storage", "level_mwh")[:3] == [80, 80, 80]
    emptier = loaded.with_tables(storage=loaded.tables["storage"].assign(discharge_efficiency=0.1))
    with pytest.raises(VerificationError, match="a store holds more than it has the energy for"):
        verify(emptier.inputs(), result)


def test_a_unit_covers_its_max_mw_or_with_none_what_it_offers(market):
    tables = BASE | {"bids": BIDS + "\nWind,energy,10,30"}
    assert reserve(market(COVER, **tables, units="unit,max_mw\nCoal,300\nR,300\nWind,500").run()) == [0]
    loaded = market(COVER, **tables, units="unit,max_mw\nCoal,300\nR,300\nWind,")
    result = loaded.run()
    assert reserve(result) == [70]
    more = result.tables["capacity"].assign(availability_mw=[300, 0, 500])
    with pytest.raises(VerificationError, match="more than it could be called for, by 490 MW at unit Wind"):
        verify(loaded.inputs(), result.adding(tables={"capacity": more}))


@pytest.mark.parametrize("section", ["commitment:", "schedule: {every: 1h}"])
def test_a_unit_that_is_out_covers_nothing(market, section):
    text = COVER.replace("auction:", f"{section}\nauction: {{shortage_price: 900}}")
    tables = {"bids": BIDS + "\nGas,energy,100,30", "demand": "period,mw\n1,80\n2,80"}
    tables["units"] = "unit,max_mw\nCoal,300\nR,300\nGas,100"
    loaded = market(text, **tables, unit_limits="unit,period,max_mw\nGas,,25\nGas,2,0")
    assert reserve(loaded.run()) == [55, 80]
    with pytest.raises(VerificationError, match="more is held than `unit_limits` allows"):
        verify(loaded.inputs(), market(text, **tables).run())


def most_on_call(blocks):
    """The most MW of any set of blocks that their links and groups allow, when none is accepted."""
    best = 0
    for taken in product([False, True], repeat=len(blocks)):
        chosen = blocks[list(taken)]
        unit_of = dict(zip(chosen["block"], chosen["unit"], strict=True))
        linked = all(not row.parent or unit_of.get(row.parent) == row.unit for row in chosen.itertuples())
        groups = [group for group in chosen["exclusive_group"] if group]
        best = max(best, chosen["mw"].sum() * (linked and len(groups) == len(set(groups))))
    return best


@pytest.mark.parametrize("seed", range(3))
def test_blocks_cover_what_their_best_allowed_set_gives(market, seed):
    random, names = np.random.default_rng(seed), list("KLMNO")
    blocks = pd.DataFrame({"block": names, "unit": random.choice(["B1", "B2"], 5), "price": 500})
    blocks["mw"], blocks["exclusive_group"] = random.integers(5, 25, 5), random.choice(["", "G", "G", "H"], 5)
    blocks["parent"] = [random.choice(["", *names[:n]]) for n in range(5)]
    units = "unit,owner\nCoal,\nR,\nB1,firm\nB2,firm"
    result = market(COVER, **BASE, units=units, blocks=blocks.to_csv(index=False)).run()
    assert reserve(result) == [80 - most_on_call(blocks)]


@pytest.mark.parametrize(
    ("columns", "fault"),
    [
        ("exclusive_group\nK,B,30,90,G\nL,B,40,90,G", "two blocks of an exclusive group are on call"),
        ("parent\nK,A,30,90,\nL,B,40,90,K", "a block is on call without its parent"),
    ],
)
def test_verification_catches_blocks_that_cannot_both_be_called(market, columns, fault):
    units = "unit,owner\nCoal,\nR,\nA,firm\nB,firm"
    loaded = market(COVER, **BASE, units=units, blocks=f"block,unit,mw,price,{columns}")
    result = loaded.run()
    both = result.tables["blocks_on_call"].assign(share=1.0)
    with pytest.raises(VerificationError, match=fault):
        verify(loaded.inputs(), result.adding(tables={"blocks_on_call": both}))
