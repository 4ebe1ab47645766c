import pandas as pd
import pytest

import clearwatt
from clearwatt.testing import run_command

NEW_CURVES = """\
OMIE - Mercado de electricidad;Fecha Emisión :14/10/2025 - 13:30;;15/10/2025;Mercado diario;;;;

Periodo;Fecha;Pais;Unidad;Tipo Oferta;Potencia Compra/Venta;Precio Compra/Venta;\
Ofertada (O)/Casada (C);Tipología de Oferta;
H1Q2;15/10/2025;MI;;C;1.200,0;1.500,00;O;S;
H1Q2;15/10/2025;MI;;V;1.000,0;-0,50;O;S;
H1Q2;15/10/2025;MI;;V;400,0;61,25;O;C01;
H24Q4;15/10/2025;MI;;C;10,0;90,00;O;S;
H24Q4;15/10/2025;MI;PLANT1;V;30,0;70,00;O;S;
H24Q4;15/10/2025;MI;;V;10,0;70,00;C;S;
;;;;;;;;;
"""


def imported(file, out, *options):
    done = run_command("import", "omie", file, "--out", out, *options)
    assert done.code == 0, done.err
    return done.out


def written(folder, name, text):
    (folder / name).write_text(text, "latin-1")
    return folder / name


@pytest.mark.parametrize(
    ("steps", "price", "mwh"), [("matched", 53.69, 25312.1), ("offered", 49.94, 25347.1)]
)
def test_the_curves_of_2009_clear_at_the_known_figures(shared, tmp_path, steps, price, mwh):
    said = imported(shared / "data/omie/OfferAndDemandCurve_1_20090102.TXT", tmp_path, "--steps", steps)
    tables = clearwatt.load(tmp_path).run().tables
    assert tables["prices"]["price"].tolist() == pytest.approx([price])
    assert tables["awards"].query("side == 'sell'")["accepted_mw"].sum() == pytest.approx(mwh)
    assert "converted from cent/kWh" in said


def test_newer_curves_are_quarter_hourly_and_in_euros(tmp_path):
    said = imported(written(tmp_path, "curva_pbc_20251015.1", NEW_CURVES), tmp_path / "out")
    tables = clearwatt.load(tmp_path / "out").run().tables
    assert tables["prices"][["period", "price"]].values.tolist() == [["2", 61.25], ["96", 70]]
    assert tables["settlement"].query("party == 'PLANT1'")["amount"].sum() == 10 * 70 / 4
    assert "matched steps are left out" in said


def test_a_price_unit_that_is_in_doubt_must_be_given(tmp_path):
    file = written(tmp_path, "curves.txt", NEW_CURVES.replace("2025", "2009"))
    assert "--price-unit" in run_command("import", "omie", file, "--out", tmp_path / "out").err
    imported(file, tmp_path / "out", "--price-unit", "cent/kWh")
    assert pd.read_csv(tmp_path / "out/bids.csv")["price"][2] == 612.5


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("H24Q4", "H24Q5", ":7:1: `Periodo` must be a quarter"),
        ("61,25", "", ":6:29: `Precio Compra/Venta` must be a number"),
        ("H24Q4;15", "H24Q4;16", "more than one day"),
        ("Ofertada", "", "not one of OMIE's files"),
    ],
)
def test_unfit_curves_are_refused(tmp_path, old, new, said):
    done = run_command(
        "import", "omie", written(tmp_path, "c.1", NEW_CURVES.replace(old, new)), "--out", tmp_path
    )
    assert (done.code, said in done.err) == (2, True), done.err


def test_every_step_of_a_day_of_orders_is_taken_or_told_of(shared, tmp_path):
    said = imported(shared / "data/omie/CAB_20250621.1", tmp_path)
    bids = clearwatt.load(tmp_path).tables["bids"]
    assert "21 steps name a period after the day's 24" in said
    assert "262 steps of block orders" in said
    assert len(bids) == 66_630 - 21 - 262
    assert bids.iloc[0].tolist() == ["IGNVD46", "1", "sell", 0.1, 1000]
    assert (bids["period"].nunique(), set(bids["side"])) == (24, {"sell", "buy"})


def orders(folder, day, periods, order=7):
    written(
        folder, f"CAB_{day}.1", f"{7:10}{0:5}{'UNIT1':7}{'PEÑA':30}VO{0:17.3f}{5:7.1f} 120250318101015\r\n"
    )
    lines = (f"{order:10}{0:5}{period:3} 0 1 0{-1.5:17.3f}{5:7.1f}{0:7.1f}0.000\r\n" for period in periods)
    return written(folder, f"DET_{day}.1", "".join(lines))


@pytest.mark.parametrize(
    ("day", "periods", "last", "length"),
    [
        ("20250330", 25, 23, "1h"),
        ("20250621", 25, 24, "1h"),
        ("20251026", 100, 100, "15min"),
        ("20251027", 100, 96, "15min"),
    ],
)
def test_a_day_has_as_many_periods_as_its_clocks_give(tmp_path, day, periods, last, length):
    imported(orders(tmp_path, day, range(1, periods + 1)), tmp_path / "out")
    assert pd.read_csv(tmp_path / "out/bids.csv")["period"].max() == last
    assert f"period_length: {length}" in (tmp_path / "out/market.yaml").read_text()


def test_unfit_orders_are_refused(tmp_path):
    def refusal(file):
        done = run_command("import", "omie", file, "--out", tmp_path / "out")
        assert done.code == 2
        return done.err

    assert "not in CAB_20250621.1" in refusal(orders(tmp_path, "20250621", [1], order=8))
    file = orders(tmp_path, "20250621", [1, 2])
    file.write_bytes(file.read_bytes()[:-16])
    assert "DET_20250621.1:2:42" in refusal(file)
    (tmp_path / "CAB_20250621.1").unlink()
    assert "CAB_20250621.1` does not exist" in refusal(file)


@pytest.mark.parametrize(
    ("offered", "price", "said"),
    [
        ("C;50,0;45,00 V;100,0;30,00", 45, "A buyer sets the price"),
        ("C;20,0;45,00 V;150,0;30,00", 30, "offered steps are left out"),
        ("C;20,0;45,00 V;100,0;30,00", 30, "1 (30 to 45)"),
    ],
)
def test_matched_steps_clear_at_the_price_of_whoever_was_partly_matched(tmp_path, offered, price, said):
    steps = [f"{step};O" for step in ["C;80,0;180,00", *offered.split()]]
    steps += ["C;80,0;180,00;C", "C;20,0;45,00;C", "V;100,0;30,00;C"]
    text = NEW_CURVES.partition("H1Q2")[0] + "".join(f"H1Q1;15/10/2025;MI;;{step};S;\n" for step in steps)
    out = imported(written(tmp_path, "curves.1", text), tmp_path / "out", "--steps", "matched")
    tables = clearwatt.load(tmp_path / "out").run().tables
    assert tables["prices"]["price"].tolist() == [price]
    assert tables["awards"]["accepted_mw"].sum() == pytest.approx(200)
    assert said in out
    assert ("do not fix" in out) == ("to 45" in said)
