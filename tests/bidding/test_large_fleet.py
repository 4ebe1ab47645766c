"""Confirming by clearing must end when there are hundreds of identical units."""

import random

KINDS = [(240, 377, 13000, 50), (144, 476, 10000, 52), (240, 384, 15000, 57), (105, 188, 27000, 65)]


def least_cost(units, demand):
    """By counting the units of the two cheapest kinds, which are enough here, with the bidder on or off."""
    bidder, counts = units[0], [units.count(kind) for kind in KINDS[:2]]
    costs = []
    for own, first, second in (
        (o, a, b) for o in (0, 1) for a in range(counts[0] + 1) for b in range(counts[1] + 1)
    ):
        running = sorted([(own, bidder), (first, KINDS[0]), (second, KINDS[1])], key=lambda pair: pair[1][3])
        left = demand - sum(count * unit[0] for count, unit in running)
        cost = sum(count * (unit[0] * unit[3] + unit[2]) for count, unit in running)
        for count, (least, most, _, price) in running if left >= 0 else ():
            more = min(left, count * (most - least))
            cost, left = cost + more * price, left - more
        costs += [cost] if left == 0 else []
    return min(costs)


def test_a_fleet_of_identical_units_is_confirmed_at_the_least_cost(market):
    rivals, demand = random.Random(6).choices(KINDS, k=299), 20_011
    rows = list(enumerate(rivals, 2))
    result = market(
        "auction: {pricing: marginal_unit}\ncommitment:\nmethod: bid\n"
        "bidding: {unit: U1, cost: 47, price_cap: 75}",
        ["solver.time_limit=60s"],
        units="unit,min_mw,max_mw,startup_cost\nU1,300,520,11000\n"
        + "\n".join(f"U{i},{least},{most},{start}" for i, (least, most, start, _) in rows),
        bids="unit,mw,price\n" + "\n".join(f"U{i},{unit[1]},{unit[3]}" for i, unit in rows),
        demand=f"mw\n{demand}",
    ).run()
    bid = result.tables["best_bids"]["price"].item()
    assert result.status == "optimal"
    assert not any("Time ran out" in note for note in result.notes)
    assert abs(result.values["bid_cost"] - least_cost([(300, 520, 11000, bid), *rivals], demand)) < 1e-3
