"The compact search: its starting bounds, both kinds of backup, and the strategy that it returns."

import itertools

import numpy as np
import pytest
from general_games import legal, random_game

from posg_compact.core import clock
from posg_compact.core.hsvi import Goal
from posg_compact.core.lp import LPFailure
from posg_compact.factored.families import worm
from posg_compact.theory.fast import affine_start, compact, stage_highs
from posg_compact.theory.model.game import Game, jamming
from posg_compact.theory.solve import solve_game


def solved(game, abstraction, checkpoints=50_000, large=False, **goal):
    "A solve whose time limit counts checkpoints. With `large`, every stage counts as a large one."
    ticks = itertools.count()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(clock.Clock, "seconds", property(lambda _: next(ticks)))
        if large:
            patch.setattr(compact, "MAX_UPPER_COLUMNS", 0)
        return solve_game(game, Goal(time_limit=checkpoints, **goal), abstraction=abstraction)


def worth_of_uniform_play(game, sweeps=40):
    "By value iteration on the rules, from below."
    values, options = dict.fromkeys(game.states, game.floor), {s: legal(game, s) for s in game.states}

    def payoff(key):
        ahead = sum(p * values[after] for (_, after), p in game.transitions[key].items())
        return game.rewards[key] + game.discount * ahead

    for _ in range(sweeps):
        values = {
            s: min(sum(payoff((s, a, r)) for a in actions) / len(actions) for r in replies)
            for s, (actions, replies) in options.items()
        }
    return sum(p * values[s] for s, p in zip(game.states, game.start.vector, strict=False))


@pytest.mark.parametrize("seed", range(6))
def test_the_bounds_hold_and_random_play_is_matched_wherever_the_search_ends(seed):
    random = np.random.default_rng(seed)
    game = random_game(seed, [(5,), (4, 3), (3, 1, 4)][seed % 3], replies=1 + seed // 2 % 3, discount=0.5)
    matrix = random.integers(0, 2 + seed % 2 * 5, (random.integers(0, 4), len(game.states)))
    ended = [solved(game, matrix, large=large, epsilon=0.02) for large in (False, True)]
    assert [solution.status for solution in ended] == ["converged"] * 2
    limits = [0, *np.exp(random.uniform(2, 7, 3))]
    runs = ended + [solved(game, matrix, limit, large=i % 2, epsilon=0) for i, limit in enumerate(limits)]
    assert max(run.lower for run in runs) <= min(run.compact_upper for run in runs) + 1e-7
    by_chance = worth_of_uniform_play(game)
    for run in runs:
        assert max(run.lower, by_chance) - 1e-8 <= run.strategy.guarantee() <= run.upper + 1e-8


def test_a_strategy_that_is_best_in_the_abstract_game_gives_way_to_a_better_blind_one():
    "Betting earns 3 a stage. It would lose in a state that is never reached, which the features cannot tell."
    rewards = {("good", "bet", 0): 3, ("bad", "bet", 0): -9, ("good", "pass", 0): 1, ("bad", "pass", 0): 1}
    game = Game({key: {("nothing", key[0]): 1} for key in rewards}, rewards, {"good": 1}, 0.5)
    solution = solved(game, [[0, 0]])
    assert [solution.lower, solution.compact_upper] == pytest.approx([2, 2], rel=0.01)
    assert solution.strategy.guarantee() == pytest.approx(4)


def test_a_strategy_that_earns_more_than_it_promises_is_kept():
    "The first stage shows a coin, which is then worth guessing. The state 'lost' only spoils the promise."
    transitions, rewards = {}, {}
    for state, guess in itertools.product(["toss", "lost", "heads", "tails"], ["heads", "tails"]):
        transitions[state, guess, 0] = {(side, side): 0.5 for side in ("heads", "tails")}
        rewards[state, guess, 0] = -9 if state == "lost" else float(state == guess)
    game = Game(transitions, rewards, {"toss": 1}, 0.5)
    solution = solved(game, lambda state: [state == "heads", state == "tails"], epsilon=1e-3)
    assert solution.lower < -7 and worth_of_uniform_play(game) == pytest.approx(0.5)
    assert solution.strategy.guarantee() == pytest.approx(1, abs=0.01)


def test_a_worm_starts_from_random_play_and_soon_beats_it():
    solution = solved(worm(7).to_game(), lambda state: [value == "infected" for value in state], 3000)
    before_any_backup, by_chance = solution.history[1].lower, -15.091
    assert by_chance <= before_any_backup and solution.backups >= 10
    assert by_chance + 1 < solution.lower <= solution.strategy.guarantee() + 1e-9


@pytest.mark.parametrize("side", ["action", "reply"])
def test_large_stages_survive_a_huge_penalty(side):
    game, features = jamming((1, 2, 3)), [[0, 0, 1]]
    ruin = {
        (s, "ruin", r) if side == "action" else (s, a, "ruin"): row
        for (s, a, r), row in game.transitions.items()
    }
    rewards = game.rewards | dict.fromkeys(ruin, -1e15 if side == "action" else 1e15)
    ruinous = Game(game.transitions | ruin, rewards, dict.fromkeys(game.states, 1 / 3), game.discount)
    plain, solution = solved(game, features), solved(ruinous, features, large=True)
    assert solution.status == "converged" and solution.lower <= solution.strategy.guarantee() + 1e-9
    assert solution.lower <= plain.compact_upper and plain.lower <= solution.compact_upper


def test_wrong_slopes_cost_no_soundness_and_a_failed_lp_does_not_end_the_search(monkeypatch):
    game, features, random = (
        random_game(1, (4, 3), discount=0.5),
        [np.arange(7) % 3],
        np.random.default_rng(0),
    )
    truth, solve = solved(game, features, epsilon=0.02), affine_start._ApproximateLP.solve

    def spoilt(*arguments):
        theta, sigma = solve(*arguments)
        return theta + random.uniform(0, 3, len(theta)), sigma

    def fail(*arguments):
        raise LPFailure

    monkeypatch.setattr(affine_start._ApproximateLP, "solve", spoilt)
    monkeypatch.setattr(stage_highs.HighsUpperLP, "solve", fail)
    solution = solved(game, features, epsilon=0.02)
    assert solution.status == "converged" and solution.lower <= solution.strategy.guarantee() + 1e-9
    assert solution.lower <= truth.compact_upper and truth.lower <= solution.compact_upper
