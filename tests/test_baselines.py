"The paper's two engines, against brute force and known values."

import itertools
import pickle
from pathlib import Path

import brute
import numpy as np
import pytest
from hypothesis import given, settings

from posg_compact.core import clock, lp
from posg_compact.core.files import InputError
from posg_compact.core.hsvi import Goal
from posg_compact.lateral.enumeration import all_routes
from posg_compact.lateral.exact import solve_exact
from posg_compact.lateral.families import generate, hiding_example
from posg_compact.lateral.marginal import solve_marginal
from posg_compact.lateral.network import Network, three_hosts

both = pytest.mark.parametrize("solve", [solve_exact, solve_marginal])
each_case = pytest.mark.parametrize("case", brute.cases(), ids=lambda case: case.name)
BENCH = Path(__file__).parents[2] / "shared" / "bench"


def own_upper(solution):
    "The upper bound on which the engine stops."
    return solution.compact_upper if solution.engine == "marginal" else solution.upper


@each_case
def test_exact_brackets_the_known_value(case):
    solution = solve_exact(case.network, Goal(gap=0.005))
    assert solution.status == "converged" and solution.gap <= 0.005
    assert solution.lower <= case.at_most and case.at_least <= solution.upper
    brute.check_solution(solution)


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
