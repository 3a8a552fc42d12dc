"Stage games over marginals: the split, the symmetry classes, and both bounds of a search that uses them."

from collections import Counter
from contextlib import nullcontext
from itertools import count, islice
from unittest.mock import patch

import brute
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from posg_compact.core.arrays import ragged
from posg_compact.core.clock import Stop
from posg_compact.core.hsvi import Goal
from posg_compact.core.lp import LP, LPFailure, Optimum
from posg_compact.lateral.network import Network
from posg_compact.lateral.sites import Honeypots
from posg_compact.oracle.lower.defender import LowerMarginalGame
from posg_compact.oracle.matrix.honeypot_game import HoneypotGame
from posg_compact.oracle.matrix.settings import Settings
from posg_compact.oracle.matrix.stage import Columns
from posg_compact.oracle.responses.marginals import MarginalLP, split_marginals, symmetry_classes
from posg_compact.oracle.search import solve_oracle
from posg_compact.oracle.upper.attacker import UpperMarginalGame

seeds = st.integers(0, 2**32)
FORCED = Settings(many=2, marginal_failures=10**6, split_interval=2)


def split(shares, honeypots, paths):
    "Return (rows, sites) whether each placement covers each site, and the time that each placement gets."
    paths_of = [[j for j, path in enumerate(paths) if site in path] for site in range(len(shares))]
    rows, durations = split_marginals(shares, honeypots, ragged(paths), ragged(paths_of))
    assert all(len(set(row) - {-1}) == np.count_nonzero(row >= 0) for row in rows)
    return (rows[:, :, None] == np.arange(len(shares))).any(axis=1), durations


@given(seeds)
def test_a_split_keeps_the_marginals_whatever_the_conflicts(seed):
    rng = np.random.default_rng(seed)
    honeypots, shares = int(rng.integers(1, 6)), rng.uniform(0, 1.3, sites := rng.integers(2, 12)).clip(max=1)
    shares *= min(1, honeypots / shares.sum())
    paths = [rng.choice(sites, 2, replace=False).tolist() for _ in range(rng.integers(6))]
    covers, durations = split(shares, honeypots, paths)
    assert durations.sum() == pytest.approx(1) and durations @ covers == pytest.approx(shares, abs=1e-7)


@given(seeds)
def test_no_road_meets_two_honeypots_if_the_roads_are_separate(seed):
    rng = np.random.default_rng(seed)
    roads = np.arange(3 * rng.integers(3, 8)).reshape(-1, 3)
    shares = rng.uniform(0.05, 1 / 3, roads.size)
    covers, durations = split(shares, int(np.ceil(shares.sum())), roads.tolist())
    assert durations @ (covers[:, roads].sum(axis=2) > 1).any(axis=1) < 1e-6


@given(seeds)
def test_members_of_a_class_meet_the_other_classes_alike(seed):
    rng = np.random.default_rng(seed)
    path, site, gain = (
        rng.integers(4, size=6),
        np.unique(rng.integers(4, size=6), return_inverse=True)[1],
        rng.integers(2, size=6),
    )
    path, site = np.append(path, path + 4), np.append(site, site + site.max() + 1)  # two copies of one game
    gain, colour = np.tile(gain, 2).astype(float), np.tile(rng.integers(2, size=4), 2)
    of_path, of_site = symmetry_classes(np.unique(colour, return_inverse=True)[1], path, site, gain)
    assert (of_path[:4] == of_path[4:]).all() and len(set(zip(of_path, colour, strict=True))) == len(
        set(of_path)
    )
    for classes, own, met in (of_path, path, of_site[site]), (of_site, site, of_path[path]):
        meets = [tuple(sorted(zip(met[own == i], gain[own == i], strict=True))) for i in range(len(classes))]
        assert len(set(zip(classes, meets, strict=True))) == len(set(classes))


def test_many_parallel_last_hops_are_shared_out_as_by_hand():
    "With 20 honeypots on 700 last hops, each is covered 1 time in 35. One dearer hop changes nothing."
    hops = [("s", f"t{i}", 1, 8) for i in range(700)] + [("s", "t700", 5, 9)]
    network = Network(hops, "s", [head for _, head, *_ in hops])
    solution = solve_oracle(network, Goal(gap=1e-6), False, Honeypots(20))
    assert (solution.lower, solution.upper) == pytest.approx((1 + 7 / 35,) * 2)


def test_a_cut_keeps_a_path_from_being_caught_twice():
    "One road has the gains 5 and 2. Two honeypots add 5 to its cost of 2, and not 7."
    game = HoneypotGame(Network([("s", "a", 1, 6), ("a", "t", 1, 3)]), Honeypots(2))
    columns = Columns(game.graph, {game.entries: 1.0})
    columns.add([(0, 1)])
    lp = MarginalLP(game.graph, columns, unit=1.0)
    lp.solve(np.array([5.0, 2.0]))
    assert lp.value == pytest.approx(7) and len(lp.cut)


@pytest.mark.parametrize("case", brute.several(), ids=lambda case: case.name)
def test_known_values(case):
    solution = solve_oracle(case.network, Goal(gap=1e-3), False, Honeypots(case.honeypots, case.on), FORCED)
    assert (
        solution.status == "converged" and solution.lower <= case.at_most and solution.upper >= case.at_least
    )


def faulty(rng):
    "A patch under which LPs are noisy or fail, and after some of them the search is interrupted."
    solve, calls, last = LP.solve, count(), rng.integers(2, 40)

    def spoilt(lp, primal=None):
        if next(calls) >= last:
            raise Stop("interrupted")
        if rng.random() < 0.1:
            raise LPFailure
        best = solve(lp, primal)
        return Optimum(best.value, *(one * rng.uniform(0.8, 1.3, len(one)) for one in (best.x, best.duals)))

    return patch.object(LP, "solve", spoilt)


def test_both_bounds_by_brute_force(request):
    "A game counts only if both players solved a stage over marginals. Every third one has faulty LPs."
    outcomes, cuts = Counter(), []

    def noted(owner):
        solve = owner.solve

        def noting(*arguments):
            outcomes[owner, (found := solve(*arguments)) is not None] += 1
            cuts.append(len(arguments[0].game.cut))
            return found

        return patch.object(owner, "solve", noting)

    def checked(seed):
        network, honeypots, on = brute.nasty_game(seed, hosts=8 if seed % 2 else None)
        before, rng = outcomes.copy(), np.random.default_rng(seed)
        with faulty(rng) if seed % 3 == 0 else nullcontext():
            solution = solve_oracle(network, Goal(gap=1e-3), False, Honeypots(max(2, honeypots), on), FORCED)
        brute.check_solution(solution, tolerance=1e-9)
        return all((outcomes - before)[side, True] for side in (LowerMarginalGame, UpperMarginalGame))

    with noted(LowerMarginalGame), noted(UpperMarginalGame):
        games = request.config.getoption("--games") // 2
        assert len(list(islice(filter(checked, range(100 * games)), games))) == games
    assert np.count_nonzero(cuts) >= games / 2
    assert len(outcomes) == 4  # each side has also failed, and handed over to the double oracle
