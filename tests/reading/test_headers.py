import pytest

from clearwatt.api import Column, TableSchema
from reading.samples import pointed_at, read, refusal

PLANTS = TableSchema(
    "plants",
    (
        Column("unit", "text", required=True),
        *map(Column, ("bus", "min_mw", "max_mw", "min_up_h", "startup_cost", "ramp_up_mw_per_h")),
    ),
    index=("unit",),
)


def test_standard_columns_are_found_in_any_case_and_spacing():
    table = read("Unit,Max MW,MinMW,Start-up cost,Ramp up (MW/h)\nA,3,2,1,4\n", schema=PLANTS)
    assert table.frame["ramp_up_mw_per_h"].tolist() == [4]
    assert table.frame[["max_mw", "min_mw", "startup_cost"]].values.tolist() == [[3, 2, 1]]


def test_own_columns_keep_their_names_and_answer_to_plain_ones():
    table = read("unit,CO2 (t/MWh),Heat Rate,p,P\nA,0.4,7,1,2\n", schema=PLANTS)
    assert list(table.to_frame()) == ["unit", "CO2 (t/MWh)", "Heat Rate", "p", "P"]
    assert [table.numbers(name)[0] for name in ("co2", "heat_rate", "p", "P")] == [0.4, 7, 1, 2]


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("min_wm", "min_mw"),
        ("MW max", "max_mw"),
        ("min_up", "min_up_h"),
        ("startup_costs", "startup_cost"),
        ("Pmin", "min_mw"),
        ("ramp_rate", "ramp_up_mw_per_h"),
        ("buss", "bus"),
    ],
)
def test_a_near_miss_is_pointed_out(name, meant):
    (warning,) = read(f"unit,{name}\nA,1\n", schema=PLANTS).warnings
    assert (f"`{meant}`" in warning.message, pointed_at(warning)) == (True, name)
    assert read(f"unit,{name}\nA,1\n", schema=PLANTS, own_columns=[name]).warnings == ()


@pytest.mark.parametrize("header", ["unit,co2,gas", "unit,min_mw,min_wm", "unit,max_mw,fuel_cost"])
def test_other_columns_draw_no_warning(header):
    assert read(f"{header}\nA,1,2\n", schema=PLANTS).warnings == ()


@pytest.mark.parametrize(
    ("name", "cell", "meant"),
    [("sdie", "buy", "side"), ("direction", "Buy", "side"), ("perod", "3", "period")],
)
def test_a_near_miss_that_would_change_the_money_is_refused(name, cell, meant):
    assert f"rename it `{meant}`" in refusal(f"unit,mw,price,{name}\nA,1,2,{cell}\n").hint


@pytest.mark.parametrize(("name", "cell", "meant"), [("Hour", "3", "period"), ("site", "x", "side")])
def test_a_column_that_may_stand_for_a_standard_one_draws_a_warning(name, cell, meant):
    assert f"`{meant}`" in read(f"unit,mw,price,{name}\nA,1,2,{cell}\n").warnings[0].message


def test_a_market_uses_own_columns_by_plain_names_and_tells_of_near_misses(market):
    result = market(
        "auction:\nconstraints: {cap: sum(units.co2 * output) <= 4}",
        bids="Unit,MW,Price\nA,10,1\nB,10,2",
        units="UNIT,CO2 (t/MWh),min_wm\nA,1,0\nB,0,0",
        demand="MW\n10",
    ).run()
    assert result.tables["dispatch"]["mw"].tolist() == pytest.approx([4, 6])
    assert any("`min_mw`" in warning for warning in result.warnings)


def test_a_units_figure_among_the_bids_is_pointed_out():
    (warning,) = read("unit,mw,price,Startup cost,owner\nA,1,2,500,X\n").warnings
    assert "move it to `units`" in warning.hint
