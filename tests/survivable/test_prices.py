import pytest

from clearwatt import VerificationError
from clearwatt.api import verify
from clearwatt.testing import column
from clearwatt_survivable._unit_outages import explicit
from network.plain import TRIANGLE, as_csv
from survivable.random_markets import HeldFixed, random_case
from survivable.test_settlement import statement
from survivable.test_whole_model import NO_LOCAL_RESERVE, UNITS_ONLY

STEP_MW = 0.01
MARGIN = "auction:\nsurvivability: {reserve_margin: 0.1}"
TWO_UNITS = "unit,product,mw,price\nA,energy,200,20\nA,availability,{},10\nB,energy,50,60\nB,availability,5,4"


@pytest.mark.parametrize("seed", [3, 11, 16, 51, 58, 59, 69, 237])
def test_each_price_lies_between_the_finite_differences_of_a_plain_model(market, monkeypatch, seed):
    monkeypatch.setattr(explicit, "TOO_MANY_BOTTLENECKS", 1 if seed % 2 else 12)
    case = random_case(seed)
    result = market(case.text, **as_csv(case.tables)).run()
    plain = HeldFixed(case, result)
    assert (cost := plain.cost()) == pytest.approx(result.objective)
    for row in result.tables["prices"].query("product == 'energy'").itertuples():
        less, more = (plain.cost(row.period, getattr(row, "bus", "a"), mw) for mw in (-STEP_MW, STEP_MW))
        assert (cost - less) / STEP_MW - 1e-3 <= row.price <= (more - cost) / STEP_MW + 1e-3


@pytest.mark.parametrize(("algorithm", "losses"), [("auto", 0), ("full", 0), ("auto", 0.02), ("full", 0.02)])
def test_demand_that_no_redispatch_could_reach_is_priced_as_shed(market, algorithm, losses):
    settings = [
        f"survivability.algorithm={algorithm}",
        "auction.pricing=nodal",
        "auction.shortage_price=1000",
    ]
    settings += [f"expressions.served.add={losses} * demand.mw"] * bool(losses)
    result = market(UNITS_ONLY, settings, **NO_LOCAL_RESERVE).run()
    assert column(result, "prices", "price", product="energy", bus="Town") == pytest.approx(
        [1000 * (1 + losses)]
    )
    assert losses or ("demand", "capacity_charge") not in statement(result)


@pytest.mark.parametrize("algorithm", ["auto", "full"])
def test_a_redispatch_that_only_just_fits_moves_no_price(market, algorithm):
    """Less load at A or D would overload AC once G is lost, so no price there is too low to clear."""
    result = market(
        f"auction:\nnetwork:\nsurvivability: {{unit_outages: [G], algorithm: {algorithm}}}",
        lines=TRIANGLE["lines"].replace("0.1,100", "0.1,10") + "    AD,A,D,0.1,500",
        units="unit,bus\nG,C\nH,B\nR,C",
        bids="unit,product,mw,price\nG,energy,80,10\nH,energy,300,30\nR,reserve,90,2",
        demand="bus,mw\nA,30\nC,90",
    ).run()
    assert column(result, "capacity", "reserve_mw", unit="R") == [30]
    assert column(result, "prices", "price", product="energy") == pytest.approx([30] * 4)


def test_rounding_a_requirement_up_sets_no_price(market):
    """The margin takes 10.05 MW from B. Rounded up to 111 MW in all, it would reach B's step at 7."""
    bids = TWO_UNITS.format(200).replace("5,4", "10.25,4\nB,availability,5,7")
    tables = {"bids": bids, "demand": "mw\n100.5"}
    result = market(MARGIN, ["auction.pricing=relaxed"], **tables).run()
    assert column(result, "prices", "price", product="energy") == pytest.approx([20 + 10 + 0.1 * 4])


@pytest.mark.parametrize(("lack_price", "charge"), [(None, 11), (6, 11 - 6.6), (15, 0)])
def test_the_capacity_charge_is_less_by_what_energy_already_pays_for(market, lack_price, charge):
    tables = {"bids": TWO_UNITS.format(101 if lack_price else 200), "demand": "mw\n99.5"}
    settings = [f"survivability.shortage_price={lack_price}"] * bool(lack_price)
    result = market(MARGIN, settings, **tables).run()
    assert column(result, "prices", "price") == pytest.approx([20 + 1.1 * (lack_price or 0), 10, 10])
    assert statement(result).get(("demand", "capacity_charge"), 0) == pytest.approx(-99.5 * charge)
    assert any("already pays for some capacity" in note for note in result.notes) == bool(lack_price)


@pytest.mark.parametrize("algorithm", ["auto", "full"])
def test_load_behind_a_dc_line_pays_the_whole_capacity_charge(market, algorithm):
    """After an outage its island balances just as before, so its price could be put down to either rule."""
    result = market(
        f"auction:\nnetwork:\nsurvivability: {{unit_outages: all, algorithm: {algorithm}}}",
        dc_lines="dc_line,from_bus,to_bus,max_mw\nLink,Main,Isle,100",
        units="unit,bus\nG,Main\nR,Main",
        bids="unit,product,mw,price\nG,energy,200,20\nR,reserve,200,3",
        demand="bus,mw\nIsle,60.5",
    ).run()
    assert statement(result)["demand", "capacity_charge"] == -60.5 * 3


@pytest.mark.parametrize("pricing", ["uniform", "highest_accepted"])
def test_made_whole_a_buyer_pays_no_more_than_its_bid(market, pricing):
    bids = """
        unit,side,product,mw,price
        A,sell,energy,200,20
        A,sell,availability,200,1
        C,sell,energy,10,0
        C,sell,availability,10,9
        Mill,buy,energy,50,25
    """
    text = f"auction: {{pricing: {pricing}}}\nsurvivability: {{reserve_margin: 0.1}}"
    loaded = market(text, bids=bids, demand="mw\n100.5")
    assert "Mill by 245.00" in " ".join(loaded.run().notes)
    result = loaded.with_settings(["auction.make_whole=true"]).run()
    assert column(result, "dispatch", "mw", unit="Mill") == [-50]
    assert sum(column(result, "settlement", "amount", party="Mill")) == pytest.approx(-50 * 25)


def test_a_store_that_holds_capacity_for_nothing_still_sets_the_price(market):
    result = market(
        MARGIN,
        bids="unit,period,product,mw,price\nA,1,energy,300,10\nA,2,energy,100,10\nB,,energy,100,90",
        demand="period,mw\n1,50\n2,140.5",
        storage="unit,capacity_mwh,charge_efficiency\nS,100,0.8",
    ).run()
    assert column(result, "prices", "price", product="energy") == pytest.approx([10, 12.5])


@pytest.mark.parametrize("rules", ["line_outages: all", "unit_outages: all, reserve_margin: 0.1"])
def test_verification_catches_a_price_that_does_not_clear(market, rules):
    tables = TRIANGLE | {"demand": "bus,mw\nC,60"}
    loaded = market(f"auction:\nnetwork:\nsurvivability: {{{rules}}}", **tables)
    cheaper = loaded.with_tables(bids=loaded.tables["bids"].assign(price=[10, 5]))
    result = loaded.run()
    awards = result.tables["awards"].assign(price=[10, 5])
    with pytest.raises(VerificationError, match="is not all accepted, though the price is 10"):
        verify(cheaper.inputs(), result.adding(tables={"awards": awards}))


@pytest.mark.parametrize("change", [-50, 50])
def test_verification_catches_a_wrong_capacity_charge(market, change):
    loaded = market(MARGIN, bids=TWO_UNITS.format(200), demand="mw\n99.5")
    result = loaded.run()
    lines = result.tables["settlement"]
    moved = lines["amount"] + change * lines["item"].map({"capacity_charge": 1, "balance": -1}).fillna(0)
    with pytest.raises(VerificationError, match=r"`demand` is charged .* where its share costs 1094\.50"):
        verify(loaded.inputs(), result.adding(tables={"settlement": lines.assign(amount=moved)}))
