import runpy
import shutil
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import clearwatt
from clearwatt.hooks import hookimpl
from clearwatt.testing import installed, run_command, write_market
from clearwatt_report._report import charts_of
from clearwatt_report.api import Chart, Line, result_charts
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
    assert not [tag for tag, attributes in tags if attributes.keys() & {"src", "href"}]
    assert [attributes for tag, attributes in tags if tag == "script"] == [
        {"type": "application/json"}
    ] * 5 + [{"id": "charts"}]
    assert "&lt;script&gt;alert(1)" in page
    assert "cleared: 150 MW at 20" in page


def test_the_curves_are_in_merit_order_and_respect_each_units_limit(market):
    bids = "unit,side,mw,price\nB,sell,100,20\nA,sell,50,10\nA,sell,50,15\nL,buy,40,12\nL,buy,30,90"
    loaded = market("auction:", bids=bids, units="unit,max_mw\nA,70\nB,\nL,", demand="mw\n60")
    supply, _, demand, cleared = charts_of(loaded, loaded.run())[0]["Auction"][0].marks
    assert (list(supply.x), list(supply.y)) == ([0, 50, 70, 170], [10, 15, 20])
    assert (list(demand.x), list(demand.y)[1:3]) == ([60, 60, 90, 130], [90, 12])
    assert (list(cleared.x), list(cleared.y)) == ([90], [20])


SLOPED = "unit,side,mw,price,price_to\n"


def corners(line):
    return list(dict.fromkeys(zip(np.round(line.x, 6), np.round(line.y, 6), strict=True)))


def test_sloped_steps_are_drawn_sloped_and_add_up_where_they_overlap(market):
    bids = f"{SLOPED}A,sell,100,10,50\nB,sell,100,30,70\nL,buy,200,70,30"
    loaded = market("auction: {sloped_steps: true}", bids=bids)
    chart = result_charts(loaded, loaded.run())[0]
    supply, named, demand, cleared = chart.marks
    assert corners(supply) == [(0, 10), (50, 30), (150, 50), (200, 70)]
    assert corners(named) == [(0, 10), (50, 30)]
    assert corners(demand) == [(0, 70), (200, 30), (200, 0)]
    assert corners(cleared) == [(125, 45)]
    assert not chart.caption


@pytest.mark.parametrize("seed", range(12))
def test_sloped_curves_cut_to_the_units_limits_cross_where_the_market_clears(market, seed):
    random, rows = np.random.default_rng(seed), []
    for unit, side, way in [
        *((unit, "sell", 1) for unit in "AAABBC"),
        *((unit, "buy", -1) for unit in "LLM"),
    ]:
        price, rise = 10 * random.integers(1, 6) + 30 * (way < 0), 10 * random.integers(unit in "CM", 4)
        rows.append(f"{unit},{side},{random.integers(20, 80)},{price},{price + way * rise}")
    units = "unit,max_mw\nA,70\nB,45\nC,\nL,50\nM,"
    loaded = market(
        "auction: {sloped_steps: true}", bids=SLOPED + "\n".join(rows), units=units, demand="mw\n15"
    )
    chart = result_charts(loaded, loaded.run())[0]
    supply, _, demand, cleared = chart.marks
    (mw,), (price,) = cleared.x, cleared.y
    for curve, way in ((supply, 1), (demand, -1)):
        # Along a curve, this sum only rises, so it names one point.
        along = np.asarray(curve.x) + way * np.asarray(curve.y)
        assert np.interp(mw + way * price, along, curve.x) == pytest.approx(mw, abs=1e-5)
    assert not chart.caption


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
    # The layout depends on the machine's fonts. The words and each point's values do not.
    new, old = (
        list(ElementTree.parse(file).getroot().itertext())
        for file in (tmp_path / "new.svg", ROOT / "docs" / "auction.svg")
    )
    assert new == old, "run: python docs/draw_picture.py docs/auction.svg"


def example_charts(name):
    market = clearwatt.load(ROOT / "examples" / name)
    return result_charts(market, market.run())


def test_the_supply_curve_has_no_solar_at_night():
    curves = [chart for chart in example_charts("commitment") if chart.title.startswith("Supply")]
    assert any("period 1" in chart.title for chart in curves)
    for chart in curves:
        steps, named = chart.marks[:2]
        solar = sum(
            b - a for a, b, unit in zip(steps.x, steps.x[1:], named.labels, strict=False) if unit == "solar"
        )
        assert solar == {"2": 60, "3": 340, "4": 280, "5": 20}.get(chart.title.split()[4], 0)


@pytest.mark.parametrize(
    ("name", "title"), [("language", "built by plant"), ("bidding", "Profit against bid")]
)
def test_a_report_opens_with_what_was_asked(name, title):
    first = example_charts(name)[0]
    assert first.title == title
    assert f">{title}<" in first._repr_svg_()


def test_a_result_draws_the_charts_of_its_report():
    assert list(clearwatt.load(ROOT / "examples" / "language").run().charts()) == ["built by plant"]


def test_the_terminal_sums_up_a_long_dispatch(tmp_path):
    demand = "period,mw\n" + "\n".join(f"{i},{50 + 100 * (i % 2)}" for i in range(30))
    out = " ".join(
        run_command("run", write_market(tmp_path, "auction:", bids=BIDS, demand=demand)).out.split()
    )
    assert "A 30 50 75 100 B 30 0 25 50" in out
    assert "--out DIR writes every row" in out


@pytest.mark.services
def test_a_browser_hovers_and_zooms_and_names_stay_text(tmp_path):
    from playwright.sync_api import sync_playwright

    nasty = "</script><img src=x>']{{a}}"
    report(tmp_path, bids=f"{BIDS}\n{nasty},40,1", demand="mw\n150")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        errors, requests = [], []
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address := (tmp_path / "out" / "report.html").as_uri())
        page.locator(".drawn").nth(2).wait_for()
        page.locator(".live .mark-rect path[aria-label*=img]").first.hover()
        assert nasty in page.locator("#vg-tooltip-element").inner_text()
        curves = page.locator(".live svg").first
        before = curves.text_content()
        curves.hover()
        page.keyboard.down("Control")
        page.mouse.wheel(0, -600)
        page.wait_for_function("old => document.querySelector('.live svg').textContent != old", arg=before)
        assert (errors, requests, page.locator("img").count()) == ([], [address], 0)
