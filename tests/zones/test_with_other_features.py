import pandas as pd
import pytest

from clearwatt.testing import column, run_command
from zones.markets import FLOW_BASED, LINK, flows, prices, rents

BLOCK = "block,unit,period,mw,price\nK,Gas,1,100,40"


@pytest.mark.parametrize("ends", ["North,South", "South,North"])
@pytest.mark.parametrize(("hydro", "share", "south"), [(20, 0, 90), (39, 1, 40)])
def test_a_block_is_judged_at_prices_that_suit_an_idle_link(market, ends, hydro, share, south):
    """With the block the link is idle, so South's price can be no more than North's with the losses."""
    links = f"{LINK},loss_share\nNS,{ends},50,0.05"
    bids = f"unit,mw,price\nHydro,200,{hydro}\nGas,200,90"
    result = market(interconnectors=links, bids=bids, blocks=BLOCK).run()
    assert (column(result, "blocks", "accepted_share"), prices(result)) == ([share], [hydro, south])


def test_a_store_moves_imports_to_the_period_in_which_the_link_is_full(market):
    result = market(
        units="unit,zone\nHydro,North\nGas,South\nStore,South",
        storage="unit,capacity_mwh,charge_mw,discharge_mw,charge_efficiency,scheduled_by\nStore,99,99,99,0.8,operator",
        demand="period,zone,mw\n1,South,7\n2,South,150",
        interconnectors=f"{LINK},loss_share\nNS,North,South,60,0.05",
    ).run()
    assert column(result, "dispatch", "mw", unit="Store") == pytest.approx([-50, 40])
    assert (flows(result), prices(result, zone="South")) == ([60, 60], [40, 50])


def test_a_committed_unit_displaces_imports_and_its_costs_are_not_rent(market):
    units = "unit,zone,min_mw,max_mw,startup_cost\nHydro,North,0,200,0\nGas,South,81,200,300"
    links = f"{LINK},loss_share\nNS,North,South,60,0.05"
    result = market("auction:\ncommitment:", units=units, interconnectors=links).run()
    assert (flows(result), prices(result)) == ([20], [20, 20 / 0.95])
    assert rents(result) == {"North / South": 0, "": -300}


def test_a_contract_across_a_full_border_pays_for_the_congestion(market):
    result = market(contracts="contract,unit,zone,mw,price\nDeal,Hydro,South,30,25").run()
    assert column(result, "settlement", "amount", item="contract_congestion") == [-900]
    assert rents(result) == {"North / South": 1800}


def test_a_weighted_criterion_enters_the_zonal_prices(market):
    text = "auction:\ncriteria:\n  emissions: {minimize: sum(units.co2 * output), weight: 40}"
    result = market(text, units="unit,zone,co2\nHydro,North,0\nGas,South,0.5").run()
    assert (prices(result), rents(result)) == ([20, 70], {"North / South": 3000})


def test_a_pareto_front_trades_cost_against_imports(market):
    text = "auction:\ncriteria:\n  imports: {minimize: sum(sent_forward), weight: 1}\nmethod: pareto"
    result = market(text, interconnectors=f"{LINK},loss_share\nNS,North,South,60,0.05").run()
    front = result.tables["solutions"].sort_values("imports")
    assert front["bid_cost"].iloc[[0, -1]].tolist() == pytest.approx([5800, 5800 - 60 * 27.5], abs=0.01)


@pytest.mark.parametrize("rule", ["pay_as_bid", "highest_accepted", "relaxed", "commitment_duals"])
def test_other_pricing_rules_keep_the_flows(market, rule):
    links = f"{LINK},loss_share\nNS,North,South,60,0.05"
    assert flows(market(f"auction: {{pricing: {rule}}}", interconnectors=links).run()) == [60]


@pytest.mark.parametrize(("loss", "profit"), [(0, 40 * 30), (0.05, 43 * 30)])
def test_a_bidder_behind_a_full_link_bids_the_cap(market, loss, profit):
    text = "auction:\nbidding: {unit: Gas, cost: 50, price_cap: 80, price_step: 10}\nmethod: bid"
    result = market(text, interconnectors=f"{LINK},loss_share\nNS,North,South,60,{loss}").run()
    assert result.objective == pytest.approx(profit)


def test_a_backtest_carries_the_ramp_from_period_to_period(market, tmp_path):
    links = f"{LINK},ramp_mw_per_h,initial_mw\nNS,North,South,60,25,0"
    path = market(interconnectors=links, demand="period,zone,mw\n1,South,99\n2,South,99\n3,South,99").paths[0]
    run = run_command("backtest", path, "--workers", 1, "--out", tmp_path / "out")
    assert run.code == 0, run.err
    assert pd.read_parquet(tmp_path / "out/tables/zone_flows.parquet")["mw"].tolist() == [25, 50, 60]


@pytest.mark.parametrize(
    ("tables", "titles"),
    [
        ({"demand": "period,zone,mw\n1,South,9\n2,South,99"}, ["Flow on NS", "energy at each zone"]),
        (FLOW_BASED, ["Flows on critical lines", "Congestion rent"]),
    ],
)
def test_the_report_draws_prices_and_flows(market, tmp_path, tables, titles):
    run = run_command("run", market(**tables).paths[0], "--out", tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text()
    assert (run.code, [title for title in titles if title not in page]) == (0, [])


@pytest.mark.parametrize("ends", ["North,South", "South,North"])
def test_a_lossy_link_flows_once_a_losing_block_is_rejected(market, ends):
    links = f"{LINK},loss_share\nNS,{ends},200,0.05"
    bids, block = "unit,mw,price\nHydro,70,20\nGas,200,90", BLOCK.replace("100,40", "90,40")
    result = market(interconnectors=links, bids=bids, blocks=block).run()
    assert (result.objective, result.gap) == (pytest.approx(1400 + 71.5 * 90), 0)
