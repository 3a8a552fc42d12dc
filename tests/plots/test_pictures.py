"Pictures show what the plan says, at any size, and names stay text wherever they are shown."

import warnings
from dataclasses import replace
from html.parser import HTMLParser
from itertools import combinations, pairwise
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from brute import nasty_game, nasty_network, nasty_networks
from hypothesis import given, settings
from hypothesis import strategies as st
from plans import ODD_NAMES, SAMPLE, SAMPLE_2, odd_network, random_joint_plan, random_plan, stationary_plan

from posg_compact.core.errors import InputError
from posg_compact.core.hsvi import Goal, Result, Snapshot
from posg_compact.core.text import printable
from posg_compact.engines import solve
from posg_compact.lateral.families import generate
from posg_compact.lateral.network import Network, three_hosts
from posg_compact.lateral.solution import fixed_path_attacker
from posg_compact.paper.exact import solve_exact
from posg_compact.play.advice import advise
from posg_compact.play.comparison import compare
from posg_compact.plots.canvas import folded
from posg_compact.plots.panel import Geometry
from posg_compact.plots.pictures import plot_bounds, plot_plan, save_picture
from posg_compact.plots.scene import choose, moment
from posg_compact.theory.model.game import Game

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def solution():
    return solve_exact(three_hosts(), Goal(gap=1e-6))


def svg_texts(file):
    return ["".join(text.itertext()) for text in ElementTree.parse(file).iterfind(".//{*}text")]


def words(picture):
    return " ".join(text.get_text() for text in picture.texts).replace("\n", " ")


def test_the_panels_show_the_plan_worked_by_hand(solution):
    start, alerted = (sorted(t.get_text() for t in ax.texts) for ax in plot_plan(solution, [0]).axes)
    assert start == ["40%", "60%", "entry", "target", "v1", "v2", "v3"]
    assert alerted == ["100%", "17%", "83%", "alert 1", "entry", "target", "v1", "v2", "v3"]


def test_parallel_edges_show_their_index():
    twins = Network([("s", "a", 1, 2), ("s", "a", 2, 9), ("a", "t", 1, 3)])
    (ax,) = plot_plan(stationary_plan(twins, [0.2, 0.3, 0.5])).axes
    assert {"20% #0", "30% #1", "50%"} <= {text.get_text() for text in ax.texts}


def test_every_alert_is_drawn_however_long_the_network():
    line = Network([(i, i + 1, 1, 2) for i in range(60)])
    picture = plot_plan(stationary_plan(line, [1] * 60), [5, 20, 35, 50], max_edges=5)
    assert {f"alert {k}" for k in (1, 2, 3, 4)} <= {
        t.get_text().split("\n")[0] for t in picture.axes[-1].texts
    }


def test_a_plan_file_is_drawn_without_an_attacker():
    legend = [text.get_text() for text in plot_plan(SAMPLE, [0]).legends[0].texts]
    assert legend == ["honeypot, with its probability", "surely infected"]


def test_an_alert_that_the_attacker_never_raises_is_said_to_be_so(solution):
    direct = replace(solution, _attacker=lambda: fixed_path_attacker(solution.network, np.array([9.0, 9, 1])))
    assert "never raises" in words(plot_plan(direct, [0])) and "never" not in words(plot_plan(solution, [0]))


@pytest.mark.parametrize(("suffix", "start"), [(".png", b"\x89PNG"), (".SVG", b"<?xml"), (".pdf", b"%PDF")])
def test_formats(solution, tmp_path, suffix, start):
    save_picture(solution, file := tmp_path / f"plan{suffix}")
    assert file.read_bytes().startswith(start) and list(tmp_path.iterdir()) == [file]


def test_bad_requests(solution, tmp_path):
    for call, cause in [
        (lambda: save_picture(solution, tmp_path / "plan.docx"), "must end in"),
        (lambda: save_picture(solution, tmp_path / "absent" / "plan.png"), "does not exist"),
        (lambda: plot_plan(solution, [1]), "cannot have raised"),
        (lambda: plot_plan(solution, max_edges=10**6), "max_edges"),
        (lambda: plot_plan(stationary_plan(three_hosts(), [1, 1, 1]), [0] * 13), "at most 12 alerts"),
        (lambda: plot_bounds(solution.plan), "not a Plan"),
    ]:
        with pytest.raises(InputError, match=cause):
            call()


@pytest.mark.parametrize(
    "history", [[(0, -1e9, 1e9), (1, -3, -2)], [(0, 0, 0)], [(0, 0, 5), (1, 2, 2)], [(0, 0, 5)]]
)
def test_any_other_result_is_drawn_as_its_bounds(tmp_path, history):
    _, lower, upper = history[-1]
    history = tuple(Snapshot(*row) for row in history)
    result = Result(lower=lower, upper=upper, status="stalled", seconds=2, backups=1, history=history)
    save_picture(result, file := tmp_path / "bounds.svg")
    assert {"value of the game", f"lower: {lower}"} <= set(svg_texts(file))
    bottom, top = plot_bounds(result).axes[0].get_ylim()
    assert -20 < bottom <= lower <= upper <= top < 20


@pytest.mark.parametrize("kind", ["marginal", "rewards", "costs"])
def test_a_compact_search_shows_both_gaps_and_names_the_one_that_it_closed(kind):
    if kind == "marginal":
        result = solve(generate("random", 6), engine="marginal")
    else:  # a guess at a hidden coin, which a player who saw the state would always get right
        keys = [(coin, guess, "wait") for coin in "HT" for guess in "HT"]
        moves = {key: {("nothing", key[0]): 1.0} for key in keys}
        payoffs = {key: 1.0 + (key[0] == key[1]) for key in keys}
        game = Game(moves, payoffs, {"H": 0.5, "T": 0.5}, 0.5, costs=kind == "costs")
        result = solve(game, abstraction=np.eye(2))
    name = "compact_lower" if kind == "costs" else "compact_upper"
    left, right = plot_bounds(result).axes
    drawn = {line.get_label().split(":")[0]: line.get_ydata()[-1] for line in left.lines}
    assert drawn == {"lower": result.lower, "upper": result.upper, name: getattr(result, name)}
    true, abstract = (line.get_ydata()[-1] for line in right.lines)
    assert true == result.upper - result.lower and 0 <= abstract <= 0.011 * result.lower < true
    assert right.get_title() == "The abstract game's gap was closed"
    assert "closed" not in plot_bounds(replace(result, status="time-limit")).axes[1].get_title()


@given(nasty_networks(9), st.integers(0, 99), st.sampled_from([5, 36]))
@settings(max_examples=25)
def test_boxes_never_overlap_and_links_join_their_hosts(network, seed, max_edges):
    now = moment(random_plan(network, seed), fixed_path_attacker(network, network.cost), [])
    scene = choose(network, [now], max_edges)
    geometry = Geometry(network, scene)
    assert len(scene.arrows) <= max_edges
    for (a, column), (b, other) in combinations(scene.column.items(), 2):
        apart = abs(geometry.y[2 * column, a] - geometry.y[2 * other, b])
        assert column != other or apart > (geometry.box_heights[a] + geometry.box_heights[b]) / 2
    for arrow in scene.arrows:
        points = geometry.points(arrow)
        for host, (x, y) in (arrow.tail, points[0]), (arrow.head, points[-1]):
            layer = 2 * scene.column[host]
            assert abs(x - geometry.x[layer]) == pytest.approx(geometry.widths[layer] / 2)
            assert abs(y - geometry.y[layer, host]) < geometry.box_heights[host] / 2


@pytest.mark.parametrize("seed", range(5))
def test_solved_awkward_networks_are_drawn(seed, tmp_path):
    solved = solve_exact(nasty_network(seed, 5), Goal())
    save_picture(solved, file := tmp_path / "plan.svg")
    assert {"At the start", "entry", "target"} <= set(svg_texts(file))


@pytest.mark.parametrize(("kind", "hosts"), [("cyclic", 1000), ("layered", 200)])
def test_a_large_network_is_cut_to_the_part_that_matters(kind, hosts):
    network = generate(kind, hosts)
    plan = random_plan(network, 0, rows=60)
    now = moment(plan, fixed_path_attacker(network, network.cost), [])
    scene = choose(network, [now], 36)
    assert len(scene.arrows) <= 36 and max(scene.column.values()) <= 18
    assert now.guarded.argmax() in [arrow.edge for arrow in scene.arrows]
    graph = nx.DiGraph(arrow[:2] for arrow in scene.arrows)
    assert nx.has_path(graph, network.entries[0], network.targets[0])
    assert (
        "edges that matter most" in (said := words(plot_plan(plan)))
        and "on an edge that is not shown" in said
    )


def test_odd_names_stay_text_in_pictures(tmp_path, caplog):
    names = [*ODD_NAMES, "\U00010300", "x" * 500]
    edges = [(*pair, 1, 9) for name in names for pair in pairwise(["s", name, "t"])]
    plan = stationary_plan(Network(edges, kinds=[r"$\frac{$"] * len(edges), unit="$_$"), [1] * len(edges))
    picture = plot_plan(plan, [("s", r"$\frac{$")])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        picture.savefig(file := tmp_path / "plan.svg")
        assert picture._repr_png_().startswith(b"\x89PNG") and not caught
    assert {*map(printable, ODD_NAMES), r"After alert 1, on s → $\frac{$"} <= set(svg_texts(file))
    assert picture.get_figwidth() < 10 and not caplog.records


def test_a_honeypot_on_a_host_is_drawn_on_its_box():
    picture = plot_plan(SAMPLE_2, [0])
    start, alerted = ([t.get_text() for t in ax.texts if "%" in t.get_text()] for ax in picture.axes)
    assert start == ["75%"] * 2 and alerted == ["100%"] * 3  # on b and t, and a is surely infected
    assert "Where the 2 honeypots go" in words(picture)
    assert "unguardable" in [text.get_text() for text in picture.legends[0].texts]


@pytest.mark.parametrize("seed", range(12))
def test_a_picture_shows_the_advice_for_several_honeypots(seed):
    plan = random_joint_plan(*nasty_game(seed, 6), seed)
    network = plan.network
    alerts = np.flatnonzero(plan.guarded() * ~network.is_target[network.head])[:1].tolist()
    chances = advise(plan, alerts).probabilities
    tags = [
        t.get_text().split("\n")[-1] for t in plot_plan(plan, alerts).axes[-1].texts if t.get_bbox_patch()
    ]
    drawn = {int(tag.split("%")[0].strip("<>")) for tag in tags if "%" in tag}
    advised = {round(100 * chance) for chance in chances[network.live] if chance}
    assert advised <= drawn <= {round(100 * chance) for chance in chances}


def test_a_long_chain_costs_what_is_drawn(solution, tmp_path):
    line = Network([(i, i + 1, 1, 2) for i in range(10_000)])
    attacker = fixed_path_attacker(line, line.cost)
    plan = stationary_plan(line, np.arange(10_000) % 100 == 0)
    save_picture(replace(solution, plan=plan, _attacker=lambda: attacker), file := tmp_path / "chain.svg")
    assert len(attacker._made) == 3 and len(svg_texts(file)) < 200


def test_a_target_that_is_left_out_is_named():
    edges = [("s", f"t{k}", 1 + k, 100) for k in range(40)]
    network = Network(edges, "s", [target for _, target, *_ in edges])
    picture = plot_plan(stationary_plan(network, [1] * 38 + [0, 0]), max_edges=38)
    assert "Targets left out: t38, t39." in words(picture)


@pytest.mark.parametrize("address", ["192.168.100.200", "10.0.0.1:8080", "2001:db8:85a3::8a2e:370:7334"])
@pytest.mark.parametrize(
    "name", ["{}", "db-01 {}", "db ({})", "a" * 15 + " {} " + "b" * 30, "a" * 30 + " {} " + "b" * 30]
)
def test_an_address_stays_in_one_piece(address, name):
    assert any(address in line for line in folded(name.format(address)))


class Shown(HTMLParser):
    "The tags of a piece of HTML, and its runs of text."

    def __init__(self, html):
        super().__init__()
        self.tags, self.runs = set(), []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.runs.append(data)


@pytest.mark.parametrize("name", ODD_NAMES)
def test_odd_names_stay_text_in_reports(name):
    solved = solve_exact(odd_network(name), Goal())
    bridge = stationary_plan(Network([("v1", name, 1, 9), (name, "v3", 1, 2)]), [1, 1])
    for report in solved, advise(solved, [("v1", name)]), compare(bridge):
        shown = Shown(report._repr_html_())
        assert f"v1 → {printable(name)}" in repr(report) and "\x1b" not in repr(report)
        assert f"v1 → {printable(name)}" in "".join(shown.runs)
        assert shown.tags <= {"div", "p", "br", "strong", "span", "table", "tr", "th", "td"}
        assert all(run.count("$") < 2 for run in shown.runs)  # or it would be typeset
