"The path search against Φ computed from its formula for every simple path."

from dataclasses import replace

import brute
import numpy as np
import pytest
from hypothesis import given, settings, strategies

from posg_compact.core.arrays import ragged
from posg_compact.lateral.network import Network
from posg_compact.lateral.sites import Honeypots
from posg_compact.oracle.matrix.graph import as_graph
from posg_compact.oracle.matrix.settings import DEFAULTS, Settings
from posg_compact.oracle.matrix.stage import Rows
from posg_compact.oracle.responses.dag_paths import backward_pass, forward_edges
from posg_compact.oracle.responses.guard import guard_by_chains, guard_by_values, path_costs
from posg_compact.oracle.responses.paths import PathSearch
from posg_compact.play.refine.detours import least_through


def simple_paths(graph, visited):
    if graph.is_target[visited[-1]]:
        yield ()
        return
    for edge in np.flatnonzero(graph.tail == visited[-1]).tolist():
        if graph.head[edge] not in visited:
            yield from ((edge, *rest) for rest in simple_paths(graph, [*visited, graph.head[edge]]))


@settings(max_examples=150)
@given(brute.nasty_games(8), strategies.integers(0, 2**32), strategies.sampled_from([1, 3, 11, 150]))
def test_the_search_finds_the_cheapest_attack_or_errs_low(game, seed, count):
    network, honeypots, on = game
    graph, rng = as_graph(network, Honeypots(honeypots, on)), np.random.default_rng(seed)
    sites = [rng.permutation(len(graph.members.at) - 1)[:honeypots] for _ in range(count)]
    edges = ragged([np.flatnonzero(np.isin(graph.site, some)) for some in sites])
    rows, pi = Rows(edges, rng.integers(0, 4, len(edges.items))), rng.dirichlet(np.ones(count))
    chains_at, levels = np.array([0, 1, 3, 4, 6]), rng.uniform(0, 80, (len(network.hosts), 6))
    guard = guard_by_chains(graph, rows, pi, chains_at, levels)
    held, mix = np.unique(rng.choice(graph.tail[graph.leaving.items], 2)), rows.support(pi)

    def payoff(path, row):
        total, hosts = 0.0, list(held)
        for edge in path:
            total, hosts = total + graph.cost[edge], [*hosts, graph.head[edge]]
            if edge in row:
                least = levels[hosts, chains_at[row[edge]] : chains_at[row[edge] + 1]].min(axis=0)
                alpha = 0 if graph.is_target[hosts[-1]] else max(graph.distance[hosts].min(), least.max())
                return total + graph.surcharge[edge] + alpha
        return total

    def phi(path):
        return sum(chance * payoff(path, row) for row, chance in mix)

    paths = [path for host in held for path in simple_paths(graph, [host])]
    costs, offsets = np.array(list(map(phi, paths))), rng.uniform(0, 30, len(held))
    assert path_costs(graph, guard, held, ragged(paths)) == pytest.approx(costs)
    least, offset = costs.min(), dict(zip(held, offsets, strict=True))
    less_offset = min(cost - offset[graph.tail[path[0]]] for path, cost in zip(paths, costs, strict=True))
    thorough = Settings(critical_hosts_if_tracked=8)
    found = PathSearch(graph, thorough).price_exactly(guard, held, 1e4, 1e-9, offsets=offsets)
    assert found.bound == pytest.approx(less_offset)
    slots = int(rng.choice([1, 2, 64]))
    guided = replace(thorough, unguided_budget=0, bound_slots=(slots,), few_rows=count)
    for search in PathSearch(graph, guided), PathSearch(graph, replace(guided, guided_budget=0)):
        search.price_exactly(guard, held[:1], 1e4, slack=rng.choice([0, 5]))  # its bounds serve the next too
        bound = search.price_exactly(guard, held, 1e4, 1e-9, offsets=offsets).bound
        assert (
            bound == pytest.approx(less_offset)
            if search.settings.guided_budget
            else bound <= less_offset + 1e-9
        )
    for path, cost in PathSearch(graph).price_heuristically(guard, held, 1e4, 5).paths.items():
        assert cost == pytest.approx(phi(path)) or path not in paths
    unguided = PathSearch(graph, replace(thorough, suffix_size=0))
    assert unguided.price_exactly(guard, held, 1e4, 1e-9, offsets=offsets).bound == pytest.approx(less_offset)
    ranked = as_graph(network, Honeypots(honeypots, on), Settings(deep=0))
    if (forward := forward_edges(ranked)).complete and not len(guard.traps.row_chance):
        bound, _ = backward_pass(graph, forward, guard, held, offsets, 1e4, 1, True, DEFAULTS)
        assert bound <= less_offset + 1e-9
    guard = guard_by_chains(ranked, rows, pi, chains_at, levels)
    bound, found, _ = PathSearch(ranked, thorough).price_exactly(guard, held, cutoff=1e4, slack=1e-9)
    assert bound == pytest.approx(least) and min(map(phi, found)) == pytest.approx(least)
    for shortcuts in (
        Settings(rounding_steps=(0.5,), suffix_size=0),
        Settings(rounding_steps=(0.25,), critical_hosts=1, suffix_size=0),
        Settings(search_budget=20, critical_hosts=0, suffix_size=0),
    ):
        assert PathSearch(ranked, shortcuts).price_exactly(guard, held, 1e4, slack=0).bound <= least + 1e-9
    alert = paths[0][rng.integers(len(paths[0]))]
    through = least_through(ranked, guard, held, np.ones(len(graph.head), bool), alert, 1e4)
    for path, cost in zip(paths, costs, strict=True):
        if alert in path:
            assert through[graph.tail[list(path[: path.index(alert) + 1])]].max() <= cost + 1e-9


@pytest.mark.parametrize("pi", [[1.0], [0.7, 0.2, 0.1], [1 / 7] * 7], ids=len)
def test_a_trap_at_a_huge_distance_does_not_round_the_priority_up(pi):
    "The longer mixes repeat one row, and their probabilities sum to a hair less than 1."
    edges = [("s", "t", 1, 100), ("s", "v", 1, 1), ("v", "u", 3, 3), ("u", "w", 0, 1), ("w", "t", 2e16, 2e16)]
    graph, rows = as_graph(Network(edges), Honeypots(2)), ragged([(0, 3)] * len(pi))
    guard = guard_by_values(graph, Rows(rows, 0 * rows.items), np.array(pi), np.zeros(5))
    for search in PathSearch(graph), PathSearch(graph, Settings(unguided_budget=0)):
        assert search.price_exactly(guard, np.array([0]), cutoff=6.5, slack=1e-9).bound <= 6 + 1e-12
