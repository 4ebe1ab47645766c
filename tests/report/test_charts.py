import math
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clearwatt_report.api import Bars, Chart, Line, Points, Ranges, Reference, Steps, render_chart

SVG = "{http://www.w3.org/2000/svg}"


def drawn(*marks, **options):
    return ElementTree.fromstring(render_chart(Chart("Title", marks, **options)))


def texts(svg):
    return [text.text for text in svg.iter(f"{SVG}text")]


def boxes(svg):
    """Each bar's x, y, width and height, by its tooltip."""
    paths = (path for path in svg.iter(f"{SVG}path") if len(path))
    return {path[0].text: figures(path.get("d"))[:4] for path in paths}


def figures(text):
    return [float(number) for number in re.findall(r"-?[\d.]+", text)]


def gridline(svg, label):
    return next(
        figures(text.get("transform"))[1] - 4 for text in svg.iter(f"{SVG}text") if text.text == label
    )


def test_stacked_bars_reach_the_gridline_of_their_sum_and_negative_ones_hang_below_zero():
    svg = drawn(Bars("a", ["p"], [30]), Bars("b", ["p"], [-20]), Bars("c", ["p"], [10]), stacked=True)
    found = boxes(svg)
    assert found["c, p: 10"][1] == pytest.approx(gridline(svg, "40"), abs=0.11)
    _, top, _, height = found["b, p: -20"]
    assert (top, top + height) == pytest.approx(
        (gridline(svg, "0"), gridline(svg, "\N{MINUS SIGN}20")), abs=0.11
    )


def test_grouped_bars_stand_side_by_side_in_proportion():
    one, two = boxes(drawn(Bars("a", ["p"], [1]), Bars("b", ["p"], [3]), horizontal=True)).values()
    assert two[2] == pytest.approx(3 * one[2], abs=0.3)
    assert two[1] == pytest.approx(one[1] + one[3], abs=0.11)


def test_a_missing_value_breaks_a_line():
    paths = drawn(Steps("a", list("pqr"), [1, None, 2])).iter(f"{SVG}path")
    assert [path.get("d").count("L") for path in paths if path.get("stroke")] == [1, 1]


def test_joining_small_series_keeps_the_total():
    found = boxes(drawn(*(Bars(f"u{i}", ["p"], [i]) for i in range(1, 601)), stacked=True))
    assert len(found) == 10
    assert sum(float(tip.rpartition(" ")[2].replace(",", "")) for tip in found) == 600 * 601 / 2


def test_a_year_is_averaged_but_its_spike_still_shows():
    prices = np.full(8760, 10.0)
    prices[5000] = 1000
    svg = drawn(Steps("price", [f"h{i}" for i in range(8760)], prices))
    assert {"1,000", "8,760 points are averaged 24 at a time."} <= set(texts(svg))
    assert len(ElementTree.tostring(svg)) < 100_000


def test_a_long_list_of_names_says_that_it_is_cut():
    svg = drawn(Bars("a", [f"n{i}" for i in range(600)], range(1, 601)), horizontal=True)
    assert len(boxes(svg)) == 30
    assert "The first 30 of 600 are shown." in texts(svg)


def test_columns_of_different_lengths_are_refused():
    with pytest.raises(ValueError, match="`a` differ in length"):
        drawn(Line("a", [1, 2], [1]))


numbers = st.one_of(st.floats(-1e15, 1e15), st.sampled_from([0, None, math.nan, math.inf, -math.inf]))
names = st.text(st.sampled_from("a<>&\"'\x00\n電 "), max_size=40)


@settings(max_examples=30)
@given(st.data(), st.sampled_from([numbers, names]), st.integers(0, 4), st.booleans(), st.booleans())
def test_any_data_gives_well_formed_svg_with_finite_coordinates(data, places, count, stacked, horizontal):
    x, y, z = (
        data.draw(st.lists(kind, min_size=count, max_size=count)) for kind in (places, numbers, numbers)
    )
    name = data.draw(names)
    marks = [kind(name, x, y) for kind in (Line, Steps, Bars, Points)]
    marks += [Ranges("r", x, y, z), Reference(name, y=data.draw(numbers))]
    svg = drawn(*marks, x_label=name, caption=name, stacked=stacked, horizontal=horizontal)
    assert not any(re.search("NaN|Infinity", value) for part in svg.iter() for value in part.attrib.values())


def test_a_spike_is_cut_off_only_on_request_and_its_height_is_told():
    line = Steps("price", list("abcdefgh"), [20, 30, 25, 4000, 28, 22, 21, 20])
    assert "4,000" in texts(drawn(line))
    cut = texts(drawn(line, y_limits="usual"))
    assert "4,000" not in cut
    assert "Spikes are cut off: values run from 20 to 4,000." in cut


def test_a_long_line_is_thinned_but_keeps_its_spike():
    y = np.random.default_rng(0).random(100_000)
    y[54_321] = 1000
    svg = drawn(Line("a", np.arange(len(y)), y))
    assert {"1,000", "Points too close to tell apart are left out."} <= set(texts(svg))
    assert len(ElementTree.tostring(svg)) < 50_000


def test_hours_are_ticked_by_the_clock():
    hours = [f"2026-03-0{day}T{hour:02}:00" for day in range(1, 8) for hour in range(24)]
    ticks = [text for text in texts(drawn(Steps("a", hours, range(168)))) if ":" in text]
    assert ticks == [f"03-0{day} 00:00" for day in range(1, 8)]


def test_labels_that_would_collide_are_hidden():
    svg = drawn(Points("a", [0, 0.001, 1], [1, 1, 2], ["first", "second", "far"]))
    shown = {text.text for text in svg.iter(f"{SVG}text") if text.get("opacity") != "0"}
    assert shown & {"first", "second", "far"} == {"first", "far"}


def test_two_charts_on_a_page_share_no_id():
    one, two = (
        {part.get("id") for part in drawn(Line("a", [1, 2], [1, top]), y_limits=(0, 2)).iterfind(".//*[@id]")}
        for top in (3, 4)
    )
    assert one
    assert not one & two
