import pandas as pd
import pytest

import clearwatt
from clearwatt.testing import column, run_command

HEADER = (
    "OMIE - Mercado de electricidad;;;21/06/2025;;;;;\n\nPeriodo;Fecha;Frontera;Capacidad importación;"
    "Ocupación Importación;Capacidad libre de importación;Capacidad exportación;Ocupación exportación;L;\n"
)


def head(order, unit, side="V", zone=1, fixed_term=0):
    return f"{order:10}{0:5}{unit:7}{'':30}{side}O{fixed_term:17.3f}{0:7.1f}{zone:2}20250318101015"


def detail(order, price, mw, block=0, group=0, minimum=0, share=0):
    return f"{order:10}{0:5}  1{block:2} 1{group:2}{price:17.3f}{mw:7.1f}{minimum:7.1f}{share:5.3f}"


@pytest.fixture
def day(tmp_path):
    """GAS has a complex order and a simple one, and COAL two blocks of one group. Only hour 1 has orders."""
    heads = [head(1, "LOAD", "C"), head(2, "HYDRO", zone=2), head(3, "GAS", fixed_term=100), head(4, "GAS")]
    details = [detail(1, 200, 300), detail(2, 10, 500), detail(3, 30, 50, minimum=20), detail(4, 80, 500)]
    blocks = [detail(5, price, 40, block, group=1, share=1) for block, price in ((1, 20), (2, 25))]
    borders = {2: "-100,0;0;0;1.200,0;0", 3: "-30,0;0;0;10,0;0"}
    capacities = [f"{t};21/06/2025;{code};{row};0;" for code, row in borders.items() for t in range(1, 25)]
    capacities[24] = "1;21/06/2025;3;-30,0;-5,0;0;10,0;0;0;"
    files = {
        "CAB_20250621.1": "\n".join([*heads, head(5, "COAL", zone=5)]),
        "DET_20250621.1": "\n".join([*details, *blocks]),
        "capacities.1": HEADER + "\n".join(capacities),
        "france.csv": "period,price\n" + "\n".join(f"{t},60" for t in range(1, 25)),
    }

    def imported(*options, change=("", "", "")):
        for name, text in files.items():
            (tmp_path / name).write_text(
                text.replace(*change[1:]) if name[:3] == change[0] else text, "latin-1"
            )
        paths = [tmp_path / word if word in files else word for word in ("CAB_20250621.1", *options)]
        return run_command("import", "omie", *paths, "--out", tmp_path / "out")

    return imported


@pytest.mark.parametrize(("options", "french_mw"), [((), 5), (("--french-prices", "france.csv"), 30)])
def test_every_order_clears_in_its_zone(day, tmp_path, options, french_mw):
    assert day("--capacities", "capacities.1", *options).code == 0
    result = clearwatt.load(tmp_path / "out").run()
    sold = dict(zip(*(column(result, "dispatch", name, period="1") for name in ("unit", "mw")), strict=True))
    assert [sold[unit] for unit in ("HYDRO", "COAL", "GAS-3", "GAS-4")] == [100, 40, 50, 110 - french_mw]
    assert column(result, "prices", "price", period="1") == [80, 10]
    assert column(result, "complex_orders", "surplus") == [50 * 50 - 100]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (("CAB", " 52025", " 72025"), "CAB_20250621.1:5:79: the zone must be"),
        (("CAB", "101015", "101015 and more"), "`CAB_20250621.1` is in an unknown layout"),
        (("DET", "    0  1", "  1"), "`DET_20250621.1` is in an unknown layout: its lines have 55"),
        (("DET", "   20.00.000", "   51.00.000"), "DET_20250621.1:3:49: the minimum volume is above"),
        (("DET", "1.000", "1.500"), "DET_20250621.1:5:56: the least share is above 1"),
        (
            ("cap", "\n7;21/06/2025;2;", "\n7;21/06/2025;4;"),
            "capacities.1:9:1: there is no capacity with Portugal for period 7",
        ),
        (("cap", "\n7;21/06/2025;2;", "\n6;21/06/2025;2;"), "capacities.1:10:1: this period has a capacity"),
        (
            ("cap", "\n7;21/06/2025;2;-100", "\n7;21/06/2025;2;1.300"),
            "capacities.1:10:16: the limit on imports",
        ),
        (("cap", "21/06", "22/06"), "the orders are for 21/06/2025"),
        (("cap", "Frontera", "Border"), "`capacities.1` is not in the layout"),
        (("fra", "\n24,60", ""), "there is no price for period 24"),
    ],
)
def test_what_is_wrong_is_refused_by_row_or_by_name(day, change, said):
    done = day("--capacities", "capacities.1", "--french-prices", "france.csv", change=change)
    assert (done.code, said in done.err) == (2, True), done.err


def test_french_prices_need_the_capacities(day):
    assert "needs --capacities" in day("--french-prices", "france.csv").err


def test_the_real_day_keeps_every_order(shared, tmp_path):
    folder = shared / "data/omie"
    capacities = folder / "capacidad_inter_pbc_20250621.1"
    run_command("import", "omie", folder / "CAB_20250621.1", "--capacities", capacities, "--out", tmp_path)
    orders, blocks, units = (
        pd.read_csv(tmp_path / f"{name}.csv") for name in ("complex_orders", "blocks", "units")
    )
    assert (orders["unit"].nunique(), blocks["block"].nunique(), blocks["exclusive_group"].nunique()) == (
        30,
        19,
        3,
    )
    assert units["zone"].value_counts()["PT"] == 96
