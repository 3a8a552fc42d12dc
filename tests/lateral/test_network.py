"A network in arrays behaves as its list of edges, whichever search its size chooses."

import pickle
from pathlib import Path
from unittest.mock import patch

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from posg_compact.core.errors import InputError
from posg_compact.lateral import distances
from posg_compact.lateral.edges import Edge, from_arrays
from posg_compact.lateral.network import Network, follow

ROWS = [("a", "b", 1, 2), ("b", "c", 1, 3), ("a", "c", 2, 6)]


@pytest.mark.parametrize("many", [0, 10**9], ids=["scipy", "heap"])
@given(
    st.lists(
        st.tuples(st.integers(0, 7), st.integers(0, 7), st.sampled_from([0, 0, 0.1, 0.2, 3])), max_size=25
    )
)
def test_distances_and_routes_agree_with_networkx(many, steps):
    rows = [(str(u), str(v), cost, 9) for u, v, cost in [(0, 6, 8), (0, 7, 8), *steps]]
    graph = nx.MultiDiGraph([(u, v, {"weight": cost}) for u, v, cost, _ in rows if u not in "67"])
    far = nx.multi_source_dijkstra_path_length(graph.reverse(), {"6", "7"})
    near = nx.descendants(graph, "0") | {"0"}
    with patch.object(distances, "MANY_EDGES", many):
        network = Network(rows, "0", ["6", "7"])
        assert network.distance.tolist() == pytest.approx([far.get(host, np.inf) for host in network.hosts])
        assert network.live.tolist() == [u in near - {v, "6", "7"} and v in far for u, v, *_ in rows]
    for host, first in enumerate(network.first_edge):
        assert (first < 0) == (network.is_target[host] or network.hosts[host] not in far)
    leading = network.first_edge[network.first_edge >= 0]
    assert nx.is_directed_acyclic_graph(nx.DiGraph([rows[e][:2] for e in leading]))
    for host in network.tail[leading]:
        path = list(follow(network, network.first_edge, host))
        assert network.cost[path].sum() == pytest.approx(network.distance[host])


def test_the_edges_of_a_large_network_behave_as_a_tuple():
    size = 100_001
    steps, ones = np.arange(size), np.ones(size)
    network = Network(from_arrays(list(map(str, range(size + 1))), steps, steps + 1, ones, 2 * ones))
    rows = tuple(Edge(str(i), str(i + 1), 1.0, 2.0) for i in range(size))
    assert network.edges == rows and rows == network.edges and network.edges != rows[1:]
    assert (network.edges[-1], network.edges[3:5], len(network.edges)) == (rows[-1], rows[3:5], size)
    assert hash(network.edges) == hash(rows) and repr(network.edges) == repr(rows)
    assert (rows[:1] + network.edges)[:2] == (rows[0], rows[0]) and len(network.edges + rows[:1]) == size + 1
    assert network == pickle.loads(pickle.dumps(network)) == Network(rows) and network.undefended == size


@pytest.mark.parametrize("cost", [-1, 0, 1e-200, 1, 3, 1e200, np.inf, np.nan])
@pytest.mark.parametrize("dear", [0, 1e-200, 2, 1e200, np.nan])
@pytest.mark.parametrize("unguardable", [[], [0]])
def test_arrays_and_rows_obey_the_same_rules(cost, dear, unguardable):
    def outcome(edges):
        try:
            return Network(edges, unguardable=unguardable).edges
        except InputError as error:
            return str(error)

    arrays = from_arrays("ab", np.array([0]), np.array([1]), np.array([cost], float), np.array([dear], float))
    assert outcome(arrays) == outcome([("a", "b", cost, dear)])


def test_an_old_pickle_opens():
    network = pickle.loads((Path(__file__).parent / "network-0.1.pickle").read_bytes())
    assert network == Network(ROWS, "b", "c") and network.notes == ("a note",) and network.undefended == 1


def test_one_target_within_reach_is_enough():
    network = Network([*ROWS, ("vault", "a", 1, 2)], "a", ["c", "vault"])
    for same in network, pickle.loads(pickle.dumps(network)):
        assert same.notes == ("the target 'vault' cannot be reached from any entry",)
    assert network.between(targets="c").notes == ()
    with pytest.raises(InputError, match="cannot be reached"):
        network.between(targets="vault")
