import pytest
from scipy.optimize import linprog

from auction.markets import TWO_BUSES, dispatch, earnings, five_units, lines, prices
from clearwatt import InputError
from clearwatt.testing import column

RULES = ["pay_as_bid", "highest_accepted", "marginal_unit", "commitment_duals", "relaxed"]


@pytest.mark.parametrize(("bid", "price", "mw"), [(51, 52, 377), (55, 55, 284), (80, 57, 240), (120, 72, 0)])
def test_marginal_unit_reproduces_kostarelous_table_4_2(market, bid, price, mw):
    result = five_units(market, "pricing: marginal_unit", bid).run()
    assert (prices(result), dispatch(result)["U1"]) == ([price], mw)


@pytest.mark.parametrize(
    ("offers", "demand", "price"),
    [
        pytest.param("A,100,10\nB,100,30\nC,100,40", 170, 10, id="rule 1, below the dearest accepted"),
        pytest.param("A,100,10\nB,100,30\nC,100,40", 200, 30, id="rule 2, the cheapest at its minimum"),
        pytest.param("A,100,10\nB,100,30\nC,100,40", 300, 40, id="rule 3"),
        pytest.param("A,100,10\nB,50,30\nB,50,45\nC,100,40", 200, 40, id="the next MW is a dearer step"),
        pytest.param("A,900,10\nB,100,30\nC,100,40", 200, 30, id="a step cut short by max_mw is full"),
    ],
)
def test_marginal_unit_applies_its_three_rules_to_steps(market, offers, demand, price):
    units = "unit,min_mw,max_mw,must_run\nA,0,100,yes\nB,50,100,yes\nC,50,100,yes"
    text = "auction: {pricing: marginal_unit}\ncommitment:"
    result = market(text, units=units, bids=f"unit,mw,price\n{offers}", demand=f"mw\n{demand}").run()
    assert prices(result) == [price]


@pytest.mark.parametrize("section", ["commitment:", "schedule: {every: 1h}"])
def test_a_unit_that_an_outage_holds_back_is_not_marginal(market, section):
    text = f"auction: {{pricing: marginal_unit, shortage_price: 900}}\n{section}"
    tables = {"bids": "unit,mw,price\nA,100,10\nB,50,30", "unit_limits": "unit,max_mw\nA,40"}
    assert prices(market(text, demand="mw\n90", **tables).run()) == [30]


def test_highest_accepted_counts_a_unit_at_its_minimum(market):
    assert prices(five_units(market, "pricing: highest_accepted", 80).run()) == [80]


def test_under_pay_as_bid_fixed_demand_pays_the_average(market):
    bids = "unit,mw,price\nA,60,10\nB,100,35"
    result = market("auction: {pricing: pay_as_bid}", bids=bids, demand="mw\n100").run()
    assert prices(result) == [20]
    assert list(lines(result).values()) == [600, 1400, -2000, 0]


@pytest.mark.parametrize(("bid", "dual"), [(50, 12246), (51, 12623), (52, 13000)])
def test_commitment_duals_reproduce_kostarelous_section_4_5(market, bid, dual):
    paid = lines(five_units(market, "pricing: commitment_duals", bid).run())
    assert paid["U1", "startup"] + paid.get(("U1", "commitment_dual"), 0) == dual


def test_under_commitment_duals_the_papers_best_bid_earns_its_profit(market):
    result = five_units(market, "pricing: commitment_duals", 111.58).run()
    assert earnings(result, "U1") - 13000 - 50 * 240 == pytest.approx(14779.2)


@pytest.mark.parametrize("repaid", ["true", "false"])
def test_commitment_duals_are_the_duals_of_a_plainly_written_model(market, repaid):
    bids, startups, limits = [80, 52, 57], [13000, 10000, 15000], [(240, 377), (144, 476), (240, 384)]
    unit = [[float(i == j) for j in range(3)] for i in range(3)]
    lp = linprog(
        bids + startups,
        A_ub=[[-x for x in e] + [low * x for x in e] for e, (low, _) in zip(unit, limits, strict=True)]
        + [e + [-high * x for x in e] for e, (_, high) in zip(unit, limits, strict=True)],
        b_ub=[0] * 6,
        A_eq=[[1, 1, 1, 0, 0, 0]] + [[0, 0, 0, *e] for e in unit],
        b_eq=[1000, 1, 1, 1],
    )
    result = five_units(market, f"pricing: commitment_duals, repay_commitment_costs: {repaid}", 80).run()
    price, *duals = lp.eqlin.marginals
    beyond_energy = [earnings(result, name) - lines(result)[name, "energy"] for name in ("U1", "U2", "U3")]
    assert [*prices(result), *beyond_energy] == pytest.approx([price, *duals])


def test_the_relaxed_price_spreads_the_marginal_start_over_its_capacity(market):
    result = five_units(market, "pricing: relaxed", 53).run()
    assert prices(result) == pytest.approx([57 + 15000 / 384])
    assert dispatch(result)["U3"] == 240


@pytest.mark.parametrize(
    ("rule", "paid"),
    list(zip(RULES, ([10, 50], [50, 50], [50, 50], [10, 50], [10, 50]), strict=True)),
)
def test_every_rule_but_uniform_prices_a_network(market, rule, paid):
    result = market(f"auction: {{pricing: {rule}}}\nnetwork:", **TWO_BUSES).run()
    assert column(result, "awards", "paid_price") == paid


def test_uniform_pricing_is_refused_with_a_network(market):
    with pytest.raises(InputError, match="differs from bus to bus"):
        market("auction: {pricing: uniform}\nnetwork:", **TWO_BUSES).run()


def with_emissions(market, rule, money_weight):
    text = f"""
        auction: {{pricing: {rule}}}
        criteria:
          bid_cost: {{weight: {money_weight}}}
          emissions: {{minimize: sum(units.co2 * output), weight: 100}}
    """
    bids, units = "unit,mw,price\ncoal,100,20\ngas,100,40", "unit,co2\ncoal,1\ngas,0.4"
    return market(text, bids=bids, units=units, demand="mw\n150")


@pytest.mark.parametrize(
    ("rule", "price"),
    [
        ("uniform", 70),
        ("relaxed", 70),
        ("commitment_duals", 70),
        ("highest_accepted", 40),
        ("marginal_unit", 20),
    ],
)
def test_only_marginal_prices_include_the_other_criteria(market, rule, price):
    assert prices(with_emissions(market, rule, 2).run()) == [price]


@pytest.mark.parametrize("rule", ["uniform", "commitment_duals", "relaxed"])
def test_marginal_rules_are_refused_when_money_has_no_weight(market, rule):
    with pytest.raises(InputError, match=r"(?s)`bid_cost` has no weight.*`pay_as_bid`"):
        with_emissions(market, rule, 0).run()


@pytest.mark.parametrize(
    ("rows", "index"), [("unit,cap\nA,5", "unit"), ("unit,period,max_mw\nA,1,50", "[unit, period]")]
)
def test_a_users_own_table_called_unit_limits_limits_no_unit(market, rows, index):
    data = f"bids: bids.csv, demand: demand.csv, unit_limits: {{file: unit_limits.csv, index: {index}}}"
    text = f"auction: {{pricing: marginal_unit}}\ndata: {{{data}}}"
    result = market(text, bids="unit,mw,price\nA,90,10\nB,90,20", demand="mw\n60", unit_limits=rows).run()
    assert (prices(result), dispatch(result)) == ([10], {"A": 60, "B": 0})
