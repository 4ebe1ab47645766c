import math
from dataclasses import replace

import numpy as np
import pytest

from bidding.games import BOX, RULES, STUDY, SmallGame, Unit, game_in, random_game, search
from clearwatt_bidding._algorithms.choice import algorithm_of
from clearwatt_bidding._optimum import operator_of
from clearwatt_bidding._plain.boxes import Box, Cuts
from clearwatt_bidding._plain.fleet_operator import FleetOperator
from clearwatt_bidding._plain.likeness import bids_by_likeness
from clearwatt_bidding._plain.model import plain_model
from clearwatt_bidding._plain.path_operator import PathOperator
from clearwatt_bidding._plain.sweeps import prove_by_sweeps
from clearwatt_bidding._search import Search

pytestmark = pytest.mark.slow


def search_from_nothing(game):
    operator = operator_of(game, math.inf)
    assert isinstance(operator, PathOperator)
    return Search(game, operator, operator.respond(game.bids_of(0.0)), math.inf, 0.0)


def proofs(game):
    """The profit and the bound of each exact method for the plain model, none of them given a good start."""
    for prove in (
        lambda state: prove_by_sweeps(state, state.operator),
        lambda state: Cuts(state, state.operator, by_commitment=False).run(),
        lambda state: Cuts(state, state.operator, by_commitment=True).run(),
        algorithm_of(game),
    ):
        prove(state := search_from_nothing(game))
        yield from (state.best.profit, state.bound)


@pytest.mark.parametrize("seed", range(8))
def test_every_exact_algorithm_agrees_with_enumeration(market, seed):
    small, rule = (
        random_game(seed, *[(3, 2), (3, 3, 5), (4, 2), (4, 3, 4), (3, 4, 4)][seed % 5]),
        RULES[seed % 4],
    )
    assert list(proofs(game_in(small.load(market, rule)))) == pytest.approx([small.best_profit(rule)] * 8)


@pytest.mark.parametrize("seed", range(6))
def test_a_shortage_price_keeps_the_proofs_and_their_confirmation(market, seed):
    small, rule = random_game(seed, 3, 3, 4), RULES[(seed + 1) % 4]
    too_much = sum(unit.high for unit in small.units) + 10
    small = replace(small, demand=(*small.demand[:2], too_much), shortage_price=(18, 100)[seed % 2])
    loaded, profit = small.load(market, rule), small.best_profit(rule)
    assert list(proofs(game_in(loaded))) == pytest.approx([profit] * 8)
    assert loaded.run().objective == pytest.approx(profit)


@pytest.mark.parametrize("step", [0.01, None])
def test_fine_prices_start_from_the_best_bids_of_a_coarse_grid(market, step):
    state = search_from_nothing(game_in(STUDY.load(market, "marginal_unit", step=step)))
    bids = bids_by_likeness(state).ravel().tolist()
    assert STUDY.clear("marginal_unit", bids)[1] >= 0.98 * 22180
    assert all(bid % 2 == 0 for bid in bids)


@pytest.mark.parametrize(("rule", "profit"), [("pay_as_bid", 1300), ("marginal_unit", 1500)])
def test_every_exact_algorithm_is_right_where_proposition_5_2_fails(market, rule, profit):
    assert BOX.best_profit(rule) == profit
    assert list(proofs(game_in(BOX.load(market, rule)))) == pytest.approx([profit] * 8)


def test_a_box_is_refused_though_its_diagonal_holds(market):
    state = search_from_nothing(game_in(BOX.load(market, "pay_as_bid")))
    ends = [state.operator.respond(np.array(bids)) for bids in ([[10.0], [19.0]], [[16.0], [25.0]])]
    assert ends[1].mwh.ravel().tolist() == [100, 0]
    assert ends[1].cost_at(ends[0].bids) == ends[0].cost
    corner = np.array([[16.0], [19.0]])
    assert (ends[1].cost_at(corner), state.operator.respond(corner).cost) == (5420, 5340)
    cuts = Cuts(state, state.operator, by_commitment=False)
    assert cuts.holds(Box(np.array([6, 15]), np.array([6, 15])), ends[1].detail)
    assert not cuts.holds(Box(np.array([0, 9]), np.array([6, 15])), ends[1].detail)


@pytest.mark.parametrize(
    ("rule", "algorithm", "profit"),
    [
        ("pay_as_bid", "auto", 21800),
        ("marginal_unit", "auto", 22180),
        ("marginal_unit", "commitment_cuts", 22180),
    ],
)
def test_the_study_has_its_published_optimum(market, rule, profit, algorithm):
    found = search(STUDY.load(market, rule, {"bidding.algorithm": algorithm}))
    assert (found.status, found.best.profit) == ("optimal", profit)
    assert STUDY.clear(rule, found.best.bids.ravel().tolist()) == (found.best.cost, profit)


def best_of_every_bid(operator, levels):
    """Carries every choice of bids forward at once. Complex numbers sort by cost, and then by loss."""
    sets, totals = np.array([operator.starts.initial]), np.zeros((1, 1), dtype=complex)
    for period in operator.periods:
        entering = (totals[:, :, None] + operator.starts.between(sets[:, None], period.sets)).min(axis=1)
        outcomes, sets = period.outcomes(levels, levels), period.sets
        totals = (entering[:, None] + outcomes.cost - 1j * outcomes.profit).reshape(-1, len(sets))
    return -totals.min(axis=1).imag.min()


@pytest.mark.parametrize("rule", RULES[:3])
def test_sweeps_over_seven_periods_agree_with_trying_every_bid(market, rule):
    fleet = (Unit(10, 30, 0), *(Unit(10, 30, 0, (12,) * 7),) * 3)
    game = game_in(SmallGame(fleet, (40,) * 7, 10, 19).load(market, rule, step=3))
    template = plain_model(game)
    for draw in map(np.random.default_rng, range(10)):
        grain = draw.choice([1, 10])
        floor = draw.integers(1, 30 // grain + 1, (4, 1)) * grain + np.zeros((4, 7))
        ceiling = floor + floor.max() + draw.integers(1, 20 // grain + 1, (4, 1)) * grain
        model = replace(
            template,
            floor=floor,
            ceiling=ceiling,
            price=draw.integers(10, 20, (4, 7)).astype(float),
            startup_cost=draw.integers(0, draw.choice([60, 400]) // grain, 4) * float(grain),
            demand=draw.integers(floor.max() // grain, ceiling[1:, 0].sum() // grain, 7) * float(grain),
        )
        operator = PathOperator(game, model)
        state = Search(game, operator, operator.respond(game.bids_of(0.0)), math.inf, 0.0)
        prove_by_sweeps(state, operator)
        assert state.best.profit == state.bound == best_of_every_bid(operator, game.bidder.levels)


@pytest.mark.parametrize("seed", range(4))
def test_parametric_agrees_with_enumeration_on_a_grid(market, seed):
    small, rule = random_game(seed, 5, 1, levels=12), RULES[seed % 4]
    found = search(small.load(market, rule, {"bidding.algorithm": "parametric"}, step=0.5))
    assert (found.status, found.best.profit) == ("optimal", pytest.approx(small.best_profit(rule, 0.5)))


@pytest.mark.parametrize("seed", range(4))
def test_counting_units_of_each_kind_agrees_with_enumeration(market, seed):
    small, rule = random_game(seed, 4, 1), RULES[seed]
    small = replace(small, units=(*small.units, *small.units[1:], small.units[1]._replace(prices=(12,))))
    game = game_in(small.load(market, rule))
    operator = FleetOperator(game, plain_model(game), math.inf)
    for bid in game.bidder.levels:
        response = operator.respond(np.array([[bid]]))
        assert (response.cost, response.profit) == pytest.approx(small.clear(rule, [bid]))


def test_one_period_with_a_hundred_units_is_proved_and_confirmed(market):
    # Sixty units meet 1,200 MW exactly. The bidder replaces one while 20 * bid + 10 <= 20 * 12 + 30.
    small = SmallGame((Unit(10, 20, 10), *(Unit(10, 20, 30, (12,)),) * 99), (1200,), 10, 20)
    result = small.load(market, "pay_as_bid", step=None).run()
    assert (result.status, result.objective) == ("optimal", 60)


@pytest.mark.parametrize("seed", range(4))
def test_continuous_prices_earn_what_a_fine_grid_does_and_at_most_a_step_more(market, seed):
    small, rule = random_game(seed, 3, 1 + seed % 2, levels=4), RULES[seed % 3]
    found, on_the_grid = search(small.load(market, rule, step=None)), small.best_profit(rule, 1 / 12)
    assert found.status == "optimal"
    assert small.clear(rule, found.best.bids.ravel().tolist())[1] == pytest.approx(found.best.profit)
    assert on_the_grid - 1e-6 <= found.best.profit <= on_the_grid + sum(small.demand) / 12
