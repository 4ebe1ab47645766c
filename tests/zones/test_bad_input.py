import pytest

from clearwatt import InputError
from zones.markets import FLOW_BASED, LINK, prices

FACTORS = FLOW_BASED["zone_factors"]
DATED = "period,zone,mw\n1,South,10\n2,South,10"


@pytest.mark.parametrize(
    ("tables", "place", "cause"),
    [
        (
            {"demand": "zone,mw\nNorth,40\nSuoth,100"},
            "demand.csv:3",
            "`Suoth` looks like a misspelling of `South`",
        ),
        ({"demand": "zone,mw\nSouth,40\nMars,100"}, "demand.csv:3", "`Mars` is unknown"),
        ({"demand": "zone,mw\nMars,100", "interconnectors": None}, "demand.csv:2", "`Mars` is unknown"),
        ({"demand": "zone,mw\n,100"}, "demand.csv:2", "`zone` is blank"),
        ({"demand": "mw\n100"}, "demand.csv:1", "needs a column `zone`"),
        ({"units": "unit,zone\nHydro,North\nGas,"}, "units.csv:3", "`zone` is blank"),
        ({"units": "unit,zone\nHydro,north\nGas,South"}, "units.csv:2", "misspelling of `North`"),
        ({"units": "unit,zone\nHydro,Mars\nGas,South"}, "units.csv:2", "`Mars` is unknown"),
        ({"units": "unit\nHydro\nGas"}, "units.csv:1", "needs a column `zone`"),
        ({"units": None}, "market.yaml:2", "no table that gives each unit's zone"),
        (
            {"contracts": "contract,unit,zone,mw,price\nC,Gas,Mars,5,9"},
            "contracts.csv:2",
            "`Mars` is unknown",
        ),
        ({"interconnectors": f"{LINK}\nL,North,Mars,60"}, "interconnectors.csv:2", "`Mars` is unknown"),
        ({"interconnectors": f"{LINK}\nL,North,North,60"}, "interconnectors.csv:2", "to itself"),
        (
            {"interconnectors": f"{LINK},min_mw\nL,North,South,60,70"},
            "interconnectors.csv:2",
            "above its `max_mw`",
        ),
        ({"interconnectors": f"{LINK}\nL,North,South,-60"}, "interconnectors.csv:2", "below its `min_mw`"),
        ({"interconnectors": f"{LINK},loss_share\nL,North,South,6,3"}, "interconnectors.csv:2", "lose all"),
        ({"interconnectors": f"{LINK},loss_share\nL,North,South,inf,0.1"}, "interconnectors.csv:2", "finite"),
        (
            {"interconnectors": f"{LINK}\nL,North,South,6\nL,North,South,7"},
            "interconnectors.csv:3",
            "a row already",
        ),
        (
            {"interconnectors": f"{LINK},period\nL,North,South,6,1\nL,South,North,7,2"},
            "interconnectors.csv:3",
            "another `from_zone`",
        ),
        (
            {"interconnectors": f"{LINK},period\nL,North,South,6,1", "demand": DATED},
            "interconnectors.csv:2",
            "`L` has no capacity for period 2",
        ),
        (FLOW_BASED | {"zone_factors": f"{FACTORS}\nK,Mars,1"}, "zone_factors.csv:5", "`Mars` is unknown"),
        (
            FLOW_BASED | {"zone_factors": f"{FACTORS}\nQ,A,1"},
            "zone_factors.csv:5",
            "not in the table `critical_lines`",
        ),
        (FLOW_BASED | {"demand": "zone,mw\nMars,1"}, "demand.csv:2", "`Mars` is unknown"),
        (
            FLOW_BASED
            | {
                "critical_lines": "critical_line,period,margin_mw\nK,1,5\nSpare,,5",
                "demand": DATED.replace("South", "C"),
            },
            "critical_lines.csv:2",
            "`K` has no margin for period 2",
        ),
    ],
)
def test_a_mistake_is_refused_at_its_row(market, tables, place, cause):
    with pytest.raises(InputError) as refusal:
        market(**tables).inputs()
    assert any(place in (told := mistake.brief()) and cause in told for mistake in refusal.value.mistakes)


def test_a_list_of_zones_settles_which_exist(market):
    names = "units", "bids", "demand", "interconnectors"
    data = "".join(f"  {name}: {name}.csv\n" for name in names)
    text = f"auction:\ndata:\n{data}  zone_list: {{file: zone_list.csv, index: zone}}"
    links = f"{LINK}\nNS,North,South,60\nSpur,South,Sout,5"
    assert prices(market(text, interconnectors=links, zone_list="zone\nNorth\nSouth\nSout").run()) == [
        20,
        50,
        50,
    ]
    with pytest.raises(InputError, match="`Sout` is not in the table `zone_list`"):
        market(text, interconnectors=links, zone_list="zone\nNorth\nSouth").inputs()


@pytest.mark.parametrize("sections", ["network:\nzones:", "zones:\nnetwork:"])
def test_zones_and_a_network_are_refused_together(market, sections):
    with pytest.raises(InputError, match=r"cannot be used together: one balances the market at each"):
        market(zones=sections).run()


def test_one_marginal_price_is_refused(market):
    with pytest.raises(InputError, match="differs from zone to zone"):
        market("auction: {pricing: uniform}").run()


def test_periods_with_no_capacity_at_all_are_warned_of(market):
    day = market(interconnectors=f"{LINK},period\nL,North,South,6,1", demand=DATED)
    (warning,) = day.with_tables(interconnectors=day.tables["interconnectors"][:0]).inputs().warnings
    assert "`interconnectors` has no row for these periods" in warning.message
