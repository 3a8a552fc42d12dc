import numpy as np
import pytest

from posg_compact.core.errors import InputError
from posg_compact.lateral.families import KINDS, generate
from posg_compact.readers.read_network import read_network


@pytest.mark.parametrize("kind", KINDS)
def test_every_size_has_all_its_hosts_and_no_dead_end(kind):
    for hosts in [*range(11 if kind == "domain" else 3, 30), 101]:
        network = generate(kind, hosts, seed=hosts)
        assert set(network.hosts) == {f"v{i + 1}" for i in range(hosts)}
        assert [network.hosts[i] for i in network.entries + network.targets] == ["v1", f"v{hosts}"]
        assert np.isfinite(network.distance).all(), hosts
        assert len({edge[:2] for edge in network.edges}) == len(network.edges)


@pytest.mark.parametrize("kind", KINDS)
def test_a_honeypot_factor_changes_nothing_else(kind):
    plain, scaled = generate(kind, 20), generate(kind, 20, honeypot_factor=1000)
    assert [edge[:3] for edge in plain.edges] == [edge[:3] for edge in scaled.edges]
    assert (scaled.honeypot_cost == 1000 * scaled.cost).all()


def test_the_papers_costs_and_density():
    network = generate("paper", 60)
    for source, target, cost, honeypot_cost in network.edges:
        i, j = int(source[1:]), int(target[1:])
        assert (cost, honeypot_cost) == (j - i, j * (j - i))
    assert (len(network.edges) - 59) / (60 * 59 / 2 - 59) == pytest.approx(0.5, abs=0.04)


def test_a_seed_gives_the_same_network_in_every_release():
    "Published results name only a kind, a size and a seed."
    totals = {kind: int(generate(kind, 30, seed=1).honeypot_cost.sum()) for kind in KINDS}
    assert totals == {
        "paper": 50894,
        "random": 11269,
        "layered": 1177,
        "cyclic": 1576,
        "grid": 980,
        "segmented": 4320,
        "chain": 619,
        "offices": 14180,
        "hubs": 2664,
        "domain": 740,
    }


@pytest.mark.parametrize(
    "name", ["paper-200", "random-100", "layered-200", "cyclic-1000", "grid-100", "segmented-1002"]
)
def test_kinds_resemble_the_benchmark_files(shared, name):
    kind, hosts = name.split("-")
    ours, theirs = generate(kind, int(hosts)), read_network(shared / f"bench/{name}-0.csv", "v1", f"v{hosts}")
    assert len(ours.edges) == pytest.approx(len(theirs.edges), rel=0.05)
    assert ours.cost.mean() == pytest.approx(theirs.cost.mean(), rel=0.1)
    assert ours.honeypot_cost.mean() == pytest.approx(theirs.honeypot_cost.mean(), rel=0.1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("ring", 9), "unknown kind"),
        (("grid", 2), "from 3"),
        (("paper", 10**4), "1,900"),
        (("grid", 9, 0, 0.5), "factor"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(InputError, match=cause):
        generate(*arguments)
