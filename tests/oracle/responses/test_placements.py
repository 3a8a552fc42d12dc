"The defender's best reply against every placement, and the stage game against HiGHS."

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings, strategies
from scipy.optimize import linprog

from posg_compact.core.arrays import ragged
from posg_compact.lateral.families import generate
from posg_compact.lateral.network import cheapest, follow
from posg_compact.lateral.sites import Honeypots
from posg_compact.oracle.matrix import simplex
from posg_compact.oracle.matrix.graph import as_graph
from posg_compact.oracle.responses.placements import branch_and_bound, crossings_of

NETWORK = generate("layered", 13, seed=2)


@settings(max_examples=80)
@given(strategies.integers(0, 2**32), strategies.integers(0, 4), strategies.sampled_from(["edges", "hosts"]))
def test_the_bound_on_all_placements_is_exact_or_errs_high(seed, count, on):
    rng, graph = np.random.default_rng(seed), as_graph(NETWORK, Honeypots(1, on))
    weights = rng.random((rng.integers(1, 9), len(graph.head)))
    paths = [follow(NETWORK, cheapest(NETWORK, some)[1], 0) for some in weights]
    x, gains = rng.dirichlet(np.ones(len(paths))), [rng.integers(-4, 9, len(path)) * 1.0 for path in paths]
    sites, crossings = (
        [graph.site[list(p)].tolist() for p in paths],
        crossings_of(graph, ragged(paths), x, np.concatenate(gains)),
    )

    def f(chosen):
        return x @ [
            next((g for s, g in zip(*one, strict=True) if s in chosen), 0)
            for one in zip(sites, gains, strict=True)
        ]

    best = max(f(some) for k in range(count + 1) for some in combinations(crossings.sites.tolist(), k))
    bound, placement, worth = branch_and_bound(crossings, count, 0.0, 0.0, 10**9)
    assert (bound, worth, f(set(crossings.sites[placement[placement >= 0]]))) == pytest.approx(
        (best, best, best)
    )
    for known, slack, budget in (0.0, 1.0, 10**9), (0.0, 0.0, 4), (2 * best, 0.1, 10**9), (-3.0, 0.0, 40):
        assert branch_and_bound(crossings, count, known, slack, budget)[0] >= best - 1e-9


@settings(max_examples=100)
@given(strategies.integers(0, 2**32), strategies.sampled_from([2, 5, 1000]), strategies.integers(1, 3))
def test_a_game_that_grows_and_shrinks_keeps_the_value_of_its_lp(seed, levels, sets):
    "Few `levels` of payoff make a game full of ties."
    rng = np.random.default_rng(seed)
    payoff, belief = 1 + rng.integers(0, levels, (24, 24)) / levels, rng.dirichlet(np.ones(sets))
    set_of = np.arange(24) % sets
    tableau = simplex.cold_start(payoff[:3, :6].copy(), set_of[:6], belief)
    tableau = simplex.add_columns(tableau, payoff[:3], set_of, 6)
    tableau = simplex.add_rows(tableau, payoff, 3)
    rows, columns = np.ones(24, bool), np.ones(24, bool)
    inactive_rows, inactive_columns = simplex.inactive(tableau, spare=2)
    rows[inactive_rows], columns[inactive_columns] = False, False
    small = simplex.restricted_to(tableau, rows, columns), payoff[np.ix_(rows, columns)], set_of[columns]
    sums = np.c_[np.zeros(sets), set_of == np.arange(sets)[:, None]]
    known = linprog(np.eye(25)[0], np.c_[-np.ones(24), payoff], np.zeros(24), sums, belief).fun
    for game in (tableau, payoff, set_of), small:
        _, _, value, set_costs = simplex.mixed_strategies(*game, belief)
        assert (value, belief @ set_costs) == pytest.approx((known, known))
