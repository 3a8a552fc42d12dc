"Files on which a route could be lost or invented in silence, and others of their kinds."

import io
import json
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import posg_compact as pc
from posg_compact.readers.common.decoding import parse_numbers
from posg_compact.readers.common.listing import Link, ReadOptions, collect_links, place_format

FAULTS = Path(__file__).parent / "faults"


def read(name, **options):
    ends = ("gate", "vault") if b"gate" in (FAULTS / name).read_bytes() else ("web", "db")
    return pc.read_network(FAULTS / name, *ends, **options)


def noted(network, *parts):
    return any(all(part in note for part in parts) for note in network.notes)


@pytest.mark.parametrize(
    ("name", "options", "value"),
    [
        ("gephi_mixed.gml", {}, 15.2547),
        ("yed_arrows.graphml", {}, 6.8),
        ("yed_edge_labels.graphml", {"columns": {"cost": "label"}}, 15.2547),
        ("gephi_creator.gml", {}, 15.2547),
        ("igraph_nan.gml", {}, 15.2547),
        ("yed_live.graphml", {}, 15.2547),
        ("gephi_ip_ids.gml", {}, 10),
        ("zero_cost.csv", {}, 10),
    ],
)
def test_values(name, options, value):
    solution = pc.solve(read(name, **options), gap=1e-6)
    assert (solution.lower, solution.upper) == pytest.approx((value, value), abs=1e-4)


def test_a_target_out_of_reach():
    solution = pc.solve(FAULTS / "unreachable.csv", "web", ["db", "vault"], gap=1e-6)
    assert solution.lower == pytest.approx(3.6, abs=1e-4) and noted(
        solution.network, "'vault' cannot be reached"
    )


@pytest.mark.parametrize(
    ("name", "undefended", "note"),
    [
        ("direction.csv", 2, ["both ways"]),
        ("action.csv", 2, ["left out", "deny", "row 4"]),
        ("escape.xlsx", 2, []),
        ("typo.csv", 9, ["'app-01'", "'app01'", "look alike"]),
        ("typo.csv", 9, ["'app-01'", "'app01'", "no route"]),
        ("case.json", 9, ["'App'", "'app'", "look alike"]),
        ("any.csv", 3, ["'any'", "wildcard"]),
        ("two_in_a_cell.csv", 10, ["'jump, app'", "list"]),
        ("group.graphml", 1, ["'dmz'", "group"]),
        ("hidden.xlsx", 1, ["hidden", "row 4"]),
        ("units.csv", 2, ["from hours to minutes"]),
        ("yed_edge_labels.graphml", 1, ["--cost-column", "'label'"]),
        ("zero_cost.csv", 1, ["unguardable", "row 2"]),
        ("gephi_creator.gml", 2, ["'weight'", "effort"]),
        ("matrix.csv", 2, ["matrix"]),
        ("two_sheets.xlsx", 2, ["'hosts'"]),
    ],
)
def test_readings(name, undefended, note):
    network = read(name)
    assert network.undefended == undefended and noted(network, *note), network.notes


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("formula.xlsx", "'=B2' in cell A3 is a formula"),
        ("errors.xlsx", "'#N/A' in cell B2 is an error"),
        ("second_header.csv", "row 5 is a header, but row 2 above it is a link"),
        ("network.dot", "Graphviz's DOT"),
    ],
)
def test_refusals(name, cause):
    with pytest.raises(pc.InputError, match=f"{name}: .*{cause}"):
        read(name)


def in_every_format(read_saved, rows, *ends):
    "The same records, read from a table, a frame, JSON, GraphML, GEXF, GML and a graph."
    frame = pd.DataFrame(rows)
    graph = nx.from_pandas_edgelist(frame, edge_attr=list(frame.columns[2:]) or None, create_using=nx.DiGraph)
    texts = ["\n".join(write(graph)) for write in (nx.generate_graphml, nx.generate_gexf, nx.generate_gml)]
    texts += [frame.to_csv(index=False), json.dumps(rows)]
    return [
        *(read_saved(text, *ends) for text in texts),
        *(pc.read_network(x, *ends) for x in (frame, graph)),
    ]


@pytest.mark.parametrize(
    ("header", "usual", "cell", "edges", "note"),
    [
        ("Direction", "->", "<->", ["ac", "ca"], "both ways"),
        ("dir", "forward", "Two-way", ["ac", "ca"], "both ways"),
        ("direction", "inbound", "reverse", ["ca"], "from the target to the source"),
        ("direction", "outbound", "sideways", ["ac"], "although 'direction' is 'sideways'"),
        ("bidirectional", "no", "yes", ["ac", "ca"], "both ways"),
        ("Policy", "ACCEPT", "DROP", [], "left out"),
        ("Enabled", "true", "false", [], "left out"),
        ("blocked", "0", "1", [], "left out"),
        ("status", "up", "down", ["ac"], "although"),
    ],
)
def test_columns_that_change_a_rows_meaning(read_saved, header, usual, cell, edges, note):
    rows = [
        {"source": s, "target": t, header: c}
        for s, t, c in [("a", "b", usual), ("b", "c", usual), ("a", "c", cell)]
    ]
    for network in in_every_format(read_saved, rows, "a", "c"):
        assert sorted(edge.source + edge.target for edge in network.edges) == sorted(["ab", "bc", *edges])
        assert noted(network, note), network.notes


@pytest.mark.parametrize(
    ("written", "meant", "note"),
    [
        ("app_1", "app-001", "look alike"),
        ("аpp", "app", "look alike"),
        ("Zürich", "Zurich", "look alike"),
        ("biling", "billing", "look alike"),
        ("pritner", "printer", "look alike"),
        ("files.corp.example", "files", "look alike"),
        ("10.0.0.07", "10.0.0.7", "look alike"),
        ("10.0.0.0/24", "10.0.0.7", "range"),
        ("*", "app", "wildcard"),
        ("app*", "app2", "wildcard"),
        ("ALL", "app", "wildcard"),
        ("app; db", "app", "list"),
        ("app and db", "app", "list"),
        ("?", "app", "missing name"),
    ],
)
def test_suspect_names(read_saved, written, meant, note):
    rows = [{"source": s, "target": t} for s, t in [("web", written), (meant, "db"), ("web", "db")]]
    for network in in_every_format(read_saved, rows, "web", "db"):
        assert noted(network, repr(written), note) and noted(network, "no route", repr(meant)), network.notes


def test_a_slip_that_leaves_no_route_is_named_in_the_refusal(read_saved):
    with pytest.raises(pc.InputError, match=r"cannot be reached.*'app01' and 'app-01'"):
        read_saved("from,to\nweb,app-01\napp01,db", "web", "db")


def test_notes_stay_few(read_saved):
    header = "source,target,cost,honeypot_cost\n"
    company = header + "\n".join(",".join(map(str, edge)) for edge in pc.company().edges)
    (note,) = read_saved(company, "internet", ["customer-db", "backups"]).notes
    assert "'payroll'" in note
    slips = "".join(f"web,pc-{i},1,2\npc{i},db,1,2\n*{i},db,1,2\n" for i in range(2000))
    notes = read_saved(header + "web,db,1,2\n" + slips, "web", "db").notes
    assert len(notes) == 3 and max(map(len, notes)) < 250


@pytest.mark.parametrize(
    "header", ["CVSS", "cvss_base", "Probability", "p", "Port", "dst_port", "Rule ID", "id"]
)
def test_numbers_that_are_no_costs(read_saved, header):
    text = f"from,to,{header}\na,b,7"
    assert not noted(read_saved(text), repr(header))
    assert noted(read_saved(text, columns={"cost": header}), header, "harder step")


def test_units(read_saved):
    assert read("units.csv").honeypot_cost.tolist() == [120, 180, 360]
    network = read_saved("from,to,cost_days,Decoy cost [h]\na,b,1,36")
    assert (network.edges[0][2:], network.unit) == ((1, 1.5), "days")
    assert read_saved("from,to,cost (guessed),hp cost (ours)\na,b,1,2").unit == ""
    with pytest.raises(pc.InputError, match="in USD but the honeypot costs in hours"):
        read_saved("from,to,cost ($),hp cost (h)\na,b,1,2")


@pytest.mark.parametrize(
    ("graphics", "edges"),
    [
        ('targetArrow "standard"', ["ab"]),
        ('sourceArrow "standard"', ["ba"]),
        ('sourceArrow "delta" targetArrow "delta"', ["ab", "ba"]),
        ('arrow "both"', ["ab", "ba"]),
    ],
)
def test_arrowheads_in_gml(read_saved, graphics, edges):
    text = f"graph [ directed 1 edge [ source a target b graphics [ {graphics} ] ] ]"
    assert [edge.source + edge.target for edge in read_saved(text, *edges[0]).edges] == edges


def test_gexf_is_undirected_and_weighs_1_unless_it_says_otherwise(read_saved):
    text = """<gexf><graph><nodes><node id="0" label="a"/><node id="1" label="b"/></nodes><edges>
    <edge source="1" target="0"/><edge source="0" target="1" type="directed" weight="3"/>
    </edges></graph></gexf>"""
    assert [edge[:3] for edge in read_saved(text, "a", "b").edges] == [
        ("b", "a", 1),
        ("a", "b", 1),
        ("a", "b", 3),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "from\\to;a;b;c\na;;1,5;2\nb;-;0;3\nc;;;",
        "Reach\n\n,c,b,a\na,2,1.5,0\nb,3,0,0",
        ",A,B,c\na,0.00E+00,1.5,2\nb,inf,0,3",
        "a b c\na 0 1.5 2\nb 0 0 3\nc 0 0 0",
    ],
)
def test_matrices(read_saved, text):
    assert sorted(edge[:3] for edge in read_saved(text).edges) == [
        ("a", "b", 1.5),
        ("a", "c", 2),
        ("b", "c", 3),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to\nweb,#N/A\n#N/A,db", "row 2: '#N/A' is a spreadsheet error"),
        ("web,app\napp,db\nfrom,to\nweb,db\napp,web", "row 3 is a header, but row 1"),
        ("from,to\nweb,app\nto,from\napp,web\nsrc,dst,cost\nweb,db,1", "is a header, but row 2"),
        ('<?xml version="1.0"?>\n<pomdpx version="1.0"/>', "POMDPX"),
        ('<mxfile host="app"><diagram/></mxfile>', "draw.io"),
        ("// links\nstrict graph {\n a -- b }", "DOT"),
        ("*Vertices 2\n1 a\n2 b", "Pajek"),
        ("%PDF-1.7", "PDF"),
    ],
)
def test_other_refusals(read_saved, text, cause):
    with pytest.raises(pc.InputError, match=cause):
        read_saved(text)


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"from,to\na,b")))
    network = pc.read_network("-")
    assert network.edges == (("a", "b", 1, 10),) and network.origin.startswith("standard input")


CELLS = st.from_regex(r"[0-9]{1,4}([.,][0-9]{1,4})?(e-?[0-9])?", fullmatch=True) | st.floats(0, 1e9)


@given(st.lists(CELLS, min_size=1, max_size=5), st.sampled_from([None, ".", ","]), st.sampled_from(",;"))
def test_the_quick_way_with_numbers_agrees_with_the_careful_one(cells, decimal, separator):
    def outcome(convert):
        try:
            return list(convert())
        except pc.InputError as error:
            return str(error)

    cells = [cells[0]] * 1200 + cells  # the last of them come in a later batch
    links = [Link(n, "a", "b", cell) for n, cell in enumerate(cells)]
    placed = [(f"row {n}: the cost", cell) for n, cell in enumerate(cells)]
    quick = outcome(
        lambda: collect_links(links, place_format("row "), ReadOptions(decimal=decimal), [], separator).cost
    )
    assert quick == outcome(lambda: parse_numbers(placed, decimal, separator, []))
