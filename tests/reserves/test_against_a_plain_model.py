"""Random markets agree with a plainly written model in cost and, by finite differences, in price."""

import random

import pytest

from clearwatt.testing import column
from reserves.plain import HOURS, PERIODS, as_files, least_cost, random_market

STEP = 0.01


def states_of(result):
    online = result.tables["commitment"].itertuples() if "commitment" in result.tables else ()
    states = {(row.unit, int(row.period)): int(row.online) for row in online}
    for period in PERIODS:
        for mode, name in enumerate(("discharge_mw", "charge_mw")):
            if column(result, "storage", name, period=str(period))[0] > 0:
                states["charging", period] = mode
    return states


@pytest.mark.parametrize("seed", range(8))
def test_the_cost_is_least_and_all_prices_together_are_marginal(market, seed):
    case = random_market(seed)
    text, tables = as_files(case)
    result, cost = market(text, **tables).run(), least_cost(case)
    if not result.solved:
        assert cost == float("inf")
        return
    assert result.objective == pytest.approx(cost, abs=1e-4)
    prices = {
        (row["product"], row.get("zone", "A"), int(row["period"])): row["price"]
        for row in result.to_dict()["tables"]["prices"]
    }
    assert len(prices) == 5 * len(case["zones"]) * len(PERIODS)
    # Free MW save no more than they are worth at the prices, and MW taken away cost no less.
    chance, states = random.Random(seed), states_of(result)
    for size in (1, 1, 2, len(prices)):
        change = {
            cell: chance.uniform(0.2, 1) * chance.choice([-1, 1])
            for cell in chance.sample(list(prices), size)
        }
        for step in (STEP, -STEP):
            gifts = {cell: step * mw for cell, mw in change.items()}
            worth = HOURS * sum(prices[cell] * mw for cell, mw in gifts.items())
            assert cost - least_cost(case, gifts, states) <= worth + 1e-5
