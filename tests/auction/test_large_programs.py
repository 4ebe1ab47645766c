"""The forms that only large programs take must change no answer."""

import numpy as np
import pandas as pd
import pytest

import clearwatt
from auction.grids import random_grid
from clearwatt._solving import condensed, engine, highs, thinned
from clearwatt.api import UNREFINED
from clearwatt_network import _shift_factors


def day_on_a_grid(seed):
    """Three periods of a hard grid, with a shortage in the second, and stores on every other seed."""
    tables = random_grid(seed)
    load = tables["demand"]
    shares = enumerate((0.2, 1, 0.4), 1)
    tables["demand"] = pd.concat(load.assign(period=t, mw=load["mw"] * share) for t, share in shares)
    if seed % 2:
        stores = pd.DataFrame({"unit": ["s1", "s2"], "bus": ["b3", "b9"]})
        tables["units"] = pd.concat([tables["units"], stores])
        tables["storage"] = stores[["unit"]].assign(
            capacity_mwh=[80, 50], charge_mw=40, discharge_mw=[60, 30], charge_efficiency=0.9
        )
    return clearwatt.load({"auction": {"shortage_price": 1000}, "network": {}, "data": tables})


def figures(result):
    assert (result.status, UNREFINED in result.notes) == ("optimal", False)
    return np.r_[result.table("prices")["price"], result.table("dispatch")["mw"]]


@pytest.mark.parametrize("seed", range(6))
def test_a_condensed_thinned_or_written_out_program_gives_the_plain_prices_and_shares(monkeypatch, seed):
    market = day_on_a_grid(seed)
    plain = market.run()
    forms, run = set(), engine.Engine._run_highs

    def watched(self, *arguments):
        forms.add((bool(self._condensed), bool(self._thinned), self._is_written_out))
        return run(self, *arguments)

    monkeypatch.setattr(engine.Engine, "_run_highs", watched)
    monkeypatch.setattr(_shift_factors, "FEWEST_CELLS", 0)
    monkeypatch.setattr(thinned, "FEWEST_COLUMNS", 0)
    for too_dense in (np.inf, -1):
        monkeypatch.setattr(condensed, "_TOO_DENSE", too_dense)
        result = market.run()
        assert result.objective == pytest.approx(plain.objective, rel=1e-8)
        assert figures(result) == pytest.approx(figures(plain), abs=1e-3)
    assert forms >= {(True, False, False), (True, True, False), (False, False, True)}


@pytest.mark.parametrize("seed", range(6))
def test_a_wide_program_gives_the_plain_prices_and_shares_by_the_interior_point_method(monkeypatch, seed):
    random, scale = np.random.default_rng(seed), 100.0 ** (seed % 3 - 1)
    sizes, prices = random.integers(1, 9, 600) * scale, random.integers(-3, 20, 600) / scale
    bids = pd.DataFrame({"unit": random.integers(0, 5, 600), "mw": sizes, "price": prices})
    demand = pd.DataFrame({"mw": [sizes.sum() / 2, sizes[prices < 9 / scale].sum(), sizes.sum() * 1.1]})
    market = clearwatt.load({"auction": {"shortage_price": 4000}, "data": {"bids": bids, "demand": demand}})
    plain, steps, solution = figures(market.run()), [], highs.Highs._solution

    def watched(self, *arguments):
        steps.append(self._highs.getInfo().ipm_iteration_count)
        return solution(self, *arguments)

    monkeypatch.setattr(highs.Highs, "_solution", watched)
    monkeypatch.setattr(highs, "_WIDE_COLUMNS", 0)
    assert figures(market.run()) == pytest.approx(plain, abs=1e-5)
    assert max(steps) > 0
