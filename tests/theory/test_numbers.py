"The bounds at any scale of reward and any horizon."

import itertools
from pathlib import Path

import numpy as np
import pytest
from general_games import assert_kept, ending_after_two_stages, legal, random_game, seeds, two_stage_value
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from posg_compact.core import clock
from posg_compact.core.hsvi import Goal
from posg_compact.core.lp import LPFailure
from posg_compact.theory.fast import game_search, pomdp_search
from posg_compact.theory.files.formats import read_game
from posg_compact.theory.model.game import Game, jamming
from posg_compact.theory.solve import solve_game
from posg_compact.theory.textbook import mdp
from posg_compact.theory.textbook.bounds import Hull
from posg_compact.theory.textbook.mdp import MDP, subsolutions

GAMES = Path(__file__).parents[1] / "games"
penalties = st.sampled_from([1e15, 1e12, 1e9, 1e6, 1e3])
discounts = st.sampled_from([0.99999, 0.9999, 0.999, 0.99])


def within(game, checkpoints, abstraction=None, **goal):
    "A solve whose time limit counts checkpoints, so that it ends at the same place on every machine."
    (pomdp_search.load_kernels if game.is_pomdp else game_search.load_tableau)()
    ticks = itertools.count()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(clock.Clock, "seconds", property(lambda _: next(ticks)))
        return solve_game(game, Goal(time_limit=checkpoints, **goal), abstraction=abstraction)


def changed(game, transitions, rewards, partitions=()):
    start = dict(zip(game.states, game.start.vector, strict=False))
    partitions = {state: part for state, (part, _) in game.place.items()} | dict(partitions)
    return Game(game.transitions | transitions, game.rewards | rewards, start, game.discount, partitions)


def tiger_value(discount):
    "Listen until one side leads by k, and open the other door: the best k, by the gambler's ruin."
    values = []
    for k in range(1, 8):
        step, reward = np.zeros((2 * k + 1, 2 * k + 1)), np.full(2 * k + 1, -1.0)
        for lead in range(1, 2 * k):
            step[lead, [lead + 1, lead - 1]] = 0.85, 0.15
        step[[0, -1], k], reward[[0, -1]] = 1, (-100, 10)
        values.append(np.linalg.solve(np.eye(2 * k + 1) - discount * step, reward)[k])
    return max(values)


@pytest.mark.parametrize(
    ("name", "discount", "value"),
    [
        ("penalty", None, 1 / (1 - 0.95)),
        ("zero", None, 0),
        ("tiger_penalty", None, tiger_value(0.95)),
        ("tiger_9999", None, tiger_value(0.9999)),
        ("tiger_9999", 0.999, tiger_value(0.999)),
        ("tiger_penalty", 0.99999, tiger_value(0.99999)),
    ],
)
def test_penalties_long_horizons_and_zero(name, discount, value):
    solution = within(read_game(GAMES / f"{name}.pomdp", discount), 50_000)
    assert solution.status == "converged" and solution.lower <= value <= solution.upper
    assert "around 0" not in repr(solution) and (value or "at least 0 on" in repr(solution))
    assert_kept(solution, size=value)


def with_ruin(game, kind, penalty, random):
    "The game with one more action or reply, which is never better than the first, so the value stays."
    transitions, rewards, partitions = {}, {}, {}
    for state in game.states:
        actions, replies = legal(game, state)
        if kind.startswith("reply"):
            pairs, sign = [((state, a, "ruin"), (state, a, replies[0])) for a in actions], 1
        else:
            pairs, sign = [((state, "ruin", r), (state, actions[0], r)) for r in replies], -1
        for key, model in pairs:
            transitions[key], rewards[key] = game.transitions[model], game.rewards[model]
            if kind == "trap":
                transitions[key] = {("trapped", "trap"): 1}
            elif not kind.endswith("at times") or random.random() < 0.5:
                rewards[key] += sign * penalty
    if kind == "trap":
        transitions["trap", 0, 0], rewards["trap", 0, 0] = {("trapped", "trap"): 1}, -penalty
        partitions = {"trap": "trap"}
    return changed(game, transitions, rewards, partitions)


@pytest.mark.parametrize("kind", ["action", "action at times", "reply", "reply at times", "trap"])
@settings(max_examples=12)
@given(seeds, penalties, st.sampled_from([(3,), (2, 2)]), st.integers(1, 3))
def test_a_ruinous_extra_action_changes_nothing(kind, seed, penalty, sizes, replies):
    game = random_game(seed, sizes, replies, discount=0.5)
    plain = solve_game(game, Goal(epsilon=0.01))
    ruinous = within(with_ruin(game, kind, penalty, np.random.default_rng(seed)), 50_000, epsilon=0.01)
    assert ruinous.lower <= plain.upper + 1e-9 and plain.lower <= ruinous.upper + 1e-9
    assert ruinous.status == "converged"
    assert_kept(ruinous)


@pytest.mark.parametrize("kind", ["action", "reply"])
def test_an_abstraction_survives_a_ruinous_action(kind):
    game, features = jamming((1, 2, 3)), [[0, 0, 1]]
    plain, ruinous = (within(g, 50_000, features) for g in (game, with_ruin(game, kind, 1e15, None)))
    assert ruinous.status == "converged" and ruinous.lower == pytest.approx(plain.lower, rel=0.01)
    assert ruinous.upper == pytest.approx(plain.upper, rel=1e-3)
    assert_kept(ruinous)


@pytest.mark.parametrize("replies", [1, 2])
@pytest.mark.parametrize("discount", [0.9, 0.9999])
def test_a_game_in_which_every_blind_strategy_is_ruined(replies, discount):
    "The side is shown after each stage. The wrong one is forbidden, and player 2 may halve the prize."
    keys = list(itertools.product("LR", "LR", range(replies)))
    transitions = {key: {("L", "L"): 0.5, ("R", "R"): 0.5} for key in keys}
    rewards = {(side, action, r): 1 / (1 + r) if side == action else -1e15 for side, action, r in keys}
    solution = within(Game(transitions, rewards, {"L": 1}, discount), 50_000)
    value = 1 / replies / (1 - discount)
    assert solution.status == "converged"
    assert solution.lower <= value * (1 + 1e-12) and value <= solution.upper * (1 + 1e-12)


def value_by_enumeration(game):
    "Of a game whose state is seen, and in which one player at most has a choice in each state."
    options = [legal(game, state) for state in game.states]

    def worth(actions, replies):
        keys = list(zip(game.states, actions, replies, strict=True))
        step = np.zeros((len(keys), len(keys)))
        for row, key in zip(step, keys, strict=True):
            for (_, after), chance in game.transitions[key].items():
                row[game.states.index(after)] += chance
        return np.linalg.solve(np.eye(len(keys)) - game.discount * step, [game.rewards[k] for k in keys])[0]

    actions, replies = (list(itertools.product(*choices)) for choices in zip(*options, strict=True))
    return max(min(worth(a, r) for r in replies) for a in actions)


@settings(max_examples=20)
@given(seeds, discounts, st.integers(1, 3), st.sampled_from([0, 1e15]))
def test_long_horizons_agree_with_enumeration(seed, discount, replies, penalty):
    full = random_game(seed, (1, 1, 1), replies, discount)
    turns = {
        (s, a, r): row
        for (s, a, r), row in full.transitions.items()
        if (a == legal(full, s)[0][0] if s[0] == 1 else r == 0)
    }
    game = Game(turns, {key: full.rewards[key] for key in turns}, {(0, 0): 1}, discount, full.place)
    value, rounding = value_by_enumeration(game), 1e-10 / (1 - discount)
    solution = within(with_ruin(game, "action", penalty, None), 50_000, gap=1e-4)
    assert solution.status == "converged" and solution.lower - rounding <= value <= solution.upper + rounding
    assert_kept(solution, size=1 / (1 - discount))


@settings(max_examples=12)
@given(seeds, discounts, st.integers(1, 2))
def test_long_horizons_agree_with_the_normal_form(seed, discount, replies):
    game = random_game(seed, (2,), replies, discount)
    solution, value = within(ending_after_two_stages(game), 20_000, epsilon=1e-4), two_stage_value(game)
    assert solution.status == "converged" and solution.lower - 1e-7 <= value <= solution.upper + 1e-7


@settings(max_examples=15)
@given(seeds, discounts, st.integers(1, 2), st.integers(0, 3000))
def test_hidden_states_at_long_horizons_keep_their_bounds_on_any_exit(seed, discount, replies, checkpoints):
    game, size = random_game(seed, (2, 2), replies, discount), 1 / (1 - discount)
    early, continuation = within(game, checkpoints, epsilon=0), within(game, 4000, epsilon=0)
    assert early.lower - 1e-9 * size <= continuation.strategy.guarantee() <= early.upper + 1e-9 * size
    assert_kept(early, size)
    assert_kept(continuation, size)


def test_the_starting_bounds_take_no_longer_as_the_discount_nears_1(monkeypatch):
    counts = []
    for discount in 0.9, 0.99999:
        ticks = itertools.count()
        monkeypatch.setattr(mdp, "checkpoint", ticks.__next__)
        game_search.WarmSearch(random_game(1, (3, 2), 3, discount)).prepare()
        counts.append(next(ticks))
    assert counts[1] < 2 * counts[0]


@pytest.mark.parametrize("shape", ["ring", "random"])
@pytest.mark.parametrize("discount", [0.9, 0.99999])
def test_large_processes_by_elimination_and_by_iteration(shape, discount, monkeypatch):
    random, size = np.random.default_rng(0), 400
    rows = np.arange(2 * size).repeat(3)
    columns = (rows // 2 + random.integers(1, 4 if shape == "ring" else size, len(rows))) % size
    step = sparse.csr_array((np.full(len(rows), 1 / 3), (rows, columns)))
    process = MDP(random.uniform(1, 2, 2 * size), step, np.arange(0, 2 * size, 2), discount)
    monkeypatch.setattr(mdp, "MAX_ELIMINATION", 1e6)
    assert (mdp._banded_order(step[::2]) is None) == (shape == "random")
    vectors = list(subsolutions(process, size))
    assert all((vector <= process.apply(vector)).all() for vector in vectors) and len(vectors) < 30
    reward, chosen = process.greedy_policy(vectors[-1])
    assert np.allclose(vectors[-1], np.linalg.solve(np.eye(size) - discount * chosen.toarray(), reward), 1e-8)


def test_a_value_of_zero_with_hidden_states_converges():
    rules = jamming().transitions
    game = Game(rules, {key: r - 2 / 3 for key, r in jamming().rewards.items()}, {0: 2 / 3, 1: 1 / 3}, 0.8)
    solution = within(game, 50_000)
    assert solution.status == "converged" and -1e-7 < solution.lower <= 1e-14 <= solution.upper + 2e-14 < 1e-7
    assert "(gap" not in repr(solution) and "The value is 0, to within" in repr(solution)
    early = [within(game, checkpoints) for checkpoints in range(0, 600, 40)]
    hinted = [s for s in early if "around 0" in repr(s)]
    assert hinted and all(-0.01 < s.lower <= 0 <= s.upper < 0.01 for s in hinted)
    assert not any("around 0" in repr(within(game, n, epsilon=0)) for n in range(0, 600, 80))


def test_a_value_that_a_rare_event_makes_small_is_not_taken_for_zero():
    sides = {(side, guess, 0): {("end", "end"): 1} for side in "LR" for guess in "LR"}
    rare = {("L", "L"): 1e-7, ("R", "R"): 1e-7, ("end", "end"): 1 - 2e-7}
    rules = {("wait", 0, 0): rare, ("end", 0, 0): {("end", "end"): 1}} | sides
    partitions = {"wait": 0, "end": 1, "L": 2, "R": 2}
    solution = solve_game(
        Game(rules, {("L", "L", 0): 1, ("R", "R", 0): 1}, {"wait": 1}, 0.5, partitions), Goal()
    )
    assert solution.lower == pytest.approx(1e-7, rel=0.01) and "is 0" not in repr(solution)


def test_a_failed_projection_does_not_end_the_search(monkeypatch):
    def failing(hull, vector):
        hull._program()
        raise LPFailure

    monkeypatch.setattr(Hull, "_solved", failing)
    solution = within(jamming(discount=0.9999).starting({0: 2 / 3, 1: 1 / 3}), 50_000)
    assert solution.status == "converged" and solution.lower - 1e-6 <= 2e4 / 3 <= solution.upper + 1e-6
