"What a file says of an edge besides its costs: whether it is guardable, its kind and its place."

import json
import pickle

import networkx as nx
import pandas as pd
import pytest

from posg_compact.core.errors import InputError
from posg_compact.lateral.company import company
from posg_compact.readers.read_network import read_network

TABLE = "from,to,Cost (hours),hp cost,Guardable,Protocol\na,b,0,,No,member\nb,c,1,3,yes,ssh\na,c,2,6,,rdp\n"
LINKS = [
    ("a", "b", {"cost": 0, "guardable": False, "kind": "member"}),
    ("a", "c", {"cost": 2, "honeypot_cost": 6, "kind": "rdp"}),
    ("b", "c", {"cost": 1, "honeypot_cost": 3, "guardable": True, "kind": "ssh"}),
]


def test_every_format_has_guardable_and_kind(read_saved):
    graph = nx.DiGraph(LINKS)
    texts = [TABLE, "\n".join(nx.generate_graphml(graph)), "\n".join(nx.generate_gml(graph))]
    texts.append(json.dumps(nx.node_link_data(graph, edges="links")))
    frame = pd.DataFrame([{"u": u, "v": v} | more for u, v, more in LINKS])
    for network in *map(read_saved, texts), read_network(graph), read_network(frame):
        found = {(*edge, network.guardable[e], network.kind(e)) for e, edge in enumerate(network.edges)}
        assert found == {
            ("a", "b", 0, 0, False, "member"),
            ("b", "c", 1, 3, True, "ssh"),
            ("a", "c", 2, 6, True, "rdp"),
        }


def test_a_guardable_cell_is_yes_or_no(read_saved):
    with pytest.raises(InputError, match=r"row 3: 'guardable' must be yes or no, not 'maybe'"):
        read_saved(TABLE.replace("yes", "maybe"))


def test_the_description_survives_pickling_and_other_entries(read_saved):
    first = read_saved(TABLE, "a", "c", undirected=True)
    for network in first, pickle.loads(pickle.dumps(first)), first.between(entries="b"):
        assert (network.kind(3), network.place(3), network.unit) == ("ssh", "row 3", "hours")
        assert network.unguardable == (0, 1)
        assert network.origin == "saved, columns from, to, Cost (hours), hp cost, Guardable, Protocol"
    assert (company().kind(0), company().place(0), company().unit) == ("phish", "", "hours")


STEPS = "from,to,kind\na,b,memberof\nb,c,HasSession\nb,c,ssh\na,c,ADCSESC1\n"


def values(network):
    return [(*edge[2:], network.guardable[e]) for e, edge in enumerate(network.edges)]


def test_the_default_costs_and_the_users_table(read_saved, tmp_path):
    assert values(read_saved(STEPS)) == [(0, 0, False), (3, 30, True), (1, 10, True), (2, 20, True)]
    table = "kind;cost;honeypot_cost;guardable\nMemberOf;;4;yes\nhassession;2,5;;\nadcs*;;;no\nshh;7;;\n"
    (costs := tmp_path / "costs.csv").write_text(table)
    network = read_saved(STEPS, costs=costs, cost=5, honeypot_factor=2)
    assert values(network) == [(0, 4, True), (2.5, 5, True), (5, 10, True), (2, 2, False)]
    assert "--costs names 'shh', but no edge has that kind" in network.notes


def test_an_edges_own_cost_wins(read_saved, tmp_path):
    (costs := tmp_path / "costs.csv").write_text("kind,cost\nssh,7")
    network = read_saved("from,to,kind,cost\na,b,MemberOf,2\nb,c,ssh,\nb,c,ssh,1", costs=costs)
    assert values(network) == [(2, 20, True), (7, 70, True), (1, 10, True)] and "row 4" in network.notes[0]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("name,price\nssh,1", "costs.csv: expected the column 'kind'"),
        ("kind,cost\nssh,-1", r"costs.csv: row 2 \(ssh\): the cost -1 is negative"),
        ("kind,cost,honeypot_cost\nssh,3,2", "row 2 .* below the cost"),
        ("kind,cost\nssh,1\nSSH,2", "row 3: the kind 'SSH' has a row already"),
        ("kind,cost\nssh,1,5", "row 2 has .* more cells"),
        ("kind,guardable\nssh,perhaps", "row 2: 'guardable' must be yes or no"),
        ("kind,guardable\nMemberOf,yes", "row 2 .* needs a honeypot cost"),
    ],
)
def test_a_wrong_table_of_costs(read_saved, tmp_path, table, cause):
    (costs := tmp_path / "costs.csv").write_text(table)
    with pytest.raises(InputError, match=cause):
        read_saved(STEPS, costs=costs)


def test_without(read_saved):
    network = read_saved(STEPS, without=["SSH", "adcs*"])
    assert [(network.kind(e), network.place(e)) for e in range(2)] == [
        ("memberof", "row 2"),
        ("HasSession", "row 3"),
    ]
    assert network.undefended == 3 and len(network.edges) == 2
    with pytest.raises(InputError, match="no edge has the kind 'shh'"):
        read_saved(STEPS, without="shh")


def test_patterns_and_files_of_names(read_saved, tmp_path):
    text = "from,to\n" + "".join(f"{host},pc-db\n" for host in ("PC-1", "pc-2", "web", "w*"))
    (names := tmp_path / "owned.txt").write_text("# owned\n\nweb \npc-[2]\n", "utf-16")
    for entries, meant in [
        ("pc-*", ["PC-1", "pc-2"]),
        ("w*", ["w*"]),
        (names, ["web", "pc-2"]),
        (f"@{names}", ["web", "pc-2"]),
    ]:
        network = read_saved(text, entries, "pc-db")
        assert [network.hosts[i] for i in network.entries] == meant
    names.write_text("web\nwbe")
    for entries, cause in (names, "line 2 of .*owned.txt: unknown entry 'wbe'"), ("x*", "fits no host"):
        with pytest.raises(InputError, match=cause):
            read_saved(text, entries)


def test_a_long_read_shows_progress(read_saved, monkeypatch):
    bars = []
    monkeypatch.setattr("tqdm.tqdm", lambda items, *words, **_: bars.append(words) or items)
    read_saved(STEPS)
    read_saved(STEPS, progress=True)
    assert bars == [("reading", 5)]
