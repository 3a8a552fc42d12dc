"Both bounds of the factored solver, against the listed game, on every exit and whatever the LP returns."

from collections import Counter
from itertools import count, pairwise
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from factored_games import as_game, random_game

import posg_compact as pc
from posg_compact.core.clock import Stop
from posg_compact.core.hsvi import Goal
from posg_compact.core.lp import LP, LPFailure, Optimum
from posg_compact.factored.families import blight, evaders, worm
from posg_compact.factored.game_file import game_from_json
from posg_compact.factored.listing import state_name
from posg_compact.factored.reachable import NO_LIST, ListLimits, Reachable
from posg_compact.factored.solution import solve_factored
from posg_compact.factored.terms import Features

GAMES = Path(__file__).parent / "games"


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        metafunc.parametrize("seed", range(metafunc.config.getoption("--factored")))


def solved(game, lps, spoil=lambda best: best, limits=None):
    "A solve that is interrupted after so many LPs, each of whose answers goes through `spoil`."
    solve, calls = LP.solve, count()

    def limited(lp, primal=None):
        if next(calls) >= lps:
            raise Stop("interrupted")
        return spoil(solve(lp, primal))

    with patch.object(LP, "solve", limited):
        return solve_factored(game, Goal(gap=0), False, limits)


def short_opening(rng):
    "Limits under which a small game's opening is partial, grows during the search, and is pruned."
    return ListLimits(rng.choice([4, 12, 50]), at_once=rng.choice([0, 40]), per_backup=3, nodes=4)


def sloppy(rng):
    def spoil(best):
        if (kind := rng.integers(12)) == 0:
            raise LPFailure
        noise = [0.05, 0.05, 1.0, 1e6][kind % 4]
        duals = best.duals * rng.uniform(0.8, 1.2, len(best.duals)) + noise * rng.normal(size=len(best.duals))
        return Optimum(
            best.value, best.x * rng.uniform(0.95, 1.05, len(best.x)), duals * (np.nan if kind == 1 else 1)
        )

    return spoil


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # from the LP's NaNs
def test_both_bounds_hold_in_the_listed_game(seed):
    data, rng = random_game(seed), np.random.default_rng(seed)
    game, plain = game_from_json(data, pc.FactoredGame), as_game(data)
    small, margin = game.to_game(), 1e-9 * max(abs(plain.floor), abs(plain.ceiling))
    for key, outcomes in small.transitions.items():
        assert outcomes == pytest.approx(plain.transitions[key])
        assert small.rewards[key] == pytest.approx(plain.rewards[key], abs=margin)
    exact = pc.solve(plain, epsilon=0.002 * (plain.ceiling - plain.floor), time_limit=2, progress=False)
    solutions = [solved(game, 60), solved(game, 30, sloppy(rng))]
    for limits in NO_LIST, short_opening(rng):
        solutions += [solved(game, lps, limits=limits) for lps in (100, rng.integers(40))]
        solutions.append(solved(game, 60, sloppy(rng), limits))
    for solution in solutions:
        assert solution.lower <= solution.strategy.guarantee() + margin <= exact.upper + 2 * margin
        assert solution.upper >= exact.lower - margin and solution.strategy.promise == solution.lower


def test_the_first_states_are_those_of_the_listed_game(seed):
    game, plain = game_from_json(data := random_game(seed), pc.FactoredGame), as_game(data)
    reachable = Reachable(features := Features(game), ListLimits())
    while reachable.grow():
        pass
    listed, (actions, replies) = reachable.transitions, (list(game.actions), list(game.replies))
    names = [
        state_name(game, values[1:][: len(game.values)]) for values in reachable.values - features.at[:-1]
    ]
    assert reachable.expanded == len(names) and set(names) == set(game.to_game().states)
    owners, found = np.arange(len(names)).repeat(np.diff(listed.moves_at)), set()
    for pair, (first, end) in enumerate(pairwise(listed.outcomes_at)):
        move, action = divmod(pair, len(actions))
        found.add(key := (names[owners[move]], actions[action], replies[listed.reply[move]]))
        outcomes = Counter()
        for i in range(first, end):
            outcomes[list(game.observations)[listed.observation[i]], names[listed.after[i]]] += listed.chance[
                i
            ]
        assert outcomes == pytest.approx(plain.transitions[key])
        assert listed.reward[pair] == pytest.approx(plain.rewards[key] / reachable.unit)
    assert found == {key for key in plain.transitions if key[0] in names}


@pytest.mark.parametrize("states", [30, 80])
def test_an_opening_that_ends_hands_over_to_marginals_and_beats_them(states):
    game, limits = worm(8), ListLimits(states, at_once=500, per_backup=100, nodes=20)
    alone, solution = solved(game, 500, limits=NO_LIST), solved(game, 500, limits=limits)
    kinds = {node.listed_stages > 0 for node in solution.strategy._nodes}
    assert kinds == {True, False} and alone.lower < solution.lower <= solution.strategy.guarantee()


def test_sighted_trials_use_an_observation_that_blind_ones_cannot():
    "A hidden side never changes. Looking once and then guessing right for ever earns 0 + 1/2 + 1/4 + … = 1."
    game = pc.FactoredGame(0.5)
    game.variable("side", ["left", "right"], {"right": 0.5})
    game.reply("wait"), game.action("look")
    for side in "left", "right":
        game.action(side)
        game.rule(action="look", when={"side": side}, see=side)
        game.rule(action=side, reward=-3)
        game.rule(action=side, when={"side": side}, reward=4)
    assert 0.99 < pc.solve(game, engine="marginal", gap=1e-3).lower <= 1


def test_the_seeded_games_reach_the_search_and_marginals_come_near_their_values():
    losses, searched = [], 0
    for seed in range(40):
        plain = as_game(data := random_game(seed))
        solution = solved(game_from_json(data, pc.FactoredGame), 150, limits=NO_LIST)
        span = plain.ceiling - plain.floor
        searched += solution.backups > 0
        losses.append(
            (pc.solve(plain, epsilon=0.002 * span, time_limit=2).lower - solution.lower) / (span or 1)
        )
    assert searched >= 15 and np.median(losses) < 1e-3 and np.mean(losses) < 0.02


@pytest.mark.parametrize(("name", "reference"), [("flip", -70.98), ("tree", -30.12), ("ring", -12.39)])
def test_seven_hosts_come_within_a_percent_of_the_reference_values(name, reference):
    solution = solved(pc.FactoredGame.load(GAMES / f"{name}-7.json"), 1000)
    assert 1.01 * reference <= solution.lower <= solution.strategy.guarantee() + 1e-7 <= solution.upper


@pytest.mark.parametrize("game", [worm(4, "tree"), evaders(4), blight(3)], ids=["worm", "evaders", "blight"])
def test_each_family_against_the_exact_search(game):
    solution, exact = solved(game, 400), pc.solve(game.to_game(), time_limit=1, progress=False)
    assert solution.lower <= solution.strategy.guarantee() + 1e-8 <= exact.upper + 1e-7
    assert exact.lower <= solution.upper and solution.backups > 10


def test_a_pair_of_variables_as_a_feature_recovers_what_marginals_lose():
    "Two fair coins are tossed as one, and a stage pays 1 if they agree. Marginals cannot tell that they do."
    game = pc.FactoredGame(0.5)
    game.variable("coin", [0, 1], {1: 0.5})
    game.action("wait"), game.reply("wait")
    for name in "left", "right":
        game.variable(name, [0, 1])
    for side in 0, 1:
        game.rule(when={"coin": side}, set={"left": side, "right": side})
        game.rule(when={"left": side, "right": side}, reward=1)
    alone, listed = (pc.solve(game, engine=engine, gap=1e-4).lower for engine in ("marginal", None))
    game.feature("left", "right")
    assert (alone, listed, pc.solve(game, engine="marginal").lower) == pytest.approx((1, 2, 2), abs=1e-3)


def test_the_search_ends_by_itself_and_repeats():
    first, second = (pc.solve(worm(4), gap=0.05) for _ in range(2))
    assert (
        first.status == "stalled"
        and "stopped raising" in repr(first)
        and "not one that it closes" in repr(first)
    )
    assert (first.lower, first.backups) == (second.lower, second.backups)


def test_a_rare_state_with_a_huge_penalty_does_not_keep_a_stage_game_going():
    game = pc.FactoredGame(0.9)
    game.variable("broken", [0, 1], {1: 1e-9}), game.variable("side", [0, 1], {1: 0.5}), game.reply("wait")
    game.rule(when={"broken": 1}, reward=-1e5)
    for side in 0, 1:
        game.action(str(side))
        game.rule(action=str(side), when={"side": side}, reward=1, see="hit")
    assert 9.4 < solved(game, 1500).lower <= 9.5  # the first guess is right half of the time, and all others
