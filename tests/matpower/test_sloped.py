import pytest

import clearwatt
from clearwatt.testing import column, run_command

# Marginal costs are 10 + 0.2 p, and 30 + 0.4 p for a generator that can also take up to 50 MW.
CASE = """
function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 LOAD 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 0 0 1 100 1 300 20; 2 0 0 0 0 1 100 1 300 -50];
mpc.branch = [1 2 0 0.1 0 150 0 0 0 0 1 -360 360];
mpc.gencost = [2 0 0 3 0.1 10 7; 2 0 0 3 0.2 30 0];
"""


@pytest.mark.parametrize(("load", "first", "prices"), [(40, 60, [22, 22]), (250, 150, [40, 70])])
def test_quadratic_costs_give_their_own_prices_and_total(tmp_path, load, first, prices):
    (tmp_path / "two.m").write_text(CASE.replace("LOAD", str(load)))
    assert (
        run_command("import", "matpower", tmp_path / "two.m", "--sloped", "--out", tmp_path / "out").code == 0
    )
    result, second = clearwatt.load(tmp_path / "out").run(), load - first
    assert column(result, "prices", "price") == prices
    assert result.objective == pytest.approx(0.1 * first**2 + 10 * first + 7 + 0.2 * second**2 + 30 * second)
