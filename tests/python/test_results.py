"""Results as an analyst uses them."""

import pickle
from base64 import b64encode
from html.parser import HTMLParser

import pandas as pd
import pytest

import clearwatt
from clearwatt import InputError, Result
from clearwatt.hooks import Illustrator, hookimpl
from clearwatt.testing import installed

BIDS = pd.DataFrame({"unit": ["A", "B"], "mw": [60, 100], "price": [10, 30]})
NASTY = "<script>alert(1)</script>"


def auction(periods=(1, 2, 10), bids=BIDS, **keys):
    demand = pd.DataFrame({"period": periods, "mw": [50, 100, 20]})
    return clearwatt.load({"auction": {}, **keys}, tables={"bids": bids, "demand": demand})


def tags_and_text(html):
    parser, tags, texts = HTMLParser(), set(), []
    parser.handle_starttag, parser.handle_data = lambda tag, attributes: tags.add(tag), texts.append
    parser.feed(html)
    return tags, " ".join(texts)


@pytest.mark.parametrize(
    "periods",
    [
        pd.Index([1, 2, 10]),
        pd.Index([0.5, 1.0, 1.5]),
        pd.Index(["night", "1", "peak"]),
        pd.date_range("2026-03-14", periods=3, freq="h"),
        pd.date_range("2026-10-25 01:00", periods=3, freq="h", tz="Europe/Berlin"),
        pd.period_range("2026-03-14", periods=3, freq="h"),
    ],
    ids=lambda periods: str(periods.dtype),
)
def test_periods_come_back_as_they_were_given(periods):
    market = auction(periods).with_settings({"auction.pricing": "uniform"})
    result = market.run()
    prices = result.table("prices")
    assert prices[prices.period == periods[1]].price.tolist() == [30]
    assert [str(period) for period in prices.period] == [str(period) for period in periods]
    assert result.variable("output").sel(unit="B", period=periods[1]) == 40
    assert all(isinstance(period, str) for period in result.tables["prices"].period)
    assert market.with_periods(periods[1:2]).run().objective == 1800


def test_a_stored_result_gives_times_too_and_a_blank_period_is_missing():
    labels = ["2026-10-25T02:00+02:00", "2026-10-25T02:00+01:00"]
    stored = Result.from_dict(Result("optimal", tables={"t": pd.DataFrame({"period": labels})}).to_dict())
    assert stored.table("t").period.tolist() == list(
        pd.date_range("2026-10-25", periods=2, freq="h", tz="UTC")
    )
    blank = Result("optimal", tables={"t": pd.DataFrame({"period": ["7", "", None]})})
    assert blank.table("t").period.tolist() == [7, pd.NA, pd.NA]
    with pytest.raises(KeyError, match="did you mean `prices`"):
        auction().run().table("price")


def test_a_notebook_shows_users_text_as_text():
    bids = BIDS.assign(unit=[NASTY, "B"], **{NASTY: 1})
    market = auction(bids=bids, parameters={NASTY: 1})
    result = auction(bids=bids).run().adding(values={NASTY: NASTY}, notes=[NASTY], tables={NASTY: bids})
    for thing, fact in ((market, "auction"), (result, "optimal: objective 2,500 (minimize)")):
        tags, text = tags_and_text(thing._repr_html_())
        assert ("script" in tags, NASTY in text, fact in text, fact in repr(thing)) == (
            False,
            True,
            True,
            True,
        )


def test_a_long_table_is_cut_in_a_notebook():
    html = Result("optimal", tables={"long": pd.DataFrame({"mw": range(50_000)})})._repr_html_()
    assert ("50,000 rows" in html, len(html) < 2000) == (True, True)


def test_charts_and_the_report_are_of_the_market_as_it_was_run(tmp_path):
    class Loads:
        @hookimpl
        def clearwatt_illustrators(self):
            return [
                Illustrator(
                    "loads", lambda market, _: {"Load": f"<svg>{market.tables['demand'].mw[0]}</svg>"}
                )
            ]

    market = auction()
    result = market.run()
    market.tables["demand"]["mw"] = -1.0
    with installed(Loads()):
        charts = result.charts()
    assert charts["Load"]._repr_svg_() == "<svg>50.0</svg>"
    assert b64encode(b"<svg>50.0</svg>").decode() in charts._repr_html_()
    result.write_report(tmp_path / "new" / "day.html")
    assert "2,500" in (tmp_path / "new" / "day.html").read_text("utf-8")


def test_a_result_travels_without_its_market(tmp_path):
    sent = pickle.loads(pickle.dumps(auction().run()))
    with pytest.raises(InputError, match="does not know its market"):
        sent.write_report(tmp_path)
    sent.write_report(tmp_path, auction())
    assert "2,500" in (tmp_path / "report.html").read_text("utf-8")
