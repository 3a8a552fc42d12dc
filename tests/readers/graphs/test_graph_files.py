"GraphML, GML, node-link JSON and networkx graphs."

import contextlib
import json

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from posg_compact.core.errors import InputError
from posg_compact.readers.read_network import read_network

# Not grouped by source, so a detour through a networkx graph would reorder them.
EDGES = (("Büro", "app", 1.5, 2), ("app", "db", 1e-05, 3), ("Büro", "db", 2, 6))
IDS = {"Büro": 0, "app": 1, "db": 2}
GRAPHML = f"""<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="l" for="node" attr.name="label"/><key id="c" for="edge" attr.name="Effort"/>
<key id="h" for="edge" attr.name="honeypot_cost"/><graph edgedefault="directed">
{"".join(f'<node id="{i}"><data key="l">{name}</data></node>' for name, i in IDS.items())}
{"".join(f'<edge source="{IDS[s]}" target="{IDS[t]}"><data key="c">{c}</data><data key="h">{h}</data></edge>' for s, t, c, h in EDGES)}
</graph></graphml>"""  # noqa: E501
GML = "\n".join(
    ['Creator "a test"', "graph [", "directed 1"]
    + [f'node [ id {i} label "{name}" ]' for name, i in IDS.items()]
    + [f"edge [ source {IDS[s]} target {IDS[t]} cost {c} honeypot_cost {h} ]" for s, t, c, h in EDGES]
    + ["]"]
)
NAMED = [dict(zip(["source", "target", "cost", "honeypot_cost"], edge, strict=True)) for edge in EDGES]
NUMBERED = [edge | {"source": IDS[edge["source"]], "target": IDS[edge["target"]]} for edge in NAMED]


def node_link(nodes, edges, key="edges"):
    return json.dumps({"directed": True, "nodes": nodes, key: edges})


JSON = node_link([{"id": i, "label": name} for name, i in IDS.items()], NUMBERED)
FILES = {".graphml": GRAPHML, ".gml": GML, ".json": JSON}
SAME = {
    **FILES,
    **{f"{suffix} in UTF-16": text.encode("utf-16") for suffix, text in FILES.items()},
    "declared encoding": GRAPHML.replace("UTF-8", "macintosh").encode("mac-roman"),
    "default": GRAPHML.replace('<data key="c">2</data>', "").replace(
        '"Effort"/>', '"Effort"><default>2</default></key>'
    ),
    "yEd": GRAPHML.replace(
        '<data key="l">db</data>', '<data key="g"><Shape><NodeLabel>db</NodeLabel></Shape></data>'
    ),
    "groups": GRAPHML.replace('<node id="1">', '<node id="g"><graph><node id="1">').replace(
        '<node id="2">', '</graph></node><node id="2">'
    ),
    "GML with entities and comments": GML.replace("ü", "&#252;").replace(
        "directed 1", 'directed 1 # a 19" rack ['
    ),
    "GML with a long string": GML.replace("directed 1", 'directed 1 note "one\n\n# [ two" Network "x"'),
    "links": node_link([{"id": name} for name in IDS], NAMED, "links"),
    "D3 by position": node_link([{"name": name} for name in IDS], NUMBERED),
    "D3 by position, with ids": node_link([{"id": name} for name in IDS], NUMBERED),
    "D3 by name": node_link([{"name": name} for name in IDS], NAMED),
    "a list of edges": json.dumps(NAMED).replace("source", "From").replace("target", "To"),
}


@pytest.mark.parametrize("form", SAME)
def test_saved_forms_give_the_edges_in_the_files_order(read_saved, form):
    network = read_saved(SAME[form])
    assert (network.edges, network.notes) == (EDGES, ())


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_what_networkx_writes(read_saved, kind):
    graph = kind([(s, t, {"hours": c, "trap": h}) for s, t, c, h in (*EDGES, ("app", "db", 4, 5))])
    expected = [(s, t, data["hours"], data["trap"]) for s, t, data in graph.to_directed().edges(data=True)]
    how = {"entries": "Büro", "targets": "db", "columns": {"cost": "hours", "honeypot_cost": "trap"}}
    texts = ["\n".join(nx.generate_graphml(graph)), "\n".join(nx.generate_gml(graph))]
    texts.append(json.dumps(nx.node_link_data(graph, edges="links")))
    for network in read_network(graph, **how), *(read_saved(text, **how) for text in texts):
        assert sorted(network.edges) == sorted(expected)


def test_repeated_labels_and_links(read_saved):
    zoo = """graph [ node [ id 0 label "Bern" ] node [ id 1 label "None" ] node [ id 2 label "None" ]
    node [ id 3 label "Lone" ]
    edge [ source 0 target 1 ] edge [ source 0 target 1 ] edge [ source 1 target 2 ] ]"""
    for target in "2", "None #2":
        network = read_saved(zoo, "Bern", target)
        assert network.hosts == ("Bern", "None #1", "None #2")
        assert (len(network.edges), network.targets, network.undefended) == (6, (2,), 2)
    for target, cause in ("None", "any of 'None #1', 'None #2'"), ("Lone", "has no edges"):
        with pytest.raises(InputError, match=cause):
            read_saved(zoo, "Bern", target)


def test_a_label_beats_an_id_and_says_so(read_saved):
    network = read_saved("\n".join(nx.generate_gml(nx.path_graph([1, 2, 3]))), "1", "3")
    assert network.undefended == 2 and "the entry '1' is the host of that name, not '2'" in network.notes[-1]


def test_another_attribute_as_label(read_saved):
    assert read_saved(GML.replace("label", "city"), columns={"label": "city"}).edges == EDGES


def test_topology_zoo(shared):
    file = shared / "data/networks/Geant2012.graphml"
    graph = nx.read_graphml(file)
    ids = {label: node for node, label in graph.nodes(data="label")}
    for source, entry, target in (file, "MD", "IE"), (file, ids["MD"], ids["IE"]), (graph, "MD", "IE"):
        network = read_network(source, entry, target)
        assert (len(network.hosts), len(network.edges)) == (40, 2 * graph.number_of_edges())
        assert network.undefended == nx.shortest_path_length(graph, ids["MD"], ids["IE"])


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
REFUSED = [
    (".graphml", GRAPHML[:-30], "not valid XML: .* line 6"),
    (".graphml", f'<!DOCTYPE g [<!ENTITY e0 "ha">{LAUGHS}]><graphml>&e9;</graphml>', "entities"),
    (".graphml", '<!DOCTYPE g [<!ENTITY e SYSTEM "saved.graphml">]><graphml>&e;</graphml>', "entities"),
    (".graphml", "<graphml>" + "<a>" * 10**5, "nested deeper"),
    (".graphml", "<html/>", "expected a <graphml>"),
    (".graphml", GRAPHML.replace("</graph>", "</graph><graph/>"), "exactly one"),
    (".graphml", GRAPHML.replace("</graph>", "<hyperedge/></graph>"), "hyperedges"),
    (".graphml", GRAPHML.replace('target="1"', 'target="9"'), "link 1 .* no node has the id '9'"),
    (".graphml", GRAPHML.replace('<data key="c">2</data>', ""), "link 3 .* the cost is empty"),
    (".gml", GML.replace("cost 2", "cost = 2"), "not valid GML: .* on line 7"),
    (".gml", "graph [ " + "a [ " * 10**5, "nested deeper"),
    (".gml", GML.replace("id 1", "id 0"), "more than one node has the id '0'"),
    (".gml", GML.replace("source 1", ""), "link 2 has no 'source'"),
    (".gml", GML.replace("cost 1.5", "cost 1 cost 2"), "link 1: .* not a number"),
    (".json", JSON[:-3], "not valid JSON: .* line 1"),
    (".json", "[" * 10**5, "nested deeper"),
    (".json", '{"nodes": []}', "expected node-link"),
    (".json", JSON.replace('"cost": 2', '"cost": 2, "cost": 3'), "'cost' twice"),
    (".json", JSON.replace("1.5", "NaN"), "link 1 .* not finite"),
    (".json", JSON.replace("1.5", "9" * 400), "link 1: the cost is too large"),
    (".json", JSON.replace("true", '"maybe"'), "'directed' must be"),
    (".json", '{"format": 1, "start": 0, "lower": 1, "edges": []}', "a plan, not a network"),
]


@pytest.mark.parametrize(
    ("suffix", "text", "cause"), REFUSED, ids=[f"{s} {cause}" for s, _, cause in REFUSED]
)
def test_refusals_name_the_cause(read_saved, suffix, text, cause):
    with pytest.raises(InputError, match=cause):
        read_saved(text, suffix=suffix)


@pytest.mark.parametrize("suffix", FILES)
def test_the_limit_on_elements(read_saved, monkeypatch, suffix):
    monkeypatch.setattr("posg_compact.readers.graphs.graph_files.MAX_ELEMENTS", 5)
    with pytest.raises(InputError, match="more than the limit of 5 elements"):
        read_saved(FILES[suffix], suffix=suffix)


@settings(max_examples=400)
@given(st.sampled_from([*FILES.items(), (".csv", "from,to,cost\na,b,1.5\nb,c,2\n")]), st.data())
def test_a_damaged_file_raises_nothing_but_input_errors(read_saved, file, data):
    suffix, text = file
    at, cut = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 12))
    patch = data.draw(st.text('[]{}<>/"\\,;:#&\n 0.e-x', max_size=3) | st.sampled_from(["null", "[]", "{}"]))
    with contextlib.suppress(InputError):
        assert read_saved(text[:at] + patch + text[at + cut :], suffix=suffix).edges
