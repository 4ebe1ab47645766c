import numpy as np
import pandas as pd
import pytest

from clearwatt.api import UNREFINED
from zones.plain import PlainModel, market_of, random_tables


def assert_agrees(folder, seed, cells=3):
    tables = random_tables(seed)
    result, plain = market_of(folder, tables).with_settings({"solver.gap": 0}).run(), PlainModel(tables)
    cost, step = plain.cost(), 1e-4 * tables["bids"]["mw"].max()
    assert result.objective == pytest.approx(cost, rel=1e-8, abs=1e-4)
    assert UNREFINED not in result.notes
    assert (result.tables["congestion_rent"].query("kind == 'other'")["amount"].abs() < 0.05).all()
    for row in result.tables["prices"].sample(frac=1, random_state=seed)[:cells].itertuples():
        less, more = ((plain.cost((row.zone, row.period), mw) - cost) / mw for mw in (-step, step))
        if np.isnan(row.price):
            assert (less, more) == (-np.inf, np.inf)
            continue
        # If a link would turn round at a negative price, `more` can be the smaller.
        assert min(less, more) - 0.02 <= row.price <= max(less, more) + 0.02, (row, less, more)


@pytest.mark.parametrize("seed", range(9))
def test_cost_and_prices_are_those_of_a_plain_model(tmp_path, seed):
    assert_agrees(tmp_path, seed)


@pytest.mark.parametrize("seed", [4, 7, 8])
def test_the_order_of_rows_changes_nothing(tmp_path, seed):
    tables = random_tables(seed)
    shuffled = {
        name: table.sample(frac=1, random_state=np.random.default_rng(1)) for name, table in tables.items()
    }
    one, other = (market_of(tmp_path, rows).run() for rows in (tables, shuffled))
    for name, table in one.tables.items():
        pd.testing.assert_frame_equal(table, other.tables[name])
