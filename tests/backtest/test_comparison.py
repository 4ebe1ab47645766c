import pandas as pd
import pytest

import clearwatt
from backtest.running import BIDS, UNITS, backtest, demand, figures, refusal
from clearwatt import VerificationError
from clearwatt.hooks import Check, hookimpl
from clearwatt.testing import installed, run_command, write_market

EMISSIONS = "auction:\ncriteria:\n  emissions: {minimize: sum(units.co2 * output)}\n"
AS_BID = "as_bid:auction.pricing=pay_as_bid"


@pytest.fixture
def path(tmp_path):
    return write_market(tmp_path / "market", EMISSIONS, units=UNITS, bids=BIDS, demand=demand(50, 150, 250))


def test_variants_stand_side_by_side_with_figures_worked_by_hand(path, tmp_path):
    out = tmp_path / "out"
    found = backtest(
        path, "--variant", AS_BID, "--variant", "carbon:criteria.emissions.weight=100", "--out", out
    )
    assert figures(found) == pytest.approx(
        {
            "periods_cleared": 3,
            "periods_failed": 0,
            "mean_price": (10 + 20 + 50) / 3,
            "lowest_price": 10,
            "highest_price": 50,
            "sold_mwh": 450,
            "unserved_mwh": 0,
            "paid_to_parties": 500 + 3000 + 12500,
            "paid_by_parties": 16000,
            "operator_balance": 0,
            "bid_cost": 500 + 2000 + 5500,
            "emissions": 45 + 110 + 130,
        }
    )
    assert figures(found, "as_bid")["paid_to_parties"] == 8000
    # At 100 a tonne the order is C at 50, B at 60, A at 100.
    assert figures(found, "carbon")["emissions"] == 0 + 20 + 85
    income = found["income"].set_index("party")
    assert income.loc["A"].tolist() == ["North", 500 + 2000 + 5000, 2500, 50 * 100]
    assert pd.read_csv(out / "income.csv")["carbon"].tolist() == income["carbon"].tolist()
    settled = pd.read_parquet(out / "tables" / "settlement.parquet").query("party == 'A'")
    assert settled.groupby("variant")["amount"].sum().to_dict() == {
        "base": 7500,
        "as_bid": 2500,
        "carbon": 5000,
    }
    page = (out / "report.html").read_text()
    assert "Change in income from base" in page
    assert "could not be drawn" not in page


def test_set_changes_every_variant_and_a_repeated_name_adds_changes(path):
    changes = ["--variant", AS_BID, "--variant", "as_bid:auction.period_length=2h"]
    found = backtest(path, "--set", "auction.period_length=30min", *changes)
    assert figures(found)["sold_mwh"] == 225
    assert figures(found, "as_bid")["paid_to_parties"] == 16000


def test_a_failed_period_is_reported_and_left_out_of_every_variants_totals(path, tmp_path):
    cap = "cap:constraints.cap=sum(output, over=unit) <= 200"
    found = backtest(path, "--variant", cap, "--out", tmp_path / "out", code=1)
    (failure,) = found["failures"].itertuples()
    assert (failure.variant, failure.period, failure.status) == ("cap", "3", "infeasible")
    assert "cap" in failure.reason
    assert figures(found)["bid_cost"] == figures(found, "cap")["bid_cost"] == 2500
    assert found["periods"]["price"].tolist()[:3] == [10, 20, 50]
    assert len(pd.read_parquet(tmp_path / "out" / "tables" / "shortfalls.parquet"))


def test_a_variant_that_clears_nothing_does_not_blank_the_others(path, tmp_path):
    none = "none:constraints.cap=output <= 0"
    found = backtest(path, "--variant", none, "--out", tmp_path / "out", code=1)
    assert figures(found)["bid_cost"] == 8000
    assert pd.isna(figures(found, "none")["bid_cost"])
    everything = backtest(path, "--set", "constraints.cap=output <= 0", "--out", tmp_path / "all", code=1)
    assert figures(everything) == {"periods_cleared": 0, "periods_failed": 3}


def test_a_bad_row_costs_only_its_period_and_is_pointed_at(tmp_path):
    bids = "unit,period,mw,price\nA,,100,10\nZ,1,5,5"
    path = write_market(tmp_path, "auction:", units=UNITS, bids=bids, demand=demand(10, 20, 30))
    found = backtest(path, code=1)
    assert found["periods"]["status"].tolist() == ["refused", "optimal", "optimal"]
    assert "bids.csv:3" in found["failures"]["reason"][0]


def test_a_failed_verification_withholds_its_period_and_exits_with_3(path):
    class Plugin:
        @hookimpl
        def clearwatt_checks(self):
            return [
                Check(
                    "dear",
                    "auction",
                    lambda _, result: ["50"] * result.tables["prices"]["price"].eq(50).sum(),
                )
            ]

    with installed(Plugin()):
        found = backtest(path, code=3)
    assert found["periods"]["status"].tolist() == ["optimal", "optimal", "failed"]
    assert VerificationError.__name__ in found["failures"]["reason"][0]


def test_a_ratio_is_averaged_and_not_added(path):
    found = backtest(path, "--set", "criteria.intensity.minimize=sum(units.co2 * output) / sum(output)")
    assert figures(found)["intensity (mean)"] == pytest.approx(
        (45 / 50 + 110 / 150 + 130 / 250) / 3, abs=1e-6
    )


def test_a_model_with_no_auction_is_compared_by_its_criteria(tmp_path):
    text = """
        data: {need: {file: need.csv, index: period}}
        variables: {x: {over: period, min: need.mw}}
        criteria: {cost: {minimize: 2 * sum(x)}}
    """
    found = backtest(write_market(tmp_path / "m", text, need=demand(1, 2, 4)), "--out", tmp_path / "out")
    assert figures(found) == {"periods_cleared": 3, "periods_failed": 0, "cost": 14}
    assert pd.read_parquet(tmp_path / "out" / "tables" / "x.parquet")["value"].tolist() == [1, 2, 4]


def test_users_text_stays_text(tmp_path):
    bids = "unit,mw,price\n=1+1,10,1\n<script>x</script>,100,2"
    path = write_market(tmp_path / "m", "auction:", bids=bids, demand=demand(50, 60))
    run = run_command(
        "backtest",
        path,
        "--variant",
        "<i>:auction.pricing=pay_as_bid",
        "--workers",
        1,
        "--out",
        tmp_path / "out",
    )
    page = (tmp_path / "out" / "report.html").read_text()
    assert run.code == 0
    assert "<script>" not in page
    assert "<i>" not in page
    assert "\n'=1+1," in (tmp_path / "out" / "income.csv").read_text()


@pytest.mark.parametrize(
    ("first", "last", "count"),
    [
        ("2026-03-02", "2026-03-02", 4),
        ("2026-03-01T12:00", "2026-03-02T00:00", 3),
        ("2026-03-01T11:00Z", "2027-01-01", 6),
    ],
)
def test_a_range_of_times_includes_both_ends_and_a_date_is_a_whole_day(tmp_path, first, last, count):
    rows = "".join(f"2026-03-0{day}T{hour:02}:00+01:00,5\n" for day in (1, 2) for hour in (0, 6, 12, 18))
    path = write_market(tmp_path, "auction:", bids=BIDS, demand=f"period,mw\n{rows}")
    assert len(backtest(path, "--from", first, "--to", last)["periods"]) == count


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--variant", "cheap"], "changes no setting"),
        (["--variant", "base:auction.pricing=pay_as_bid"], "cannot be named `base`"),
        (["--variant", "x:auction.pricing=unifrom"], "the variant `x` cannot be cleared"),
        (["--from", "noon"], "`--from noon` is no period"),
        (["--from", "9"], "the periods run from `1` to `3`"),
        (["--set", "method=pareto"], "`method: pareto` is a study"),
        (["--workers", "2", "--scheduler", "tcp://x"], "cannot be used with --scheduler"),
    ],
)
def test_bad_options_are_refused_before_any_work(path, tmp_path, options, message):
    assert message in refusal(path, *options, "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_market_with_no_periods_is_refused(tmp_path):
    assert "name no period" in refusal(write_market(tmp_path, "auction:", bids=BIDS, demand="mw\n5"))


def test_overloads_are_added_up_in_the_variants_that_have_them(tmp_path):
    path = write_market(
        tmp_path,
        "auction: {period_length: 30min}\nnetwork: {overload_price: 5}",
        units="unit,bus\nA,x\nB,y\nC,y",
        bids=BIDS,
        demand="period,bus,mw\n1,y,30\n2,y,70\n3,y,90",
        lines="line,from_bus,to_bus,reactance,limit_mw\n1,x,y,1,50",
    )
    found = backtest(path, "--variant", "strict:network.overload_price=100")
    assert found["periods"]["overload_mwh"].tolist() == [0, 10, 20, 0, 0, 0]
    assert (figures(found)["overload_mwh"], figures(found, "strict")["overload_mwh"]) == (30, 0)
    assert "shortfall_cost" not in figures(found)


def test_reserve_and_its_shortfall_equal_the_values_of_each_clearing(tmp_path):
    text = "auction: {shortage_price: 500}\nsurvivability: {reserve_margin: 0.5, shortage_price: 100}"
    path = write_market(tmp_path, text, bids=BIDS, demand=demand(100, 250))
    found, values = figures(backtest(path)), clearwatt.load(path).run().values
    assert found["reserved_mwh"] == values["reserved_mw"] > 0
    assert found["shortfall_cost"] == values["shortfall_cost"] == 75 * 100


def test_the_decision_of_least_regret_can_be_a_variant(path):
    changes = ["method=interval", "interval.publish=true", "criteria.emissions.weight=[90, 110]"]
    found = backtest(path, *(word for change in changes for word in ("--variant", f"regret:{change}")))
    # At each of these weights the order is C, B, A.
    assert (figures(found)["emissions"], figures(found, "regret")["emissions"]) == (285, 0 + 20 + 85)
