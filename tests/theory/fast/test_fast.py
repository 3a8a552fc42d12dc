"Each fast part of the general solver, held equal to the plain one that the chapters derive."

import itertools
from unittest.mock import patch

import numpy as np
import pytest
from general_games import assert_kept, random_game, seeds
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from posg_compact.core.hsvi import Goal, backups, search
from posg_compact.theory.fast import pomdp_bounds, stage_dense
from posg_compact.theory.fast.game_search import LPSearch, WarmSearch
from posg_compact.theory.fast.pomdp_search import SparseSearch
from posg_compact.theory.fast.tableau import optimise, read_solution, tableau_of, write_column
from posg_compact.theory.model.game import Point
from posg_compact.theory.solve import solve_game
from posg_compact.theory.textbook.bounds import Sawtooth
from posg_compact.theory.textbook.exact import ExactSearch, PomdpSearch
from posg_compact.theory.textbook.stage import Stage, against_lower, against_upper

shapes = st.sampled_from([(4,), (3, 2), (1, 4, 2)])


def points(game, random, count):
    "Beliefs with and without zeros."
    for part in random.integers(len(game.partitions), size=count).tolist():
        size = len(game.partitions[part].states)
        weights = random.random(size) * (random.random(size) < 0.6) + np.eye(size)[random.integers(size)] / 9
        yield Point(part, weights / weights.sum())


def prepared(kind, game):
    problem = kind(game)
    problem.prepare()
    problem.start(0)
    return problem


@settings(max_examples=12)
@given(seeds, shapes)
def test_the_highs_and_tableau_stage_games_equal_the_plain_lps(seed, sizes):
    game = random_game(seed, sizes, replies=3, discount=0.8, shift=1)
    problem = prepared(WarmSearch, game)
    for point in [p for p in points(game, np.random.default_rng(seed), 12) for _ in range(2)]:
        stage, (dense_lower, dense_upper, after) = problem.stages[point.part], problem.tableaus(point.part)
        low = against_lower(stage, problem.lower, point.vector).alpha @ point.vector
        high = against_upper(stage, problem.upper, point.vector).value
        for found in (
            LPSearch.solve_lower(problem, point, 0),
            dense_lower.solve(problem.copies[0], point.vector),
        ):
            assert found.alpha @ point.vector == pytest.approx(low, abs=1e-6)
        for found in (
            LPSearch.solve_upper(problem, point, 0),
            dense_upper.solve(problem.copies[1], point.vector, problem.corners[after]),
        ):
            assert found.value == pytest.approx(high, abs=1e-6)
            for b in found.chances[stage.action].nonzero()[0]:  # h passes under the hull
                hull = problem.upper[stage.target[b]]
                beliefs = hull.points.sum(axis=1) > 0
                assert (hull.points @ found.minorant[stage.rows[b]] <= hull.values + 1e-5)[beliefs].all()
        below = problem.solve_lower(point, 0)
        gaps = sum(s.probability * s.gap for s in problem.successors(stage, found, below.moves))
        assert high - low <= game.discount * gaps + 1e-6  # the gap comes from the successors
        problem.backup(point, 0)


@settings(max_examples=12)
@given(seeds, shapes)
def test_a_sparse_backup_equals_the_plain_one(seed, sizes):
    game = random_game(seed, sizes, replies=1, discount=0.9)
    fast, plain = prepared(SparseSearch, game), PomdpSearch(game)
    for point in points(game, np.random.default_rng(seed), 30):
        plain.lower, plain.upper = [e.plain() for e in fast.packed], [Sawtooth(u.corners) for u in fast.upper]
        for saw, upper in zip(plain.upper, fast.upper, strict=True):
            saw.points, saw.values = upper.points().toarray(), upper.values
        low, high = plain.solve(Stage(game, point.part), point.vector)
        wanted_low = max(low.alpha @ point.vector, plain.lower[point.part](point.vector))
        wanted_high = min(high.value, plain.upper[point.part](point.vector))
        fast.backup(point, 0)
        saw, upper = plain.upper[point.part], fast.upper[point.part]
        saw.corners, saw.points, saw.values = upper.corners, upper.points().toarray(), upper.values
        assert fast.lower[point.part](point.vector) == pytest.approx(wanted_low, abs=1e-9)
        assert saw(point.vector) == pytest.approx(wanted_high, abs=1e-9)


@settings(max_examples=8)
@given(seeds, st.integers(1, 2))
def test_the_fast_searches_bracket_the_value_of_the_plain_ones(seed, replies):
    game, goal = random_game(seed, (3, 2), replies, discount=0.5), Goal(epsilon=0.01)
    plain, fast = search((PomdpSearch if game.is_pomdp else ExactSearch)(game), goal), solve_game(game, goal)
    assert plain.status == fast.status == "converged"
    assert plain.lower <= fast.upper + 1e-9 and fast.lower <= plain.upper + 1e-9


@pytest.mark.parametrize("seed", [0, 3])
def test_pruned_vectors_cost_no_witness_its_bound_and_can_still_be_played(monkeypatch, seed):
    monkeypatch.setattr(pomdp_bounds, "MIN_VECTORS_TO_PRUNE", 0)
    problem, known = prepared(SparseSearch, random_game(seed, (5, 3), replies=1, discount=0.9)), []
    for point in itertools.islice(backups(problem, Goal(epsilon=0)), 400):
        known.append((point, problem.lower[point.part](point.vector)))
    assert any(len(envelope.labels) > len(envelope.alphas) for envelope in problem.lower)
    assert all(problem.lower[point.part](point.vector) >= value - 1e-12 for point, value in known)
    strategy = problem.strategy()
    assert problem.low == pytest.approx(strategy.promise)
    assert problem.low - 1e-9 <= strategy.guarantee() <= problem.high + 1e-9


@settings(max_examples=30)
@given(seeds)
def test_the_tableau_agrees_with_scipy_on_degenerate_programs(seed):
    random = np.random.default_rng(seed)
    groups = np.hstack([np.zeros((3, 1)), np.eye(3).repeat(3, axis=1)])
    matrix = np.vstack([groups, np.hstack([np.ones((6, 1)), -random.integers(3, size=(6, 9))])])
    tableau, (values, duals) = tableau_of(matrix), np.zeros((2, 19))
    for _ in range(4):
        sides = np.append(random.integers(3, size=3), np.zeros(6))
        write_column(tableau, 0, -sides)
        assert optimise(tableau, 9, 200) > 0
        read_solution(tableau, values, duals)
        value = linprog(np.eye(10)[0], -matrix, -sides).fun
        assert [values[9], duals[:9] @ sides] == pytest.approx([value, value], abs=1e-8)


@pytest.mark.parametrize("fault", ["no pivots", "noise", "too many rows"])
def test_a_tableau_that_fails_leaves_the_work_to_highs(monkeypatch, fault):
    game, random = random_game(1, (3,), replies=3), np.random.default_rng(0)
    truth = solve_game(game, Goal(epsilon=0.01))

    def noisy(matrix, **spare):
        return tableau_of(matrix * random.uniform(0.95, 1.05, matrix.shape), **spare)

    changes = {
        "no pivots": ("PIVOTS_PER_VARIABLE", 0),
        "noise": ("tableau_of", noisy),
        "too many rows": ("MAX_MIXTURE_ROWS", 0),
    }
    monkeypatch.setattr(stage_dense, *changes[fault])
    solution = solve_game(game, Goal(epsilon=0.01))
    assert solution.status == "converged" and solution.lower <= truth.upper and truth.lower <= solution.upper
    assert_kept(solution)


@given(seeds)
@settings(max_examples=10, deadline=None)
def test_a_belief_too_wide_for_the_tableau_leaves_the_last_one_whole(seed):
    "A trial comes back to a narrow belief after a wide one was refused."
    problem = prepared(WarmSearch, random_game(seed, (4,)))
    _, dense, after = problem.tableaus(0)
    narrow, rest = np.eye(4)[0], (problem.corners[after], 0.0)
    first = dense.solve(problem.copies[1], narrow, *rest)
    with patch.object(stage_dense, "MAX_MIXTURE_ROWS", 0):
        assert dense.solve(problem.copies[1], np.full(4, 0.25), *rest) is None
    again = dense.solve(problem.copies[1], narrow, *rest)
    assert again.value == pytest.approx(first.value) and again.moves == pytest.approx(first.moves)
