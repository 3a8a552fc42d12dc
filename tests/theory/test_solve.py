"The general solver, against values that are known another way."

import itertools
import json
import pickle
import signal

import numpy as np
import pytest
from general_games import assert_kept, ending_after_two_stages, random_game, seeds, shapley, two_stage_value
from hypothesis import given, settings
from hypothesis import strategies as st

from posg_compact.core import clock
from posg_compact.core.errors import InputError
from posg_compact.core.hsvi import Goal
from posg_compact.core.lp import LP, LPFailure
from posg_compact.theory.fast import game_search, stage_highs
from posg_compact.theory.model.game import Game, jamming
from posg_compact.theory.model.pursuit import pursuit
from posg_compact.theory.solve import solve_game
from posg_compact.theory.textbook.abstraction import AbstractStage, features_of
from posg_compact.theory.textbook.convexity import violating_chord
from posg_compact.theory.textbook.operator import bellman, envelope_of
from posg_compact.theory.textbook.stage import Stage


@settings(max_examples=8)
@given(seeds)
def test_fully_observed_games_agree_with_shapley_iteration(seed):
    game = random_game(seed, sizes=(1, 1, 1), replies=3, discount=0.4)
    value, solution = shapley(game, 14)[0, 0], solve_game(game, Goal(epsilon=1e-4))
    assert solution.status == "converged"
    assert solution.lower - 5 * 0.4**14 <= value <= solution.upper + 5 * 0.4**14


@settings(max_examples=15)
@given(seeds, st.integers(1, 2))
def test_hidden_states_agree_with_the_normal_form(seed, replies):
    game = random_game(seed, sizes=(2,), replies=replies, discount=0.9)
    solution = solve_game(ending_after_two_stages(game), Goal(epsilon=1e-6))
    assert np.allclose([solution.lower, solution.upper], two_stage_value(game), atol=2e-6, rtol=0)
    assert_kept(solution)


@settings(max_examples=15)
@given(seeds, st.sampled_from([(3,), (4,), (3, 2)]), st.integers(1, 3), st.integers(0, 2))
def test_theorem_1_and_the_strategies(seed, sizes, replies, rows):
    game = random_game(seed, sizes, replies, discount=0.4)
    matrix = np.random.default_rng(seed).normal(size=(rows, len(game.states)))
    exact, compact = (solve_game(game, Goal(epsilon=0.02), abstraction=a) for a in (None, matrix))
    assert exact.status == compact.status == "converged"
    assert compact.compact_upper <= exact.upper + 0.02 and compact.lower <= exact.upper + 1e-9
    assert exact.lower <= compact.upper + 1e-9
    assert all(moment.upper >= exact.lower - 1e-9 for moment in compact.history)
    assert_kept(exact)
    assert compact.lower - 1e-9 <= compact.strategy.guarantee() <= exact.upper + 1e-9


@settings(max_examples=5)
@given(seeds)
def test_an_invertible_abstraction_loses_nothing(seed):
    game = random_game(seed, (3, 2), discount=0.4)
    matrix = np.random.default_rng(seed).normal(size=(5, 5)) * [[1e-6], [1], [1], [1e6], [1]]
    exact, compact = (solve_game(game, Goal(epsilon=0.01), abstraction=a) for a in (None, matrix))
    assert compact.lower <= exact.upper + 1e-9 and exact.lower <= compact.compact_upper + 1e-7


@settings(max_examples=15)
@given(seeds, st.sampled_from([None, 1, 2]))
def test_the_operators_are_convex_monotone_contractions(seed, rows):
    game, random = random_game(seed, (4,), replies=3), np.random.default_rng(seed)
    features = np.eye(4) if rows is None else features_of(game, random.normal(size=(rows, 4)))[0]
    stage = Stage(game, 0) if rows is None else AbstractStage(game, 0, [features])
    alphas = random.normal(size=(4, len(features))) * 3
    rise = random.uniform(size=alphas.shape)
    low, high = (bellman(stage, [envelope_of(a)]) for a in (alphas, alphas + rise))
    for belief in random.dirichlet(np.ones(4), 5):
        assert (
            -1e-7 <= high(features @ belief) - low(features @ belief) <= 0.6 * (rise @ features).max() + 1e-7
        )
    assert violating_chord(low, features.T, trials=15, tolerance=1e-6) is None


def test_the_convexity_check_finds_a_small_bump():
    def bumpy(point):
        return point @ point + 0.05 * np.exp(-200 * (point[0] - 0.3) ** 2)

    left, right, middle, excess = violating_chord(bumpy, np.eye(2))
    share = (middle - left)[0] / (right - left)[0]
    assert 0 < share < 1 and excess == pytest.approx(
        bumpy(middle) - (1 - share) * bumpy(left) - share * bumpy(right)
    )
    assert violating_chord(lambda point: point @ point, np.eye(3)) is None
    for function, corners in (lambda _: np.nan, np.eye(2)), (sum, [1, 2]):
        with pytest.raises(InputError):
            violating_chord(function, corners)


@pytest.mark.parametrize("opponent", ["worst", "random", lambda state: 0])
@pytest.mark.parametrize("abstraction", [None, lambda state: state[1]])
def test_simulated_play_earns_the_lower_bound(opponent, abstraction):
    solution = solve_game(random_game(5, (3, 2), replies=3), Goal(epsilon=0.01), abstraction=abstraction)
    mean, error = solution.strategy.simulate(opponent, episodes=500)
    assert mean + 3 * error >= solution.lower and error < 0.15
    if opponent == "worst":
        assert abs(mean - solution.strategy.guarantee()) <= 3 * error


@pytest.mark.parametrize(("replies", "abstraction"), [(1, None), (3, None), (3, lambda state: state[1])])
def test_bounds_hold_at_whichever_checkpoint_time_runs_out(monkeypatch, replies, abstraction):
    game = random_game(3, (3, 2), replies, discount=0.7)
    truth, seen = solve_game(game, Goal(epsilon=0.01)), set()
    for limit in [0, 1, 2, 5, 30, *range(60, 700, 47)]:
        ticks = itertools.count()
        monkeypatch.setattr(clock.Clock, "seconds", property(lambda _, ticks=ticks: next(ticks)))
        early = solve_game(game, Goal(epsilon=0, time_limit=limit), abstraction=abstraction)
        assert early.status == "time-limit" and early.lower <= truth.upper and truth.lower <= early.upper
        assert_kept(early)
        seen.add((early.backups > 0, early.lower > game.floor + 1e-9))
    assert seen == {
        (False, False),
        (False, True),
        (True, True),
    }  # before, within and after the starting bounds


@pytest.fixture
def highs_only(monkeypatch):
    "No stage game goes to the compiled tableau."
    game_search.load_tableau()
    monkeypatch.setattr(game_search, "fits_tableau", lambda stage: False)


@pytest.mark.parametrize("solves", [0, 2, 40])
@pytest.mark.parametrize("status", ["stalled", "interrupted"])
def test_a_failed_lp_or_ctrl_c_leaves_valid_bounds(monkeypatch, highs_only, solves, status):
    calls, solve = itertools.count(), LP.solve

    def troubled(lp):
        if next(calls) == solves:
            if status == "stalled":
                raise LPFailure
            signal.raise_signal(signal.SIGINT)
        return solve(lp)

    monkeypatch.setattr(LP, "solve", troubled)
    solution = solve_game(jamming().starting({0: 2 / 3, 1: 1 / 3}), Goal(epsilon=1e-9))
    assert solution.status == status and solution.lower <= 10 / 3 <= solution.upper
    assert_kept(solution)


def test_sloppy_lps_cannot_make_a_bound_wrong(monkeypatch, highs_only):
    game, random, solve = random_game(1, (3,), replies=3), np.random.default_rng(0), LP.solve
    truth, ticks = solve_game(game, Goal(epsilon=0.02)), itertools.count()

    def sloppy(lp):
        found = solve(lp)
        for numbers in found.x, found.duals:
            numbers *= random.uniform(0.95, 1.05, len(numbers))
        return found

    monkeypatch.setattr(LP, "solve", sloppy)
    monkeypatch.setattr(game_search.WarmSearch, "patience", 1000)
    monkeypatch.setattr(clock.Clock, "seconds", property(lambda _: next(ticks)))
    solution = solve_game(game, Goal(epsilon=0, time_limit=2000))
    assert solution.backups > 100
    assert solution.lower <= truth.upper and truth.lower <= solution.upper
    assert_kept(solution)


def test_small_working_sets_give_the_same_answer(monkeypatch, highs_only):
    game = random_game(2, (3, 2), replies=3)
    usual = solve_game(game, Goal(epsilon=0.01))
    monkeypatch.setattr(stage_highs, "IDLE_RATIO", 0)
    cramped = solve_game(game, Goal(epsilon=0.01))
    assert cramped.status == "converged" and cramped.lower <= usual.upper and usual.lower <= cramped.upper


@pytest.mark.parametrize(("scale", "shift"), [(1e-8, 0), (1e9, 0), (1, 1e4), (1, -1e4)])
def test_the_units_do_not_matter(scale, shift):
    plain = solve_game(random_game(4), Goal(epsilon=0.01))
    scaled = solve_game(random_game(4, scale=scale, shift=shift), Goal(epsilon=0.01 * scale))
    lower, upper = ((bound - shift / 0.4) / scale for bound in (scaled.lower, scaled.upper))
    assert scaled.status == "converged" and lower <= plain.upper + 1e-8 and plain.lower <= upper + 1e-8


@pytest.mark.parametrize("replies", [1, 2])
@pytest.mark.parametrize("abstraction", [None, [[0, 0, 1]]])
def test_costs_mirror_rewards(replies, abstraction):
    gain, cost = (
        solve_game(
            random_game(6, replies=replies, scale=s, costs=s < 0), Goal(epsilon=0.01), False, abstraction
        )
        for s in (1, -1)
    )
    assert (cost.lower, cost.upper) == (-gain.upper, -gain.lower) and cost.compact_upper is None
    assert cost.compact_lower == (abstraction and -gain.compact_upper)
    assert "costs at most" in repr(cost) and cost.to_dict()["values"] == "cost"
    assert_kept(cost)


@pytest.mark.parametrize("discount", [1e-6, 0.01, 0.97])
def test_extreme_discounts(discount):
    solution = solve_game(jamming(discount=discount).starting({0: 2 / 3, 1: 1 / 3}), Goal(gap=0.01))
    assert solution.status == "converged"
    assert solution.lower - 1e-9 <= 2 / 3 / (1 - discount) <= solution.upper + 1e-9


def test_a_value_of_zero_converges():
    pennies = {(0, a, r): {("nothing", 0): 1} for a in "HT" for r in "HT"}
    for rewards in {}, {key: 1 if key[1] == key[2] else -1 for key in pennies}:
        solution = solve_game(Game(pennies, rewards, {0: 1}, 0.9), Goal())
        assert -1e-6 < solution.lower <= 1e-12 and -1e-12 <= solution.upper < 1e-6
        assert solution.status == "converged" and "(gap" not in repr(solution)
        assert solve_game(solution.game, Goal(epsilon=1e-4)).status == "converged"


def test_a_solution_repeats_prints_and_pickles():
    first, second = (solve_game(pursuit(2, 3), Goal()) for _ in range(2))
    assert (first.lower, first.upper, first.backups) == (second.lower, second.upper, second.backups)
    assert sum(
        row["probability"] for row in json.loads(json.dumps(first.to_dict()))["actions"]
    ) == pytest.approx(1)
    assert_kept(pickle.loads(pickle.dumps(first)), size=100)
    odd = Game({(0, "\x1b[2J", 0): {(0, 0): 1}}, {}, {0: 1}, 0.5)
    assert "\\x1b[2J" in repr(solve_game(odd, Goal()))


def test_a_player_follows_the_strategy_and_refuses_misuse():
    strategy = solve_game(jamming(worth=(1, 1)), Goal()).strategy
    assert 0.2 < strategy.actions()["jam 0"] < 0.8
    draws = [strategy.player(seed).act() for seed in range(600)]
    assert draws.count("jam 0") / 600 == pytest.approx(strategy.actions()["jam 0"], abs=0.06)
    player = strategy.player()
    with pytest.raises(InputError, match="act"):
        player.observe("click")
    assert len({player.act() for _ in range(20)}) == 1
    with pytest.raises(InputError, match="possible: 'click', 'silence'"):
        player.observe("bang")
    for options in {"opponent": "best"}, {"opponent": lambda _: "fly"}, {"episodes": 1}:
        with pytest.raises(InputError):
            strategy.simulate(**options)


@pytest.mark.parametrize(
    ("abstraction", "cause"),
    [
        (np.ones((3, 1)), "column for each of the 3 states"),
        ([[0, np.nan, 1]], "not finite in the state 1"),
        (lambda state: [1] * state, "equally many"),
        ("rows", "must give numbers"),
    ],
)
def test_a_bad_abstraction_is_refused(abstraction, cause):
    with pytest.raises(InputError, match=cause):
        solve_game(jamming((1, 2, 3)), Goal(), abstraction=abstraction)


RULE = {("s", "a", "r"): {("o", "s"): 1}}
TWO = RULE | {("t", "a", "r"): {("o", "t"): 1}}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"discount": 1}, "--discount"),
        ({"discount": "0.9"}, "finite number"),
        ({"transitions": {}}, "must be a dict"),
        ({"transitions": {("s", "a"): {("o", "s"): 1}}}, r"must be \(state, action, reply\)"),
        ({"transitions": {("s", "a", "r"): {"s": 1}}}, r"must be \(observation, next state\)"),
        ({"transitions": {("s", "a", "r"): ("o", "s")}}, "dict of probabilities"),
        ({"transitions": {("s", "a", "r"): {("o", "t"): 1}}}, "'t', which has no rule"),
        ({"transitions": {("s", "a", "r"): {("o", "s"): 2, ("p", "s"): -1}}}, "negative"),
        ({"transitions": RULE | {("t", "b", "r"): {("o", "s"): 1}}}, "action 'b' and reply 'r' is missing"),
        ({"rewards": {("s", "a", "x"): 1}}, "no transition"),
        ({"rewards": {("s", "a", "r"): np.inf}}, "finite"),
        ({"start": {"x": 1}}, "not a state"),
        ({"partitions": {}}, "'s' is in none"),
        (
            {"transitions": TWO, "partitions": {"s": 0, "t": 1}, "start": {"s": 0.5, "t": 0.5}},
            "one partition",
        ),
    ],
)
def test_a_bad_game_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        Game(**{"transitions": RULE, "rewards": {}, "start": {"s": 1}, "discount": 0.9} | changes)


def test_sizes_past_the_limits_are_refused():
    wide = {(s, "a", r): {("o", s): 1} for s in range(1001) for r in range(2)}
    game = Game(wide, {(0, "a", 0): 1, (0, "a", 1): 2}, {0: 1}, 0.5)
    with pytest.raises(InputError, match="use an abstraction"):
        solve_game(game, Goal())
    assert solve_game(game, Goal(), abstraction=lambda s: s == 0).lower == pytest.approx(2, rel=0.01)
    for grid in (100, 100), (1, 2), (0, 3):
        with pytest.raises(InputError):
            pursuit(*grid)
