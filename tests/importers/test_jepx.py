import pandas as pd
import pytest

import clearwatt
from clearwatt.testing import run_command

CURVES = """\
電力受渡日,商品コード,入札価格(円/kWh),売入札量累積(MW),買入札量累積(MW),分断エリア連番
20250101,1,0.00,0.0,90.0,
20250101,1,0.00,40.0,90.0,
20250101,1,8.07,100.0,90.0,
20250101,1,20.00,100.0,70.0,
20250101,1,999.99,100.0,0.0,
20250101,1,5.00,10.0,4.0,2
"""


def imported(folder, text, *options):
    (folder / "curves.csv").write_text(text, "cp932")
    return run_command("import", "jepx", folder / "curves.csv", "--out", folder / "out", *options)


@pytest.mark.parametrize("day", [20220630, 20250410])
def test_every_auction_clears_at_the_published_price(shared, tmp_path, day):
    folder = shared / "data/jepx"
    assert run_command("import", "jepx", folder / f"spot_bid_curves_{day}.csv", "--out", tmp_path).code == 0
    published = pd.read_csv(folder / "published_prices.csv").query("date == @day")["system_price_jpy_kwh"]
    prices = clearwatt.load(tmp_path).run().tables["prices"]["price"]
    assert prices.tolist() == pytest.approx((published * 1000).tolist())


def test_cumulative_curves_become_steps_priced_per_mwh(tmp_path):
    assert "split areas' curves are left out" in imported(tmp_path, CURVES).out
    assert pd.read_csv(tmp_path / "out/bids.csv")[["side", "mw", "price"]].values.tolist() == [
        ["sell", 40, 10],
        ["sell", 60, 8070],
        ["buy", 20, 8070],
        ["buy", 70, 20000],
    ]


def test_a_split_area_can_be_chosen(tmp_path):
    assert "--area may be 2" in imported(tmp_path, CURVES, "--area", 1).err
    assert imported(tmp_path, CURVES, "--area", 2).code == 0
    assert pd.read_csv(tmp_path / "out/bids.csv")["mw"].tolist() == [10, 4]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("20.00,100.0", "20.00,99.0", ":5:18: the offers fall"),
        ("20250101,1,20", "20250102,1,20", "more than one day"),
    ],
)
def test_unfit_curves_are_refused(tmp_path, old, new, said):
    done = imported(tmp_path, CURVES.replace(old, new))
    assert (done.code, said in done.err) == (2, True), done.err
