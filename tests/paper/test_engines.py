"The paper's two engines, against brute force and known values."

import itertools
import pickle
import signal
from pathlib import Path

import brute
import numpy as np
import pytest
from hypothesis import given, settings, strategies
from scipy.optimize import linprog

from posg_compact.core import clock, lp
from posg_compact.core.errors import InputError
from posg_compact.core.hsvi import Goal, search
from posg_compact.lateral.families import generate, hiding_example
from posg_compact.lateral.network import Network, three_hosts
from posg_compact.paper.enumeration import all_routes
from posg_compact.paper.exact import solve_exact
from posg_compact.paper.marginal import Marginal, marginal_row_bounds, solve_marginal
from posg_compact.paper.printed import Printed, solve_printed

both = pytest.mark.parametrize("solve", [solve_exact, solve_marginal])
each_case = pytest.mark.parametrize("case", brute.cases(), ids=lambda case: case.name)
BENCH = Path(__file__).parents[3] / "shared" / "bench"


def own_upper(solution):
    "The upper bound on which the engine stops."
    return solution.compact_upper if solution.engine == "marginal" else solution.upper


@each_case
def test_exact_brackets_the_known_value(case):
    solution = solve_exact(case.network, Goal(gap=0.005))
    assert solution.status == "converged" and solution.gap <= 0.005
    assert solution.lower <= case.at_most and case.at_least <= solution.upper
    brute.check_solution(solution)


@pytest.mark.parametrize(
    "case", [case for case in brute.cases() if len(case.network.hosts) <= 7], ids=lambda case: case.name
)
def test_the_algorithm_as_printed_brackets_the_known_value(case):
    solution = solve_printed(case.network, Goal(gap=0.005))
    assert solution.status == "converged" and solution.gap <= 0.005
    assert solution.lower <= case.at_most and case.at_least <= solution.upper
    brute.check_solution(solution)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(brute.nasty_networks(max_hosts=6))
def test_the_algorithm_as_printed_on_nasty_networks(network):
    solution = solve_printed(network, Goal(gap=0.005))
    assert solution.status == "converged"
    brute.check_solution(solution)


def test_the_printed_lp_has_every_state_before_and_after_each_alert():
    network = generate("paper", 7)
    engine, states, names = Printed(network), 2**5, network.hosts[1:-1]
    stage = engine.programs(engine.origin)[0].stage
    held = [{"v1", *some} for size in range(6) for some in itertools.combinations(names, size)]
    pairs = sum(
        len(list(brute.simple_paths(network.edges, host, {"v7"}))) for hosts in held for host in hosts
    )
    inner_edges = sum(edge.target != "v7" for edge in network.edges)
    assert stage.constraints.shape == (states, pairs)
    assert stage.transition.shape == (inner_edges * states, pairs)


@each_case
def test_marginal_comes_within_one_percent_of_the_known_value(case):
    solution = solve_marginal(case.network, Goal(gap=0.005))
    assert solution.status == "converged" and solution.compact_upper <= 1.005 * solution.lower
    assert 0.99 * case.at_least <= solution.lower <= case.at_most <= solution.upper + 1e-4
    brute.check_solution(solution)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(brute.nasty_networks())
def test_both_engines_on_nasty_networks(network):
    exact, marginal = (solve(network, Goal(gap=0.005)) for solve in (solve_exact, solve_marginal))
    for solution in exact, marginal:
        assert solution.status == "converged"
        brute.check_solution(solution)
    assert marginal.lower <= exact.upper * (1 + 1e-9)


@both
@pytest.mark.parametrize("solves", [0, 1, 2, 5, 11, 30])
def test_a_run_cut_short_at_any_lp_keeps_valid_bounds(solve, solves, monkeypatch):
    calls = itertools.count()

    def checkpoint():
        if next(calls) >= solves:
            raise clock.Stop("time-limit")

    monkeypatch.setattr(lp, "checkpoint", checkpoint)
    solution = solve(generate("cyclic", 7, seed=1), Goal(gap=0))
    assert solution.status == "time-limit"
    brute.check_solution(solution)


def test_a_stop_is_heard_in_the_middle_of_an_lp(monkeypatch):
    between_pivots = lp._between_pivots

    def press_ctrl_c(*arguments):
        signal.raise_signal(signal.SIGINT)
        between_pivots(*arguments)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    monkeypatch.setattr(lp, "_between_pivots", press_ctrl_c)
    try:
        solution = solve_marginal(generate("paper", 11), Goal())
    finally:
        signal.signal(signal.SIGINT, previous)
    assert (solution.status, solution.backups, solution.lower) == ("interrupted", 0, pytest.approx(10))


@both
def test_bounds_hold_when_the_lp_solver_is_sloppy(solve, monkeypatch):
    honest, noise = lp.LP.solve, np.random.default_rng(0)

    def sloppy(self):
        best = honest(self)
        return lp.Optimum(best.value, *(v * noise.uniform(0.97, 1.03, len(v)) for v in (best.x, best.duals)))

    monkeypatch.setattr(lp.LP, "solve", sloppy)
    brute.check_solution(solve(generate("random", 6, seed=2), Goal(gap=0.1)), tolerance=1e-9)


def test_the_exact_attacker_hides_what_it_holds():
    solution = solve_exact(hiding_example(), Goal(gap=1e-4))
    assert (solution.lower, solution.upper) == pytest.approx((131.2, 131.2), rel=1e-4)
    brute.check_solution(solution)
    assert brute.defender_bounds(solution.network, solution.attacker)[0] >= 131.2 - 1e-6


def test_compact_upper_may_lie_below_the_true_value_while_upper_holds():
    exact, marginal = (
        solve(brute.lossy_network(), Goal(gap=1e-3)) for solve in (solve_exact, solve_marginal)
    )
    assert 1.02 * marginal.compact_upper < exact.lower <= marginal.upper
    brute.check_solution(exact)
    brute.check_solution(marginal)


@both
@pytest.mark.parametrize("factor", [1e-90, 1e-4, 1e6, 1e90])
def test_scaled_costs_give_the_scaled_answer(solve, factor):
    network = generate("random", 7, seed=1)
    plain, scaled = (solve(n, Goal(gap=1e-3)) for n in (network, brute.scaled(network, factor)))
    assert scaled.status == "converged"
    assert scaled.lower / factor == pytest.approx(plain.lower, rel=1e-3)
    assert own_upper(scaled) / factor == pytest.approx(own_upper(plain), rel=1e-3)


@both
@pytest.mark.parametrize("edge", [("v1", "v3", 1e99, 1e100), ("v1", "v3", 1, 1e100), ("v2", "v1", 0, 1e-99)])
def test_costs_far_apart_in_one_network(solve, edge):
    solution = solve(Network([*three_hosts().edges, edge], "v1", "v3"), Goal())
    assert solution.status == "converged" and solution.lower == pytest.approx(3.6, rel=0.01)
    brute.check_solution(solution)


@both
def test_the_same_input_gives_the_same_result_and_it_pickles(solve):
    first, second = (solve(generate("layered", 8), Goal()) for _ in range(2))
    second = pickle.loads(pickle.dumps(second))
    assert (first.lower, first.upper, first.plan.nodes) == (second.lower, second.upper, second.plan.nodes)
    assert first.attacker == second.attacker


@settings(max_examples=40, derandomize=True, deadline=None)
@given(brute.nasty_networks())
def test_the_list_of_paths_is_complete(network):
    targets = {network.hosts[i] for i in network.targets}
    starts = {network.hosts[i] for i in network.tail[network.live]}
    expected = [path for start in starts for path in brute.simple_paths(network.edges, start, targets)]
    assert sorted(all_routes(network, "exact")) == sorted(expected)


@pytest.mark.parametrize(
    ("solve", "kind", "hosts", "cause"),
    [
        (solve_exact, "paper", 15, "sets of infected hosts"),
        (solve_exact, "segmented", 14, "paths"),
        (solve_marginal, "segmented", 14, "paths"),
        (solve_marginal, "cyclic", 5000, "entries"),
    ],
)
def test_large_networks_are_refused_and_the_default_engine_is_named(solve, kind, hosts, cause):
    with pytest.raises(InputError, match=f"{cause}.*oracle"):
        solve(generate(kind, hosts), Goal())


@pytest.mark.parametrize(("solve", "hosts"), [(solve_exact, 11), (solve_marginal, 17)])
def test_the_densest_graph_of_the_papers_largest_size_is_admitted(solve, hosts):
    network = Network([(i, j, j - i, j * (j - i)) for i, j in itertools.combinations(range(1, hosts + 1), 2)])
    assert solve(network, Goal(time_limit=0)).lower == pytest.approx(hosts - 1)


@pytest.mark.skipif(not BENCH.is_dir(), reason="the benchmark files are not beside the checkout")
def test_marginal_admits_the_benchmark_files_of_17_hosts():
    small = [case for case in brute.cases(BENCH) if "-17-" in case.name]
    assert small and all(solve_marginal(c.network, Goal(time_limit=0)).lower <= c.at_most for c in small)


def abstract_stage_value(network, inner, chi, alphas):
    "The abstract stage game from its definition: a variable for each set and path, a row for each h and α."
    edges, names = network.edges, [network.hosts[i] for i in inner]
    entries, targets = ({network.hosts[i] for i in hosts} for hosts in (network.entries, network.targets))
    payoffs, marginals = [], []
    for bits in itertools.product([0, 1], repeat=len(names)):
        held = set(itertools.compress(names, bits))
        for path in (p for host in held | entries for p in brute.simple_paths(edges, host, targets)):
            payoff = np.tile(brute.path_costs(edges, path)[:, None], len(alphas))
            for k, edge in enumerate(path[:-1]):
                after = held | {edges[e].target for e in path[: k + 1]}
                payoff[edge] += alphas @ [1, *(name in after for name in names)]
            payoffs.append(payoff.ravel())
            marginals.append([1, *bits])
    below = np.c_[-np.ones(len(payoffs[0])), np.array(payoffs).T]
    equal, free = np.c_[np.zeros(1 + len(names)), np.array(marginals).T], (0, None)
    return linprog(np.eye(1, below.shape[1])[0], below, np.zeros(len(below)), equal, [1, *chi], free).fun


@settings(max_examples=30, derandomize=True, deadline=None)
@given(brute.nasty_networks(max_hosts=6), strategies.integers(0, 1000))
def test_the_marginal_lp_equals_the_abstract_lp_and_decreases_in_chi(network, seed):
    engine, draw = Marginal(network), np.random.default_rng(seed)
    search(engine, Goal(gap=0.02))
    inner, unit, program = engine.enumeration.inner, engine.enumeration.unit, engine.built[0]
    low = draw.uniform(-0.3, 1.1, len(inner)).clip(0, 1)
    values = []
    for chi in low, np.maximum(low, draw.random(len(inner))):
        values.append(abstract_stage_value(network, inner, chi, engine.alphas * unit))
        best, _ = program.solve(
            marginal_row_bounds(program.stage, np.r_[1, chi]), engine.alphas, engine.undominated
        )
        assert best.value * unit == pytest.approx(values[-1], rel=1e-6)
    assert values[1] <= values[0] * (1 + 1e-6)
