"The default engine against values known another way, on every exit and with every shortcut forced."

import pickle
import random
import signal
import threading
from collections import Counter
from contextlib import ExitStack, contextmanager
from functools import cache
from itertools import chain, islice, product
from itertools import count as counting_from
from pathlib import Path
from unittest.mock import patch

import brute
import numpy as np
import pytest
from hypothesis import given, settings, strategies

from posg_compact.core import clock
from posg_compact.core.hsvi import Goal
from posg_compact.core.lp import LP, LPFailure, Optimum
from posg_compact.lateral.families import KINDS, generate
from posg_compact.lateral.network import Network, three_hosts
from posg_compact.lateral.sites import Honeypots
from posg_compact.oracle import search, sweeps
from posg_compact.oracle.lower import defender
from posg_compact.oracle.lower.bottlenecks import Bottlenecks
from posg_compact.oracle.lower.chains import Chains
from posg_compact.oracle.matrix import simplex
from posg_compact.oracle.matrix.settings import DEFAULTS, Settings
from posg_compact.oracle.matrix.stage import RestrictedGame, Rows
from posg_compact.oracle.responses import completions, paths, placements, threads
from posg_compact.oracle.responses.paths import PathSearch
from posg_compact.oracle.search import HoneypotProblem, solve_oracle, warm_up
from posg_compact.oracle.upper.hiding import Hiding
from posg_compact.readers.read_network import read_network

CASES = brute.cases()


@pytest.fixture(autouse=True, scope="module")
def _warm():
    warm_up()  # so that no patch below meets the game that loads the kernels


def solved(network, count=1, on="edges", *, settings=DEFAULTS, **goal):
    solution = solve_oracle(network, Goal(**goal), False, Honeypots(count, on), settings)
    assert (solution.plan.honeypots, solution.plan.on) == (count, on)
    return solution


@contextmanager
def counted(*functions):
    "Counts the calls of each (owner, name), and asserts at the end that every one was called."
    calls = Counter()

    def noting(name, function):
        return lambda *arguments, **keywords: calls.update([name]) or function(*arguments, **keywords)

    with ExitStack() as stack:
        for owner, name in functions:
            stack.enter_context(patch.object(owner, name, noting(name, getattr(owner, name))))
        yield calls
    assert [name for _, name in functions if not calls[name]] == [], "the test never reached these"


def check(solution):
    brute.check_solution(solution, tolerance=1e-9)


def test_three_hosts_as_by_hand():
    solution = solved(three_hosts())
    assert solution.lower <= 3.6 <= solution.upper
    assert solution.plan.guarded() == pytest.approx([0.6, 0, 0.4])


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
@pytest.mark.parametrize("gap", [1e-2, 1e-5])
def test_known_values(case, gap):
    solution = solved(case.network, gap=gap)
    assert solution.status == "converged" and solution.gap <= gap
    assert solution.lower <= case.at_most and solution.upper >= case.at_least
    check(solution)


@pytest.mark.parametrize("factor", [1e-4, 1e6, 1e-60, 1e60])
def test_costs_in_any_unit(factor):
    for case in CASES:
        solution = solved(brute.scaled(case.network, factor))
        assert solution.status == "converged"
        assert solution.lower <= case.at_most * factor and solution.upper >= case.at_least * factor


@pytest.mark.parametrize("factor", [2, 1000, 1e9])
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "paper"])
def test_any_honeypot_factor(kind, factor):
    assert solved(generate(kind, 25, seed=7, honeypot_factor=factor)).status == "converged"


def test_the_same_input_gives_the_same_result():
    first, second = (solved(generate("layered", 26, seed=3)) for _ in range(2))
    assert (first.lower, first.upper, first.plan.nodes) == (second.lower, second.upper, second.plan.nodes)


def test_two_cores_give_the_same_result_as_one(monkeypatch):
    results, threads_used = [], set()

    def noting(*arguments, run=PathSearch._search):
        threads_used.add(threading.current_thread())
        return run(*arguments)

    monkeypatch.setattr(PathSearch, "_search", noting)
    for second_core in False, True:
        monkeypatch.setattr(threads, "has_second_core", lambda answer=second_core: answer)
        solution = solved(generate("segmented", 100, seed=3), settings=Settings(large=0))
        results.append((solution.lower, solution.upper, solution.plan.nodes))
        assert (len(threads_used) > 1) == second_core
    assert results[0] == results[1]


def test_a_long_chain_needs_no_backup():
    network = generate("chain", 3000)
    solution = solved(network)
    assert solution.backups == 0
    assert (solution.lower, solution.upper) == pytest.approx((network.honeypot_cost.sum(),) * 2)


@pytest.mark.parametrize("seed", range(12))
def test_the_methods_for_deep_networks_against_brute_force(seed):
    "Bottlenecks and the backward pass, on a line that leads into a small network with no cycle."
    small = generate(["layered", "random"][seed % 2], 7, seed)
    network = Network([("a", "b", 1, 4), ("b", "v1", 2, 3), *small.edges], ["a", "ab"[seed % 3 == 0]], "v7")
    game = network, 1 + seed // 8, ["edges", "hosts"][seed // 4 % 2]
    with counted((Bottlenecks, "chain"), (paths, "backward_pass")):
        check(with_shortcuts(game, {"deep": 0, "smoothing_support": 0}, 2000))


def test_a_solution_survives_pickling():
    solution = solved(three_hosts())
    assert pickle.loads(pickle.dumps(solution)).attacker == solution.attacker


def test_an_attacker_who_must_hide():
    solution = solved(brute.hiding_network(), gap=1e-3)
    assert solution.status == "converged" and solution.lower <= 131.2 <= solution.upper
    check(solution)


def test_a_gap_that_stays_open_is_a_stall():
    with patch.object(HoneypotProblem, "escalate", return_value=False):
        solution = solved(brute.hiding_network())
    assert solution.status == "stalled" and solution.upper == pytest.approx(133.95, abs=0.05)


def test_chains_lose_nothing_where_marginals_do():
    solution = solved(brute.lossy_network(), gap=1e-3)
    assert solution.status == "converged" and solution.lower > 88.6
    check(solution)


def test_a_game_worth_nothing_to_the_first_plan():
    network = Network([("s", "a", 0, 4), ("a", "t", 0, 4), ("s", "t", 1, 1)])
    assert solved(network, time_limit=0).gap is None
    solution = solved(network)
    assert solution.status == "converged" and solution.lower <= 1 <= solution.upper


@settings(max_examples=150)
@given(brute.nasty_networks(8))
def test_both_bounds_on_nasty_networks(network):
    solution = solved(network, gap=1e-3)
    assert solution.status == "converged"
    check(solution)


SHORTCUTS = {
    "search_budget": 40,
    "critical_hosts": 0,
    "branching_budget": 4,
    "spare": 0,
    "drift": -1,
    "wide": 1,
    "wide_sweep_depth": 0,
    "trail_depth": 0,
    "too_deep_for_trails": 0,
    "unguided_budget": 0,
    "steps_per_edge": 0,
    "beam_width": 1,
    "suffix_size": 0,
    "rounding_steps": (0.5,),
    "first_pruning": 2,
    "deep": 0,
    "shortlist_work": 0,
    "large": 0,
    "smoothing_support": 0,
    "first_work_limit": 20,
    "rise_loss": 1e9,
    "first_patience": 0,  # hides from the first idle trial on
    "very_deep": 0,
    "flow_edges": 1,
}
ENABLING = {  # these show only with others
    "search_budget": ("suffix_size",),
    "rounding_steps": ("suffix_size",),
    "critical_hosts": ("suffix_size",),
    "flow_edges": ("wide",),
    "trail_depth": ("wide_sweep_depth",),
    "too_deep_for_trails": ("trail_depth", "wide_sweep_depth"),
}
PROOFS_ONLY = {
    "large",
    "unguided_budget",
    "steps_per_edge",
}  # they change how a proof is found, not its result
EXCLUDING = {"suffix_size", "too_deep_for_trails"}  # these switch other shortcuts off
STAGE_SOLVES = RestrictedGame, "_read_solution"


def with_shortcuts(game, shortcuts, solves):
    with after_lps(solves, interrupt):
        return solved(*game, settings=Settings(**shortcuts), gap=1e-4)


def games_that_need_backups(first_seed):
    "Seeded games, each with the stage solves that it takes. Most small games are closed by the first bounds."
    for seed in counting_from(first_seed):
        network, count, on = brute.nasty_game(seed, hosts=8 if seed % 4 < 2 else None)
        game = network, count if seed % 2 else 1, on
        with patch.object(*STAGE_SOLVES, autospec=True, side_effect=getattr(*STAGE_SOLVES)) as solves:
            backups = solved(*game, gap=1e-4).backups
        if backups and solves.call_count:  # games over marginals are cut short in a test of their own
            yield game, solves.call_count


@cache
def course(kind, seed, names):
    "How a small search ends if the shortcuts `names` are forced."
    game = generate(kind, 12, seed), 1 + seed % 3
    solution = with_shortcuts(game, {name: SHORTCUTS[name] for name in names}, 600)
    return solution.lower, solution.upper, solution.backups


@pytest.mark.parametrize("name", [name for name in SHORTCUTS if name not in PROOFS_ONLY])
def test_each_shortcut_changes_some_search(name):
    "Otherwise forcing it would test nothing."
    usual, games = ENABLING.get(name, ()), product(range(9), ["cyclic", "random"])
    assert any(course(kind, seed, usual) != course(kind, seed, (*usual, name)) for seed, kind in games)


@settings(max_examples=300)
@given(brute.nasty_networks(8), strategies.sets(strategies.sampled_from(list(SHORTCUTS)), min_size=1))
def test_both_bounds_with_shortcuts_forced(network, names):
    check(with_shortcuts([network], {name: SHORTCUTS[name] for name in names}, 300))


@pytest.mark.parametrize("case", brute.several(), ids=lambda case: case.name)
@pytest.mark.parametrize("gap", [1e-2, 1e-3])
def test_known_values_of_several_honeypots(case, gap):
    solution = solved(case.network, case.honeypots, case.on, gap=gap)
    assert solution.status == "converged" and solution.gap <= gap
    assert solution.lower <= case.at_most and solution.upper >= case.at_least


@pytest.mark.parametrize(
    ("count", "on", "unguardable", "value"),
    [
        (1, "hosts", [], 4.4),
        (2, "edges", [], 5),
        (1, "edges", [0], 10 / 3),
        (1, "edges", [2], 2),
        (0, "edges", [], 2),
        (99, "links", [], 5),
        (2, "hosts", [0, 1, 2], 2),
    ],
)
def test_three_hosts_under_other_rules(count, on, unguardable, value):
    solution = solved(Network(three_hosts().edges, unguardable=unguardable), count, on, gap=1e-6)
    assert (solution.lower, solution.upper) == pytest.approx((value, value))
    check(solution)


def test_a_free_unguardable_route_is_worth_nothing():
    network = Network([*three_hosts().edges, ("v1", "v3", 0, 0)], unguardable=[3])
    solution = solved(network, 2)
    assert (solution.lower, solution.upper, solution.gap, solution.status) == (0, 0, None, "converged")
    check(solution)


def test_no_honeypot_stays_idle_while_a_last_hop_is_open():
    network = generate("random", 12)
    last = set(np.flatnonzero(network.is_target[network.head]))
    for node in solved(network, 4).plan.nodes:
        assert all(len(placement.edges) == 4 or last <= set(placement.edges) for placement in node)


def test_several_honeypots_against_brute_force(request):
    for seed in range(request.config.getoption("--games")):
        solution = solved(*brute.nasty_game(seed, hosts=8 if seed % 2 else None), gap=1e-2)
        assert solution.status == "converged", seed
        check(solution)


def test_games_that_are_cut_short_against_brute_force(request):
    draw, games, cut = random.Random(0), request.config.getoption("--games"), 0
    for game, solves in islice(games_that_need_backups(0), games):
        solution = with_shortcuts(game, {}, draw.randrange(solves))
        check(solution)
        cut += solution.status == "interrupted"
    assert cut >= 0.8 * games  # the others had closed their gap in the middle of their last backup


@pytest.mark.parametrize("at_once", [False, True], ids=["a few", "all at once"])
def test_shortcuts_against_brute_force(at_once, request):
    draw, games, backed_up = random.Random(0), request.config.getoption("--games"), 0
    with counted(
        (sweeps, "sweep_attacker"),
        (sweeps, "sweep_defender"),
        (sweeps, "sweep_defender_widely"),
        (search, "restarting_flow"),
        (paths, "backward_pass"),
        (paths, "side_by_side"),
        (simplex, "restricted_to"),
        (Rows, "only"),
        (Chains, "prune"),
        (Hiding, "backup"),
    ):
        drawn = (game for game, _ in games_that_need_backups(10**6 * (1 + at_once)))
        for game in islice(chain([(brute.hiding_network(), 1, "edges")], drawn), 2 * games):
            names = (
                [name for name in SHORTCUTS if name not in EXCLUDING]
                if at_once
                else draw.sample(list(SHORTCUTS), draw.randint(2, 6))
            )
            names += ["first_patience"] * (backed_up % 3 == 0)  # few small games ever need to hide
            solution = with_shortcuts(game, {name: SHORTCUTS[name] for name in names}, 300)
            check(solution)
            if (backed_up := backed_up + (solution.backups > 0)) == games:  # a flow may close a game at once
                break
    assert backed_up == games


def test_the_steps_for_several_honeypots_against_brute_force(request):
    "A game counts only if completion bounds were made, and all the other steps reached."
    names = "wide_sweep_depth", "trail_depth", "deep", "unguided_budget", "steps_per_edge"
    forced, games, reached = (
        dict.fromkeys(names, 0) | {"row_span": 1},
        request.config.getoption("--games") // 2,
        0,
    )
    with counted(
        (completions, "completion_bounds"),
        (completions, "beam_search"),
        (placements, "_local_placements"),
        (sweeps, "sweep_trails"),
    ) as calls:
        for seed in range(100 * games):
            (network, count, on), before = brute.nasty_game(seed, hosts=8), calls.copy()
            coarse = {
                "bound_slots": (1 + seed % 3,),
                "beam_width": 1 + seed % 2,
                "merge_loss": 10.0 ** (seed % 5),
            }
            check(with_shortcuts((network, max(2, count), on), forced | coarse, 150 if seed % 2 else 20))
            if (reached := reached + (len(calls - before) == 4)) == games:
                break
    assert reached == games


def test_a_mix_that_cannot_be_proved_is_thinned():
    with counted((defender, "thinned")) as calls:
        for seed, on in enumerate(["edges", "links", "hosts"] * 3):
            starved = {"search_budget": 1, "proof_budgets": 2, "suffix_size": 0}
            check(with_shortcuts((generate("cyclic", 8, seed), 2, on), starved, 200))
    assert calls["thinned"] > 10


def test_pruning_drops_nodes_and_keeps_the_plan():
    dropped, prune = [], Chains.prune

    def counting(chains, spared):
        before = len(chains.nodes)
        prune(chains, spared)
        dropped.append(before - len(chains.nodes))

    with patch.object(Chains, "prune", counting):
        solution = solved(
            next(c.network for c in CASES if c.name == "random-8-2"),
            settings=Settings(first_pruning=2),
            gap=1e-5,
        )
    assert sum(dropped) > 0 and solution.status == "converged"
    check(solution)


def after_lps(count, event):
    "A patch under which `event` happens before every solve of a stage game but the first `count`."
    settle, runs = getattr(*STAGE_SOLVES), iter(range(count))
    return patch.object(
        *STAGE_SOLVES, lambda *game: settle(*game) if next(runs, None) is not None else event(game)
    )


def interrupt(_):
    signal.raise_signal(signal.SIGINT)
    clock.checkpoint()


def run_out_of_time(_):
    clock._running.get()[0].limit = 0
    clock.checkpoint()


def fail(_):
    raise LPFailure


EXITS = {"interrupted": interrupt, "time-limit": run_out_of_time, "stalled": fail}


@pytest.mark.parametrize("status", EXITS)
def test_every_exit_at_every_moment(status):
    with patch.object(*STAGE_SOLVES, autospec=True, side_effect=getattr(*STAGE_SOLVES)) as runs:
        solved(brute.hiding_network(), gap=1e-4)
    for count in [*range(12), *range(12, runs.call_count, 11)]:
        with after_lps(count, EXITS[status]):
            solution = solved(brute.hiding_network(), gap=1e-4)
        assert solution.status == status
        check(solution)


@settings(max_examples=60)
@given(brute.nasty_networks(8), strategies.integers(0, 30))
def test_both_bounds_when_cut_short(network, count):
    with after_lps(count, run_out_of_time):
        check(solved(network, gap=1e-6))


def test_a_failed_lp_is_retried_cold():
    run, warm = LP._run, iter([False, True] * 10_000)
    with patch.object(LP, "_run", lambda lp: next(warm) and run(lp)):
        assert solved(brute.hiding_network(), gap=1e-3).status == "converged"


@settings(max_examples=60)
@given(
    strategies.one_of(brute.nasty_networks(7), strategies.builds(brute.hiding_network)),
    strategies.integers(0, 99),
)
def test_no_bound_rests_on_the_lp_being_right(network, seed):
    solve, rng = LP.solve, np.random.default_rng(seed)

    def sloppy(lp, primal=None):
        best = solve(lp, primal)
        return Optimum(
            best.value * 1.01, *(v * rng.uniform(0.95, 1.05, len(v)) for v in (best.x, best.duals))
        )

    def sloppy_game(tableau, payoff, set_of, belief, read=simplex.mixed_strategies):
        x, pi, value, pays = read(tableau, payoff, set_of, belief)
        x = simplex.normalised(x * rng.uniform(0.9, 1.1, len(x)), set_of, belief)
        pi = pi * rng.uniform(0.9, 1.1, len(pi))
        return x, pi / pi.sum(), value * rng.uniform(0.98, 1.02), pays * 1.01

    with patch.object(LP, "solve", sloppy), patch.object(simplex, "mixed_strategies", sloppy_game):
        check(with_shortcuts((network, 1 + seed % 2), {"first_patience": 0}, 200))


@pytest.mark.parametrize(
    ("file", "entry", "target", "at_least", "at_most"),
    [("Abilene", "New York", "Seattle", 14.775, 14.790), ("Geant2012", "MD", "IE", 23.273, 23.495)],
)
def test_public_networks(shared, file, entry, target, at_least, at_most):
    solution = solved(read_network(shared / "data" / "networks" / f"{file}.graphml", entry, target))
    assert solution.status == "converged" and solution.lower <= at_most and solution.upper >= at_least


def test_benchmark_networks_overlap_their_known_brackets():
    for case in brute.cases(Path(__file__).parents[2] / "nbs" / "experiments" / "networks"):
        if case.name != "layered-200-0":  # too slow for a test; the benchmark has them
            solution = solved(case.network)
            assert solution.status == "converged", case.name
            assert solution.lower <= case.at_most and solution.upper >= case.at_least, case.name


@pytest.mark.parametrize("huge", [1e5, 1e7, 1e9, 1e15, 1e90])
def test_honeypots_that_no_attacker_would_risk(huge):
    network = Network([*three_hosts().edges, ("v1", "v3", 1, huge), ("v2", "v3", 0, huge)])
    solution = solved(network)
    assert solution.status == "converged" and solution.lower <= 3.6
    check(solution)


@pytest.mark.parametrize("huge", [1e12, 1e16, 1e20, 1e90])
def test_an_attacker_who_is_sure_to_be_caught_never_pays_for_the_rest_of_its_path(huge):
    edges = [("s", "v", 0, 22), ("v", "a", 0, 0.1), ("s", "a", 20, 20), ("a", "v", 0, 0.1)]
    edges += [("v", "t", huge, huge)]
    for i, dear in enumerate([26, 11, 8, 8]):
        edges += [("a", f"x{i}", 1, dear), (f"x{i}", "t", 1, 1)]
    check(solved(Network(edges, "s", "t", unguardable=[1, 2]), 2, "hosts", gap=0.5))
