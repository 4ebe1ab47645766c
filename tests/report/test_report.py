import runpy
from html.parser import HTMLParser
from pathlib import Path

import pytest

from clearwatt.hooks import hookimpl
from clearwatt.testing import installed, run_command, write_market
from clearwatt_report._report import charts_of
from clearwatt_report.api import Chart, Line
from clearwatt_report.hooks import ChartSource

ROOT = Path(__file__).parents[2]
BIDS = "unit,mw,price\nA,100,10\nB,100,20"


def report(folder, text="auction:", code=0, **tables):
    run = run_command("run", write_market(folder / "north", text, **tables), "--out", folder / "out")
    assert run.code == code, run.err
    return (folder / "out" / "report.html").read_text("utf-8")


def test_the_report_has_the_auctions_charts_and_needs_nothing_from_outside(tmp_path):
    nasty = "<script>alert(1)</script><img src=x>"
    page = report(tmp_path, bids=f"{BIDS}\n{nasty},10,1", demand="period,mw\n1,50\n2,150\n3,120")
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(page)
    assert [attributes["aria-label"] for tag, attributes in tags if tag == "svg"] == [
        "Supply and demand, period 2 (most sold)",
        "Supply and demand, period 1 (least sold)",
        "Price of energy",
        "Dispatch",
        "Settlement",
    ]
    assert not [tag for tag, attributes in tags if tag == "script" or attributes.keys() & {"src", "href"}]
    assert "&lt;script&gt;alert(1)" in page
    assert "cleared: 150 MW at 20" in page


def test_the_curves_are_in_merit_order_and_respect_each_units_limit(market):
    bids = "unit,side,mw,price\nB,sell,100,20\nA,sell,50,10\nA,sell,50,15\nL,buy,40,12\nL,buy,30,90"
    loaded = market("auction:", bids=bids, units="unit,max_mw\nA,70\nB,\nL,", demand="mw\n60")
    supply, _, demand, cleared = charts_of(loaded, loaded.run())[0]["Auction"][0].marks
    assert (list(supply.x), list(supply.y)) == ([0, 50, 70, 170], [10, 15, 20])
    assert (list(demand.x), list(demand.y)[1:3]) == ([60, 60, 90, 130], [90, 12])
    assert (list(cleared.x), list(cleared.y)) == ([90], [20])


def test_an_infeasible_market_gets_a_report_that_says_why(tmp_path):
    page = report(tmp_path, code=1, bids=BIDS, demand="mw\n500")
    assert ">infeasible<" in page
    assert "shortfalls" in page
    assert "<svg" not in page


def test_a_chart_that_fails_loses_neither_the_result_nor_the_other_charts(tmp_path):
    def charts(inputs, result):
        yield Chart("Fine", [Line("a", [1, 2], [1, 2])])
        yield Chart("Ragged", [Line("a", [1, 2], [1])])
        raise KeyError("<flows>")

    class Plugin:
        @hookimpl
        def clearwatt_charts(self):
            return [ChartSource("Mine", None, charts), ChartSource("Off", "network", charts)]

    with installed(Plugin()):
        page = report(tmp_path, bids=BIDS, demand="mw\n50")
    assert page.count("“Mine” could not be drawn") == 2
    assert "“Off”" not in page
    assert page.index('aria-label="Fine"') < page.index('aria-label="Dispatch"')
    assert (tmp_path / "out" / "result.json").exists()


@pytest.mark.parametrize(
    ("text", "tables"),
    [
        ("auction:", {"bids": BIDS, "demand": "mw\n0"}),
        ("auction:", {"bids": "unit,side,mw,price\nL,buy,5,9"}),
        (
            "auction: {shortage_price: 99}",
            {"bids": "unit,period,mw,price\nA,1,5,9", "demand": "period,mw\n2,5"},
        ),
        ("auction:\nvariables: {prices: {min: 0, max: 1}}", {"bids": BIDS, "demand": "mw\n5"}),
        ("variables: {x: {min: 1}}\ncriteria: {c: {minimize: x}}", {}),
    ],
)
def test_odd_markets_are_drawn_without_a_fault(tmp_path, text, tables):
    assert "could not be drawn" not in report(tmp_path, text, **tables)


def test_the_picture_in_the_readme_is_what_the_example_gives(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", ["draw_picture.py", tmp_path / "new.svg"])
    runpy.run_path(str(ROOT / "docs" / "draw_picture.py"))
    is_fresh = (tmp_path / "new.svg").read_bytes() == (ROOT / "docs" / "auction.svg").read_bytes()
    assert is_fresh, "run: python docs/draw_picture.py docs/auction.svg"
