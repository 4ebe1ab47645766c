import random

import pytest

from commitment.enumeration import random_case


@pytest.mark.parametrize("seed", range(5))
def test_no_outage_or_missing_offer_leaves_a_short_market_without_a_solution(market, seed):
    rng, periods = random.Random(seed), 6
    case = random_case(seed, 25, periods)
    case.demand, case.reserve = [10_000] * periods, [0] * periods
    for unit in case.units:
        unit["must_run"] = rng.random() < 0.3
        unit["derated"] = [
            (period, rng.choice([0, 5, 22])) for period in rng.sample(range(1, periods + 1), 2)
        ]
    offers = (
        f"{unit['unit']},{period},{rng.choice([0, 12, 25, 90, 90, 90])},{rng.choice([10, 900])}"
        for unit in case.units
        for period in range(1, periods + 1)
    )
    tables = case.files() | {"bids": "unit,period,mw,price\n" + "\n".join(offers)}
    result = market(case.settings(), **tables).run()
    assert result.status == "optimal"
    assert any("cannot" in warning for warning in result.warnings)
