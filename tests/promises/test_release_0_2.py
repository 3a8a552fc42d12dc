"""A user's program for release 0.2. It must pass on every later release, so NEVER EDIT IT, nor its samples.

That release is commit fd48cd6, and reported its version as 0.1.0. The program uses every public name,
attribute, argument, JSON key and flag that it added to release 0.1, and opens all that it stored. It allows
additions and better answers, and expects no wording. It needs no pytest: `python test_release_0_2.py` runs it
on any installation, and with the argument `write` the release itself wrote the samples. Only `network.xls`
is a user's file, which is stored because the standard library cannot write one.
"""

import bz2
import csv
import gzip
import inspect
import io
import json
import lzma
import pickle
import shutil
import subprocess
import sys
import tempfile
import zipfile
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
from matplotlib.figure import Figure

import posg_compact as pc

SAMPLES = Path(__file__).resolve().parent.parent / "samples" / "release-0.2"
MODULES = {
    "": "__main__ budgets cli core engines experiments lateral oracle paper play plots readers theory",
    "cli.": "advise budget examine experiments main solve",
    "core.": "clock compiled files hsvi lp signals stored text",
    "experiments.": "closed_form cluster instances quality results runner runtime studies worker",
    "lateral.": "company distances edges families labels network outlook plan plan_file proof sites solution "
    "attacker chains comparison defender enumeration exact graphs hiding links marginal oracle paths play "
    "programs readers report simulation spelling stage tables tracking",
    "oracle.": "attacker backwards bottlenecks chains defender flow graph guard hiding lifting onward paths "
    "placements promises repertoire resolving search simplex slack stage successors sweeps tactics threads "
    "tolerances",
    "paper.": "enumeration exact marginal printed stage_programs",
    "play.": "advice alerts comparison fixed_sites prospects refining replanning reports simulation "
    "whereabouts",
    "plots.": "canvas curve layout panel pictures scene sketch",
    "readers.": "archives attack_parts bloodhound columns cost_file delimited domain doubts "
    "entries_and_targets gml graph_exports graph_files json_items links_to_edges listing mulval nasim prices "
    "read_network recognising several_files sheets spelling switches table_files tier_zero workbooks "
    "xml_graphs",
    "theory.": "abstraction belief bounds compact convexity decisions exact formats game horizon linear "
    "operator opponent osposg packed pomdp pursuit small solve sparse stage starting strategy strategy_file "
    "tableau tables warm",
}
HOMES = {
    "engines": "solve",
    "budgets": "budget",
    "core.files": "InputError",
    "lateral.network": "Network",
    "readers.read_network": "read_network",
    "lateral.families": "generate",
    "lateral.company": "company",
    "lateral.solution": "Solution",
    "lateral.plan": "Plan",
    "play.advice": "advise",
    "play.simulation": "simulate",
    "play.comparison": "compare",
    "plots.pictures": "plot_plan plot_bounds save_picture",
    "theory.game": "Game",
    "theory.formats": "read_game write_game",
    "theory.solve": "GameSolution",
    "theory.strategy": "Strategy",
    "theory.convexity": "violating_chord",
}

ROWS = [("a", "b", 1, 2), ("b", "c", 1, 3), ("a", "c", 2, 6)]
# The honeypot meets the attacker on every edge of a line. This one is so long that its proof skips nodes.
LINE = [(f"h{i}", f"h{i + 1}", 1, 40 - i) for i in range(35)]
KINDS = {"chain": 5, "offices": 8, "hubs": 8, "domain": 20}


class Case(NamedTuple):
    "A game from a to c, with values that were worked out by hand. A good plan often covers edge 0, a → b."

    rows: list
    unguardable: tuple
    honeypots: int
    on: str
    value: float
    after: float  # the value once the attacker holds a and b
    fixed: float  # what the best honeypots that never move earn
    covered: float | None  # the chance that edge 0 is covered first; None if good plans differ


CASES = {
    "one": Case(ROWS, (), 1, "edges", 3.6, 8 / 3, 2, 0.6),
    "two": Case(ROWS, (), 2, "edges", 5, 3, 4, None),
    "hosts": Case(ROWS, (), 1, "hosts", 4.4, 3, 4, 0.4),
    "links": Case([*ROWS, ("b", "a", 1, 2)], (), 1, "links", 3.6, 8 / 3, 2, 0.6),
    "unguardable": Case([ROWS[0], ("b", "c", 1, 1), ROWS[2]], (1,), 1, "edges", 2.8, 1, 2, 0.8),
}
ONE, TWO, HOSTS = CASES["one"], CASES["two"], CASES["hosts"]
WORDS = {"kinds": ["ssh", "sql", "vpn"], "places": ["row 2", "row 3", "row 4"], "unit": "hours"}

TABLE = "source,target,cost,honeypot_cost\na,b,1,2\nb,c,1,3\na,c,2,6\n"
PEEKING = "discount: 0.5\nvalues: reward\nstates: heads tails\nactions: heads tails\n"
PEEKING += "observations: heads tails\nT: * identity\nO: *\n1 0\n0 1\n"
PEEKING += "R: heads : heads : * : * 1\nR: tails : tails : * : * 2\n"  # worth 1 now and 1.5 in later stages
SID = "S-1-5-21-1-2-3-"
FACTS = [  # rule 2 has two premises that depend on the attacker
    (1, "execCode(db,root)", "OR"),
    (2, "RULE 2 (exploit)", "AND"),
    (3, "netAccess(db,tcp,22)", "OR"),
    (4, "RULE 6 (direct access)", "AND"),
    (5, "attackerLocated(internet)", "LEAF"),
]
ARCS = [(1, 2), (2, 3), (2, 5), (3, 4), (4, 5)]
TEXTS = {
    "net.csv": TABLE,
    "bare.csv": "source,target\na,b\n",
    "open.csv": "source,target,cost,honeypot_cost,guardable\na,b,1,2,yes\nb,c,1,,no\na,c,2,6,yes\n",
    "own.csv": "source,target,cost,honeypot_cost,ok,how\na,b,1,2,yes,ssh\nb,c,1,,no,sql\na,c,2,6,yes,vpn\n",
    "kinds.csv": "source,target,kind\na,b,ssh\nb,c,sql\na,c,vpn\n",
    "costs.csv": "kind,cost,honeypot_cost,guardable\nssh,1,2,\nsql,1,3,\nvp*,2,6,\n"
    "AdminTo,1,4,\nHasSession,2,5,\n",
    "hours.csv": "source,target,Cost (hours),Honeypot cost (minutes),protocol\n"
    "a,b,1,120,ssh\nb,c,1,180,sql\na,c,2,360,vpn\n",
    "rules.csv": "source,target,cost,honeypot_cost,direction,action\n"
    "a,b,1,2,->,allow\nc,b,1,3,reverse,allow\na,c,2,6,->,allow\na,c,1,1,->,deny\n",
    "matrix.csv": ",a,b,c\na,0,1,2\nb,0,0,1\nc,0,0,0\n",
    "owned.txt": "a\nb\n",
    "peeking.pomdp": PEEKING,
    "mulval/VERTICES.CSV": "".join(f'{number},"{fact}","{kind}",0\n' for number, fact, kind in FACTS),
    "mulval/ARCS.CSV": "".join(f"{effect},{cause},-1\n" for effect, cause in ARCS),
    "AttackGraph.xml": "<attack_graph><arcs>{}</arcs><vertices>{}</vertices></attack_graph>".format(
        "".join("<arc><src>{}</src><dst>{}</dst></arc>".format(*arc) for arc in ARCS),
        "".join("<vertex><id>{}</id><fact>{}</fact><type>{}</type></vertex>".format(*fact) for fact in FACTS),
    ),
    "nasim.yaml": """subnets: [1, 1]
topology: [[1, 1, 0], [1, 1, 1], [0, 1, 1]]
sensitive_hosts: {"(2, 0)": 100}
exploits:
  web_shell: {service: http, os: None, prob: 0.5, cost: 2}
  stolen_key: {service: ssh, os: linux, prob: 1.0, cost: 1}
host_configurations:
  (1, 0): {os: linux, services: [http, ssh]}
  (2, 0): {os: linux, services: [ssh]}
firewall: {"(0, 1)": [http], "(1, 2)": [ssh], "(2, 1)": []}
""",
}
BENCH = "bench open.csv --kinds chain --sizes 4 --honeypots 1-2 --on edges hosts --out bench"
REPRODUCE = "reproduce --sizes 5 --instances 1 --engine printed oracle --out paper"
PRIZES = {"heads": 1, "tails": 2}


def near(found, expected, tolerance=1e-3):
    return np.shape(found) == np.shape(expected) and np.allclose(found, expected, rtol=0, atol=tolerance)


def brackets(result, value, share=0.03):
    "Whether the bounds of an object, or of a JSON or CSV record, enclose `value` and lie near it."
    keys = "lower", "upper"
    lower, upper = (float(result[key] if isinstance(result, dict) else getattr(result, key)) for key in keys)
    return value * (1 - share) <= lower <= value + 1e-7 and value - 1e-7 <= upper <= value * (1 + share)


def refused(call, *arguments, **options):
    try:
        call(*arguments, **options)
    except pc.InputError as error:
        return bool(str(error))
    return False


def as_json(result):
    return json.loads(json.dumps(result.to_dict()))


def table(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


def stored(name):
    return pickle.loads((SAMPLES / f"{name}.pickle").read_bytes())


def copied(thing):
    return pickle.loads(pickle.dumps(thing))


def network_of(case):
    return pc.Network(case.rows, "a", "c", unguardable=case.unguardable)


def solved(case):
    return pc.solve(network_of(case), honeypots=case.honeypots, on=case.on, gap=1e-6)


def guessing(costs=False):
    "Player 1 guesses a coin, which player 2 then turns at will. Worth 5/3, or 7/6 if the prizes are costs."
    keys = [(coin, guess, turn) for coin in PRIZES for guess in PRIZES for turn in PRIZES]
    rewards = {key: PRIZES[key[0]] for key in keys if key[0] == key[1]}
    start = dict.fromkeys(PRIZES, 0.5)
    return pc.Game({key: {("nothing", key[2]): 1.0} for key in keys}, rewards, start, 0.5, costs=costs)


def watching():
    "The same with the coin in sight, and names that are not text. Worth 2 now and 1 in each later stage."
    keys = [(("coin", side), guess, turn) for side in (1, 2) for guess in (1, 2) for turn in (1, 2)]
    transitions = {key: {(key[2], ("coin", key[2])): 1.0} for key in keys}
    rewards = {key: key[1] for key in keys if key[0][1] == key[1]}
    return pc.Game(transitions, rewards, {("coin", 2): 1}, 0.5, {("coin", 1): 1, ("coin", 2): 2})


GAMES = {"game": 5 / 3, "compact": 5 / 3, "costs": 7 / 6, "partitions": 3, "pomdp": 2.5}


def solved_games():
    problems = {"game": guessing(), "costs": guessing(costs=True), "partitions": watching()}
    found = {name: pc.solve(game, epsilon=1e-3) for name, game in problems.items()}
    found["pomdp"] = pc.solve("peeking.pomdp", epsilon=1e-3)
    return found | {"compact": pc.solve(guessing(), abstraction=[[0, 1]])}


def write_domain():
    "Ann administers a computer on which Bob, a Domain Admin, is logged on: in each of BloodHound's forms."
    ann, bob, computer, admins = (f"{SID}{number}" for number in (1101, 1102, 1103, 512))
    objects = {
        ann: ("User", "ANN@FIRM.EXAMPLE"),
        bob: ("User", "BOB@FIRM.EXAMPLE"),
        computer: ("Computer", "PC.FIRM.EXAMPLE"),
        admins: ("Group", "DOMAIN ADMINS@FIRM.EXAMPLE"),
    }
    steps = [(ann, computer, "AdminTo"), (computer, bob, "HasSession"), (bob, admins, "MemberOf")]
    fields = {
        admins: {"Members": [{"ObjectIdentifier": bob}]},
        computer: {
            "LocalAdmins": {"Collected": True, "Results": [{"ObjectIdentifier": ann}]},
            "Sessions": {"Collected": True, "Results": [{"ComputerSID": computer, "UserSID": bob}]},
        },
    }
    said = {key: {"objectid": key, "name": name, "enabled": True} for key, (_, name) in objects.items()}
    Path("domain").mkdir()
    with zipfile.ZipFile("domain.zip", "w") as archive:
        for wanted in "User", "Computer", "Group":
            data = [
                {"ObjectIdentifier": key, "Properties": said[key], **fields.get(key, {})}
                for key, (kind, _) in objects.items()
                if kind == wanted
            ]
            file = Path(f"domain/{wanted.lower()}s.json")
            file.write_text(json.dumps({"data": data, "meta": {"type": file.stem, "version": 5}}))
            archive.write(file, file.name)
    kinds = {key: kind for key, (kind, _) in objects.items()}
    lines = [{"type": "node", "id": key, "labels": [kinds[key]], "properties": said[key]} for key in kinds]
    lines += [{"type": "relationship", "label": k, "start": {"id": s}, "end": {"id": t}} for s, t, k in steps]
    Path("neo4j.json").write_text("\n".join(map(json.dumps, lines)))
    nodes = [{"id": key, "kinds": [kinds[key]], "properties": said[key]} for key in kinds]
    edges = [{"kind": k, "start": {"value": s}, "end": {"value": t}} for s, t, k in steps]
    Path("opengraph.json").write_text(json.dumps({"graph": {"nodes": nodes, "edges": edges}}))
    nodes = {key: {"label": name, "kind": kind, "objectId": key} for key, (kind, name) in objects.items()}
    edges = [{"source": s, "target": t, "label": k, "kind": k} for s, t, k in steps]
    Path("query.json").write_text(json.dumps({"data": {"nodes": nodes, "edges": edges}}))


def write_ods(path):
    def cell(value):
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    rows = [TABLE.split()[0].split(","), *ROWS]
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    body = f'<office:spreadsheet><table:table table:name="links">{body}</table:table></office:spreadsheet>'
    prefix = "urn:oasis:names:tc:opendocument:xmlns"
    spaces = " ".join(f'xmlns:{name}="{prefix}:{name}:1.0"' for name in ("office", "table", "text"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "META-INF/manifest.xml", f'<manifest:manifest xmlns:manifest="{prefix}:manifest:1.0"/>'
        )
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body>{body}</office:body></office:document-content>",
        )


@contextmanager
def users_files():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("mulval").mkdir()
        for name, text in TEXTS.items():
            Path(name).write_text(text)
        odd = "x;y;p;q\né;b;1,000;2,000\nb;c;1,000;3,000\né;c;2,000;6,000\n"
        Path("odd.csv").write_bytes(odd.encode("cp850"))
        for suffix, packer in ("gz", gzip), ("bz2", bz2), ("xz", lzma):
            Path(f"net.csv.{suffix}").write_bytes(packer.compress(TABLE.encode()))
        with zipfile.ZipFile("net.zip", "w") as archive:
            archive.write("net.csv")
        shutil.copy(SAMPLES / "network.xls", "net.xls")
        graph = nx.DiGraph([(s, t, {"cost": cost, "honeypot_cost": dear}) for s, t, cost, dear in ROWS])
        nx.set_node_attributes(graph, {"a": "web", "b": "app", "c": "db"}, "called")
        nx.write_gexf(graph, "net.gexf")
        write_ods("net.ods")
        write_domain()
        yield


def command(line, code=0):
    "What the installed program prints."
    (script,) = {point.value for point in entry_points(group="console_scripts", name="posg-compact")}
    module, function = script.split(":")
    before, sys.argv = sys.argv, ["posg-compact", *line.split()]
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as said:
        try:
            ended = getattr(import_module(module), function)()
        except SystemExit as stop:
            ended = stop.code
        finally:
            sys.argv = before
    assert ended == code, f"{line}: {said.getvalue()}"
    return said.getvalue() if code else out.getvalue()


def answer(line):
    return json.loads(command(f"{line} --json"))


def use_network(network, case):
    assert isinstance(network, pc.Network) and list(network.edges) == case.rows
    assert network == network_of(case) and hash(network) == hash(network_of(case))
    assert network.unguardable == case.unguardable
    assert network.guardable.tolist() == [edge not in case.unguardable for edge in range(len(case.rows))]
    assert network.first_edge[0] in (0, 2) and network.first_edge[1:].tolist() == [1, -1]
    assert all(isinstance(text, str) for text in (network.unit, network.origin, network.kind(0)))
    other = network.between(entries=["a", "b"], targets="c")
    assert other != network and (other.entries, other.undefended) == ((0, 1), 1)
    assert (other.edges, other.unguardable) == (network.edges, network.unguardable)


def use_words(network):
    use_network(network, ONE)
    assert [network.kind(edge=edge) for edge in range(3)] == WORDS["kinds"] and network.unit == "hours"
    assert all(str(edge + 2) in network.place(edge=edge) for edge in range(3)) and network.origin


def use_coverage(found, case, chances):
    "The keys that `solve` and `advise` share."
    assert (found["honeypots"], found["on"]) == (case.honeypots, case.on)
    by_edge, by_site = np.zeros((2, len(case.rows)))
    for entry in found["placements"]:
        by_edge[entry["edge"]] = entry["probability"]
    for entry in found["sites"]:
        use_site(entry, case)
        by_site[entry["edges"]] = entry["probability"]
    assert near(by_edge, chances) and near(by_site, chances)


def use_site(entry, case):
    sites = {"edges": [[0], [1], [2]], "hosts": [[0], [1, 2]], "links": [[0, 3], [1], [2]]}[case.on]
    target = case.rows[min(entry["edges"])][1]
    assert (
        sorted(entry["edges"]) in sites and entry["last_hop"] == (target == "c") and target in entry["site"]
    )


def use_csv(path, case, mix=None):
    "The file of placements. Returns the edges and the probability of each, by its code."
    placements = {}
    for row in table(path):
        edges, _ = placements.setdefault(row["placement"], ([], float(row["probability"])))
        if row["edge"]:
            edges.append(edge := int(row["edge"]))
            written = row["source"], row["target"], float(row["cost"]), float(row["honeypot_cost"])
            assert written == case.rows[edge] and row["target"] in row["site"]
            assert row["last_hop"] == ("yes" if row["target"] == "c" else "no")
            assert {"kind", "place"} <= row.keys()
    assert Path(path).read_bytes().startswith(b"\xef\xbb\xbf")
    assert near(sum(chance for _, chance in placements.values()), 1)
    assert mix is None or all(near(mix[tuple(sorted(edges))], p) for edges, p in placements.values())
    return placements


def use_advice(advice, case, alerts, value):
    "Advice with bounds on `value`. The attacker holds a, and b too if `value` is that after an alert."
    use_network(advice.network.between("a"), case)
    assert (advice.honeypots, advice.on, advice.alerts) == (case.honeypots, case.on, alerts)
    assert advice.faithful and not advice.hurried and brackets(advice, value)
    assert near(advice.gap, (advice.upper - advice.lower) / advice.lower)
    ((held, chance),) = advice.assumed
    assert set(held) == ({"a", "b"} if value == case.after else {"a"}) and near(chance, 1)
    assert advice.mix[advice.edges] > 0 and near(sum(advice.mix.values()), 1)
    chances = [sum(p for edges, p in advice.mix.items() if edge in edges) for edge in range(len(case.rows))]
    assert near(advice.probabilities, chances) and not any(chances[edge] for edge in case.unguardable)
    assert len(advice.sites) <= case.honeypots and isinstance(advice.code, str)
    assert str(advice) and advice._repr_html_()
    found = as_json(advice)
    use_advice_json(found, case, value)
    use_coverage(found, case, chances)
    drawn = found["drawn"]
    assert (drawn["code"], [entry["site"] for entry in drawn["sites"]]) == (advice.code, list(advice.sites))
    assert tuple(entry["edge"] for entry in drawn["edges"]) == advice.edges
    assert (found["new_plan"] is None) == (advice.new_plan is None)
    if case.honeypots == 1 and advice.edges:
        assert advice.edge == advice.edges[0] == found["draw"]["edge"]
    advice.save_csv(path="advice.csv")
    assert sorted(use_csv("advice.csv", case, advice.mix)[advice.code][0]) == sorted(advice.edges)


def use_advice_json(found, case, value):
    assert brackets(found, value) and 0 <= found["gap"] <= 0.03 and found["faithful"] is True
    (assumed,) = found["assumed"]
    assert "a" in assumed["held"] and near(assumed["probability"], 1)
    assert case.honeypots == 1 or found["draw"] is None
    for entry in found["drawn"]["sites"]:
        use_site(entry, case)
    for entry in found["drawn"]["edges"]:
        assert (entry["source"], entry["target"]) == case.rows[entry["edge"]][:2]


def covering(plan, edge):
    "Advice at the start whose draw covers `edge`."
    return next(advice for seed in range(1000) if edge in (advice := pc.advise(plan, seed=seed)).edges)


def use_nodes(plan):
    "Every placement of every node is a lottery that leads on to nodes of the plan."
    for node, placements in enumerate(plan.nodes):
        chances = np.zeros(len(plan.network.edges))
        for placement in placements:
            chances[list(placement.edges)] += placement.probability
            for edge in placement.edges:
                total = sum(chance for after, chance in placement.after(edge=edge) if plan.nodes[after])
                assert near(total, 1) or plan.network.is_target[plan.network.head[edge]]
        assert near(sum(placement.probability for placement in placements), 1)
        assert near(plan.guarded(node), chances)


def use_plan(plan, case):
    "A plan of the default engine, which has a proof and so gives bounds after an alert."
    assert isinstance(plan, pc.Plan) and brackets(plan, case.value, 1e-5) and plan.proof is not None
    assert (plan.honeypots, plan.on) == (case.honeypots, case.on)
    assert case.covered is None or near(plan.guarded()[0], case.covered)
    use_network(plan.network, case)
    use_nodes(plan)
    use_advice(first := covering(plan, 0), case, (), case.value)
    later = pc.advise(plan, [("a", "b")], 1, placed=[first.code], time_limit=600)
    use_advice(later, case, (0,), case.after)
    assert later.placed == (first.code,) and later.new_plan is None


def use_plan_and_its_file(plan, case):
    use_plan(plan, case)
    use_simulation(pc.simulate(plan, 200), case, "cheapest path", "random")
    use_comparison(pc.compare(plan), case)
    plan.save("again.json")
    use_plan(again := pc.Plan.load("again.json"), case)
    assert again.nodes == plan.nodes


def use_solution(solution, case):
    assert isinstance(solution, pc.Solution) and brackets(solution, case.value, 1e-5)
    assert (solution.status, solution.engine, solution.compact_upper) == ("converged", "oracle", None)
    assert solution.history[-1].lower <= case.value + 1e-7 and min(solution.seconds, solution.backups) >= 0
    assert str(solution) and solution._repr_html_() and solution.attacker[0][0].path[-1] in (1, 2)
    use_plan_and_its_file(solution.plan, case)
    use_simulation(pc.simulate(solution, 200), case, "computed", "cheapest path", "random")
    use_solution_json(found := as_json(solution), case)
    use_coverage(found, case, solution.plan.guarded())


def use_solution_json(found, case):
    assert (found["honeypots"], found["on"]) == (case.honeypots, case.on)
    assert found["cheapest_route"] in (["a", "c"], ["a", "b", "c"]) and found["targets_at_risk"] == {"c": 2}
    assert 0 <= found["alert_in_time"] <= 1 and isinstance(found["unit"], str)
    read = found["read"]
    assert (read["hosts"], read["edges"], read["unguardable"]) == (3, len(case.rows), len(case.unguardable))
    assert (read["entries"], read["targets"]) == (["a"], ["c"]) and isinstance(read["origin"], str)


def use_simulation(simulation, case, *attackers):
    found = as_json(simulation)
    use_simulation_json(found, case, *attackers)
    assert (simulation.runs, simulation.unit) == (found["runs"], found["unit"])
    assert near(simulation.lower, case.value) and str(simulation) and simulation._repr_html_()
    for name in attackers:
        entry = found["attackers"][name]
        assert near(simulation.costs[name], [entry["mean"], entry["error"]])
        assert near(simulation.alerted[name], entry["alert_in_time"]) and simulation.fallen[name] == {"c": 1}


def use_simulation_json(found, case, *attackers):
    assert found["runs"] >= 200 and near(found["lower"], case.value) and isinstance(found["unit"], str)
    for name in attackers:
        entry = found["attackers"][name]
        (low, high), slack = entry["interval"], 5 * entry["error"] + 0.01
        assert low <= entry["mean"] <= high and entry["mean"] + slack >= case.value
        assert name != "computed" or entry["mean"] - slack <= case.value
        assert 0 <= entry["alert_in_time"] <= 1 and entry["targets"] == {"c": 1}


def use_comparison(comparison, case):
    use_network(comparison.network, case)
    use_comparison_json(found := as_json(comparison), case)
    assert (comparison.honeypots.count, comparison.honeypots.on) == (case.honeypots, case.on)
    assert list(comparison.fixed_edges) == found["fixed_edges"] and str(comparison)
    assert comparison.fixed_edge == (*comparison.fixed_edges, -1)[0] and comparison._repr_html_()
    assert near(comparison.worth["best fixed edge"], [case.fixed] * 2)


def use_comparison_json(found, case):
    assert (found["honeypots"], found["on"]) == (case.honeypots, case.on) and isinstance(found["unit"], str)
    assert case.fixed == 2 or sorted(found["fixed_edges"]) == [1, 2]
    worth = found["worth"]
    for name, value in ("no honeypot", 2), ("best fixed edge", case.fixed), ("this plan", case.value):
        assert near([worth[name]["at_least"], worth[name]["at_most"]], [value] * 2)
    for name in "random edge", "last hop":
        assert 2 - 1e-3 <= worth[name]["at_least"] <= min(worth[name]["at_most"], case.value) + 1e-7
    assert worth["no honeypot"]["exact"] is worth["best fixed edge"]["exact"] is True


def use_budget(curve, on, values):
    assert near([curve.up_to, curve.ceiling], [len(values) - 1, 5]) and str(curve) and curve._repr_html_()
    for count, (solution, value) in enumerate(zip(curve.solutions, values, strict=True)):
        assert isinstance(solution, pc.Solution) and brackets(solution, value)
        assert (solution.plan.honeypots, solution.plan.on) == (count, on)
        for cost in pc.simulate(solution, 200).costs.values():
            assert cost.mean + 5 * cost.error >= 0.97 * value
    assert pc.advise(curve.solutions[0]).edges == ()
    use_budget_json(as_json(curve), on, values)


def use_budget_json(found, on, values):
    assert found["on"] == on and found["ceiling"] + 1e-7 >= values[-1] and isinstance(found["notes"], list)
    for count, (entry, value) in enumerate(zip(found["curve"], values, strict=True)):
        assert (entry["honeypots"], entry["status"]) == (count, "converged") and brackets(entry, value)
        assert 0 <= entry["gap"] <= 0.011 and entry["seconds"] >= 0


def use_strategy(strategy, value):
    assert isinstance(strategy, pc.Strategy) and isinstance(strategy.game, pc.Game) and repr(strategy)
    sign = -1 if strategy.game.costs else 1
    promise, earned, best = sign * strategy.promise, sign * strategy.guarantee(), sign * value
    assert best - 0.05 <= promise <= earned + 1e-7 and earned <= best + 1e-7
    mean, error = strategy.simulate(opponent="worst", episodes=50, seed=1)
    assert sign * mean + 5 * error + 1e-3 >= promise
    for node in strategy.nodes:
        assert near(sum(strategy.actions(node).values()), 1)
        assert all(near(sum(lottery.values()), 1) for lottery in strategy.links(node).values())
    player = strategy.player(seed=1)
    for _ in range(3):
        action = player.act()
        player.observe(next(seen for taken, seen in strategy.links(player.node) if taken == action))
    assert player.node in strategy.nodes


def use_strategy_and_its_file(strategy, value):
    use_strategy(strategy, value)
    strategy.save(path="strategy.json")
    use_strategy(again := pc.Strategy.load(path=Path("strategy.json")), value)
    assert near(again.promise, strategy.promise, 1e-9) and again.actions().keys() == strategy.actions().keys()
    for name in "transitions", "rewards", "discount", "costs", "states":
        assert getattr(again.game, name) == getattr(strategy.game, name)
    assert len(again.game.partitions) == len(strategy.game.partitions)


def use_alpha_file(path):
    "Actions with their α-vectors. The POMDP is worth 2.5 at the start, and 2 or 4 if the coin is known."
    blocks = [block.split() for block in Path(path).read_text().strip().split("\n\n")]
    actions, alphas = [int(block[0]) for block in blocks], np.array([block[1:] for block in blocks], float)
    assert near((alphas @ [0.5, 0.5]).max(), 2.5, 0.03) and actions[(alphas @ [0.5, 0.5]).argmax()] == 1
    assert (alphas <= [2 + 1e-7, 4 + 1e-7]).all()


def test_names_and_module_paths():
    for package, names in MODULES.items():
        for name in names.split():
            assert inspect.ismodule(import_module(f"posg_compact.{package}{name}"))
    for module, names in HOMES.items():
        for name in names.split():
            assert name in pc.__all__ and name in dir(pc)
            assert getattr(import_module(f"posg_compact.{module}"), name) is getattr(pc, name)
    from posg_compact.lateral.edges import Edge
    from posg_compact.lateral.plan import JointPlacement, Placement

    assert Edge(source="a", target="b", cost=1, honeypot_cost=2) == ROWS[0]
    assert JointPlacement(edges=(0, 2), probability=1, next=(((1, 1),), ())) == ((0, 2), 1, (((1, 1),), ()))
    assert Placement(edge=2, probability=1, next=()).edges == (2,)


def test_networks():
    use_words(network := pc.Network(ROWS, **WORDS, origin="mine", unguardable=[], trimmed=False))
    assert network.origin == "mine" and network.between(targets="b").targets == (1,)
    assert refused(pc.Network(ROWS, trimmed=True).between, targets="b")
    plain = pc.Network(ROWS)
    assert (plain.kind(0), plain.place(0), plain.unit, plain.origin) == ("", "", "", "")
    assert pc.company().unit == "hours" and pc.company().kind(0)
    found = as_json(pc.solve(network))
    assert (found["unit"], found["read"]["origin"]) == ("hours", "mine")
    assert (found["placements"][0]["kind"], found["placements"][0]["place"]) == ("ssh", "row 2")


def test_reading_tables_and_graphs():
    with users_files():
        for name in "net.csv.gz", "net.csv.bz2", "net.csv.xz", "net.zip", "net.ods", "rules.csv":
            use_network(pc.read_network(name, progress=False), ONE)
        assert sorted(pc.read_network("net.gexf").edges) == sorted(ROWS)
        assert pc.read_network("net.xls", sheet="links").edges[1] == ("app", "db", 1, 3.25)
        matrix = pc.read_network("matrix.csv", honeypot_factor=2)
        assert sorted(matrix.edges) == [("a", "b", 1, 2), ("a", "c", 2, 4), ("b", "c", 1, 2)]
        use_words(pc.read_network("hours.csv"))
        use_network(pc.read_network("open.csv"), CASES["unguardable"])
        for entries in "[ab]", "owned.txt", "@owned.txt":
            assert pc.read_network("net.csv", entries, "c*").entries == (0, 1)
        for read in (
            pc.read_network,
            lambda *source, **options: pc.solve(*source, **options).network,
            lambda *source, **options: pc.budget(*source, up_to=0, **options).solutions[0].network,
        ):
            own = read("own.csv", columns={"guardable": "ok", "kind": "how"}, progress=False)
            assert (own.unguardable, own.kind(2)) == ((1,), "vpn")
            use_network(read("kinds.csv", costs="costs.csv"), ONE)
            assert list(read("kinds.csv", costs=Path("costs.csv"), without="vpn").edges) == ROWS[:2]
            assert list(read("kinds.csv", costs="costs.csv", without=["ssh", "sql"]).edges) == ROWS[2:]
            assert len(read("mulval", relax=True).edges) == 3
            assert read("net.xls", sheet="links").hosts[0] == "Büro"
            columns = {"source": "x", "target": "y", "cost": "p", "honeypot_cost": "q"}
            assert read("odd.csv", columns=columns, encoding="cp850", decimal=",").edges[0] == (
                "é",
                "b",
                1,
                2,
            )
            both = read("bare.csv", "b", "a", undirected=True, cost=2, honeypot_factor=3)
            assert both.edges == (("a", "b", 2, 6), ("b", "a", 2, 6))


def use_domain(network):
    ann, computer, bob = "ANN@FIRM.EXAMPLE", "PC.FIRM.EXAMPLE", "BOB@FIRM.EXAMPLE"
    steps = {network.kind(edge): row for edge, row in enumerate(network.edges)}
    assert (steps["AdminTo"], steps["HasSession"]) == ((ann, computer, 1, 4), (computer, bob, 2, 5))
    assert network.entries == (network.index[ann],) and network.index[bob] in network.targets
    assert brackets(pc.solve(network), 4 + 5) and refused(network.between, targets=computer)


def test_reading_attack_graphs():
    with users_files():
        files = sorted(Path("domain").iterdir())
        for source in "domain.zip", "domain", files, "neo4j.json", "opengraph.json", "query.json":
            use_domain(pc.read_network(source=source, costs="costs.csv"))
        assert brackets(pc.solve(files, "ann", "pc", costs="costs.csv"), 4)
        assert pc.read_network("domain.zip").undefended > 0
        goal, _, access, _, start = (fact for _, fact, _ in FACTS)
        for source in "mulval", "mulval/VERTICES.CSV", "AttackGraph.xml":
            network = pc.read_network(source, relax=True)
            assert {row[:2] for row in network.edges} == {(start, access), (access, goal), (start, goal)}
            assert (network.entries, network.targets) == ((network.index[start],), (network.index[goal],))
        assert len(pc.read_network("mulval", relax=True, without="RULE 6").edges) == 1
        network = pc.read_network("nasim.yaml")
        assert {network.kind(edge): network.cost[edge] for edge in (0, 1)} == {
            "web_shell": 4,
            "stolen_key": 1,
        }


def test_solving_and_playing():
    with users_files():
        for case in CASES.values():
            use_solution(solution := solved(case), case)
            use_plan(copied(solution).plan, case)
        assert brackets(pc.solve(honeypots=0), 2) and brackets(pc.solve(honeypots=3, on="links"), 5)
        assert refused(pc.solve, honeypots=-1) and refused(pc.solve, on="nothing")
        plan = solved(TWO).plan
        parts = {name: getattr(plan, name) for name in ("network", "nodes", "lower", "upper", "start")}
        rebuilt = pc.Plan(**parts, honeypots=2, on="edges", proof=plan.proof)
        for other in rebuilt, pc.Plan(*parts.values(), 2, "edges", None):
            assert (other.honeypots, other.on) == (2, "edges") and pc.advise(other).mix[0, 2] > 0.7
        use_simulation(pc.simulate(plan=plan, runs=None, seed=1), TWO, "cheapest path", "random")
    line = pc.solve(pc.Network(LINE), gap=1e-6)
    assert near([as_json(line)["alert_in_time"], pc.simulate(line, 20).alerted["random"]], [1, 1], 0.06)


def test_planning_anew():
    with users_files():
        for case in ONE, TWO, HOSTS:
            plan = solved(case).plan
            for known in {"seen": [("a", "b")]}, {"seen": [0]}, {"infected": "b"}, {"infected": ["a", "B"]}:
                use_new_plan(pc.advise(plan, **known, time_limit=600), case)
        hurried = pc.advise(solved(ONE), [0], time_limit=0)
        assert hurried.faithful != hurried.hurried and (hurried.hurried or brackets(hurried, ONE.after, 1))


def use_new_plan(advice, case):
    use_advice(advice, case, (), case.after)
    plan, found = advice.new_plan, as_json(advice)["new_plan"]
    assert isinstance(plan, pc.Plan) and (plan.honeypots, plan.on) == (case.honeypots, case.on)
    assert brackets(plan, case.after) and brackets(found, case.after) and sorted(found["held"]) == ["a", "b"]


def test_budgets_and_pictures():
    options = {"gap": 1e-6, "time_limit": 600, "progress": False}
    curve = pc.budget(problem=pc.Network(ROWS), entries="a", targets="c", up_to=3, **options)
    use_budget(curve, "edges", [2, 3.6, 5, 5])
    use_budget(copied(pc.budget(up_to=2, on="hosts", epsilon=1e-4)), "hosts", [2, 4.4, 5])
    assert isinstance(pc.plot_bounds(result=curve), Figure)
    solution = curve.solutions[2]
    assert isinstance(pc.plot_plan(solution, [("a", "b")], placed=[covering(solution, 0).code]), Figure)
    with users_files():
        pc.save_picture(result=curve, path="curve.svg")
        assert "<svg" in Path("curve.svg").read_text("utf-8")


def test_strategies():
    with users_files():
        solutions = solved_games()
        for name, value in GAMES.items():
            use_strategy_and_its_file(solutions[name].strategy, value)
        solutions["pomdp"].strategy.save("vectors.alpha")
        use_alpha_file("vectors.alpha")
        command("solve peeking.pomdp --plan own.alpha")
        use_alpha_file("own.alpha")
        pc.write_game(guessing(), "game.osposg")
        command("solve game.osposg --plan own.json")
        use_strategy(pc.Strategy.load("own.json"), 5 / 3)
        written = json.loads(Path("own.json").read_text("utf-8"))
        assert json.loads((SAMPLES / "strategy-game.json").read_text()).keys() <= written.keys()
        assert refused(pc.Strategy.load, "missing.json")


def test_the_commands_solve_and_budget():
    odd = "--source-column x --target-column y --cost-column p --honeypot-cost-column q"
    files = "domain/users.json domain/computers.json domain/groups.json"
    lines = {  # with no honeypot, and with one
        "": (2, 3.6),
        "net.csv --on hosts --gap 0.001 --time-limit 600": (2, 4.4),
        "net.ods --sheet links --on links --epsilon 0.001": (2, 3.6),
        "net.csv.gz --on edges --entry @owned.txt --target c*": (1, 8 / 3),
        "own.csv --guardable-column ok --kind-column how": (2, 2.8),
        "kinds.csv --costs costs.csv --without ssh --without sql": (2, 6),
        "mulval --relax --cost 1 --honeypot-factor 2": (1, 2),
        f"{files} --costs costs.csv": (3, 9),
        f"odd.csv {odd} --encoding cp850 --decimal ,": (2, 3.6),
        "bare.csv --undirected --entry b --target a --cost 2 --honeypot-factor 3": (2, 6),
        "net.gexf --label-attribute called --entry web --entry app --target db": (1, 8 / 3),
    }
    with users_files():
        for line, values in lines.items():
            found = answer(f"solve {line}")
            assert brackets(found, values[1]), line
            use_budget_json(answer(f"budget {line} --up-to 1"), found["on"], values)
        use_solution_json(answer("solve net.csv --honeypots 2 --plan plan.json --csv first.csv"), TWO)
        use_csv("first.csv", TWO, pc.advise("plan.json").mix)
        assert command("budget net.csv --up-to 2 --plot curve.png")
        assert Path("curve.png").read_bytes().startswith(b"\x89PNG")
        assert "missing.csv" in command("budget missing.csv --up-to 1", code=2)
        for name in "budget", "simulate", "compare", "plot":
            assert name in command("--help") and command(f"{name} --help")
    line = [sys.executable, "-m", "posg_compact", "solve", "-", "--engine", "exact", "--json"]
    assert brackets(json.loads(subprocess.run(line, input=TABLE.encode(), capture_output=True).stdout), 3.6)


def test_the_commands_for_a_plan():
    with users_files():
        command("solve net.csv --honeypots 2 --gap 1e-6 --plan fresh.json")
        shutil.copy(SAMPLES / "plan-two.json", "stored.json")
        old, new = (json.loads(Path(f"{name}.json").read_text("utf-8")) for name in ("stored", "fresh"))
        assert old.keys() <= new.keys()
        for plan in "fresh.json", "stored.json":
            use_advice_json(answer(f"advise {plan} --csv first.csv"), TWO, 5)
            code = next(code for code, (edges, _) in use_csv("first.csv", TWO).items() if 0 in edges)
            assert command(f"advise {plan} --alert A B --placed {code}")
            use_advice_json(answer(f"advise {plan} --alert-edge 0 --placed {code} --time-limit 600"), TWO, 3)
            for known in "--seen a b --seen a b", "--infected a --infected b":
                found = answer(f"advise {plan} {known} --new-plan new.json")["new_plan"]
                assert brackets(found, 3) and brackets(pc.Plan.load("new.json"), 3) and "b" in found["held"]
            found = answer(f"simulate {plan} --runs 300 --seed 1")
            use_simulation_json(found, TWO, "cheapest path", "random")
            use_comparison_json(answer(f"compare {plan}"), TWO)
            assert found["runs"] == 300 and command(f"compare {plan}")
        assert command("simulate stored.json")
        command(f"plot stored.json plan.svg --alert a b --placed {code} --max-edges 10")
        command(f"plot stored.json plan.pdf --alert-edge 0 --placed {code}")
        assert "<svg" in Path("plan.svg").read_text("utf-8") and Path("plan.pdf").read_bytes()[:4] == b"%PDF"


def test_stored_plans():
    with users_files():
        for name, case in CASES.items():
            use_plan_and_its_file(pc.Plan.load(SAMPLES / f"plan-{name}.json"), case)
        for code, (edges, _) in use_csv(SAMPLES / "placements-two.csv", TWO).items():
            if 0 in edges:  # the code that was noted down still names its placement
                assert brackets(pc.advise(SAMPLES / "plan-two.json", [0], placed=[code]), TWO.after)
        use_words((plan := pc.Plan.load(SAMPLES / "plan-words.json")).network)
        assert pc.simulate(plan, 10).unit == as_json(pc.compare(plan))["unit"] == "hours"
        pc.advise(plan).save_csv("words.csv")
        assert (table("words.csv")[0]["kind"], table("words.csv")[0]["place"]) == ("ssh", "row 2")
        use_advice(pc.advise(SAMPLES / "plan-anew.json"), TWO, (), TWO.after)
        assert pc.advise(SAMPLES / "plan-none.json").edges == ()
        assert near(pc.advise(SAMPLES / "plan-exact.json", [0]).probabilities, [0, 5 / 6, 1 / 6])
        for alerts in 0, 1, 2, 3, 34:
            left = sum(honeypot_cost for *_, honeypot_cost in LINE[alerts:])
            assert brackets(pc.advise(SAMPLES / "plan-line.json", range(alerts)), left)


def test_stored_plans_are_read_whole():
    with users_files():
        for file in sorted(SAMPLES.glob("plan-*.json")):
            written, plan = json.loads(file.read_text("utf-8")), pc.Plan.load(file)
            plan.save("again.json")
            for one in plan, pc.Plan.load("again.json"):
                use_as_written(one, written)


def use_as_written(plan, written):
    network = plan.network
    assert (plan.lower, plan.upper, plan.start) == (written["lower"], written["upper"], written["start"])
    assert (plan.honeypots, plan.on) == (written.get("honeypots", 1), written.get("on", "edges"))
    assert (network.unit, network.origin) == (written.get("unit", ""), written.get("origin", ""))
    assert list(network.unguardable) == written.get("unguardable", [])
    assert plan.proof is not None or "proof" not in written
    for role in "entries", "targets":
        assert [network.hosts[host] for host in getattr(network, role)] == written[role]
    for edge, (row, entry) in enumerate(zip(network.edges, written["edges"], strict=True)):
        assert row == (entry["source"], entry["target"], entry["cost"], entry["honeypot_cost"])
        assert (network.kind(edge), network.place(edge)) == (entry.get("kind", ""), entry.get("place", ""))
    for placements, node in zip(plan.nodes, written["nodes"], strict=True):
        for placement, entry in zip(placements, node["placements"], strict=True):
            assert list(placement.edges) == entry["edges"]
            assert near(placement.probability, entry["probability"], 1e-9)
            for edge in placement.edges:
                if not network.is_target[network.head[edge]]:
                    lottery = entry["next"].get(str(edge)) or entry["next"]["*"]
                    expected = [(step["node"], step["probability"]) for step in lottery]
                    assert near(placement.after(edge), expected, 1e-9)


def test_an_incident_on_a_stored_plan_of_the_company():
    for plan in pc.Plan.load(SAMPLES / "plan-company.json"), stored("plan-company"):
        network = plan.network
        alert = int(np.argmax(plan.guarded() * np.isin(network.tail, network.entries)))
        first = covering(plan, alert)
        assert plan.lower - 1e-6 <= first.lower <= plan.upper and len(first.sites) <= 2
        later = pc.advise(plan, [alert], placed=[first.code])
        assert later.faithful and near(sum(chance for _, chance in later.assumed), 1)
        floor = ceiling = 0  # what the assumed attacker pays with no honeypot, and with one on every edge
        for held, chance in later.assumed:
            assert set(network.edges[alert][:2]) <= set(held)
            floor += chance * network.between(held).undefended
            ceiling += chance * pc.budget(network, held, up_to=0).ceiling
        assert floor < later.lower <= min(later.upper, ceiling) + 1e-7
        forgetful = pc.advise(plan, [alert])
        assert forgetful.faithful or (forgetful.lower, forgetful.upper, forgetful.gap) == (None,) * 3


def test_stored_strategies_and_games():
    with users_files():
        for name, value in GAMES.items():
            file = SAMPLES / f"strategy-{name}.json"
            use_strategy_and_its_file(strategy := pc.Strategy.load(file), value)
            written = json.loads(file.read_text("utf-8"))
            assert (strategy.promise, len(strategy.nodes)) == (written["promise"], len(written["nodes"]))
            assert brackets(pc.solve(strategy.game), value)
        assert pc.Strategy.load(SAMPLES / "strategy-partitions.json").game.rewards == watching().rewards
    use_alpha_file(SAMPLES / "pomdp.alpha")
    for name in "game.osposg", "game.posg":
        assert brackets(pc.solve(SAMPLES / name), 5 / 3)


def test_stored_pickles_of_networks_and_plans():
    with users_files():
        for name, case in CASES.items():
            use_solution(solution := stored(f"solution-{name}"), case)
            use_solution_json(as_json(copied(solution)), case)
        for engine in "marginal", "exact":
            solution = copied(stored(f"solution-{engine}"))
            assert (solution.engine, solution.status) == (engine, "converged") and near(solution.lower, 3.6)
            assert near(solution.compact_upper if engine == "marginal" else solution.upper, 3.6)
            use_solution_json(as_json(solution), ONE)
            use_simulation(pc.simulate(solution, 200), ONE, "computed", "cheapest path", "random")
            assert near(pc.advise(solution, [0]).probabilities, [0, 5 / 6, 1 / 6])
        for load in stored, lambda name: copied(stored(name)):
            use_plan_and_its_file(load("plan"), TWO)
            use_advice(first := load("advice-first"), TWO, (), TWO.value)
            use_advice(later := load("advice-later"), TWO, (0,), TWO.after)
            assert (later.placed, later.seed) == ((first.code,), 1)
            use_advice(pc.advise(load("plan"), [0], placed=later.placed), TWO, (0,), TWO.after)
            use_advice(load("advice-one"), ONE, (0,), ONE.after)
            use_new_plan(load("advice-anew"), HOSTS)
            hurried = load("advice-hurried")
            assert hurried.hurried and not hurried.faithful and not hurried.assumed and str(hurried)
            assert hurried.lower is hurried.upper is hurried.gap is as_json(hurried)["lower"] is None
            use_comparison(load("comparison"), HOSTS)
            use_simulation(load("simulation"), TWO, "computed", "cheapest path", "random")
            use_budget(load("budget"), "hosts", [2, 4.4, 5])
            use_words(load("network-given"))
            use_words(load("network-read"))
            use_domain(load("network-domain"))
            assert list(load("edges")) == ROWS and load("edges")[2].honeypot_cost == 6
        assert isinstance(pc.plot_bounds(stored("budget")), Figure)
        assert isinstance(pc.plot_plan(stored("solution-hosts"), [0]), Figure)
    for kind, network in stored("generated").items():  # stored results name a network by its kind and seed
        assert pc.generate(kind=kind, hosts=KINDS[kind], seed=1) == network


def test_stored_pickles_of_games():
    with users_files():
        for load in stored, lambda name: copied(stored(name)):
            for name, value in GAMES.items():
                solution = load(f"game-solution-{name}")
                assert isinstance(solution, pc.GameSolution) and solution.status == "converged"
                assert solution.lower - 1e-7 <= value <= solution.upper + 1e-7 and solution.history
                assert (solution.compact_upper is not None) == (name == "compact") and str(solution)
                assert as_json(solution)["values"] == ("cost" if name == "costs" else "reward")
                use_strategy_and_its_file(solution.strategy, value)
                assert brackets(pc.solve(solution.game), value)
            load("game-solution-pomdp").strategy.save("vectors.alpha")
            use_alpha_file("vectors.alpha")
            use_strategy_and_its_file(load("strategy-used"), 5 / 3)
            use_strategy_and_its_file(load("strategy-loaded"), 3)
            assert load("game").transitions == watching().transitions and brackets(pc.solve(load("game")), 3)
            assert brackets(pc.solve(load("game-read").starting({"tails": 1})), 4)
            assert load("game-read").rewards["tails", "tails", "none"] == 2
            player = load("player")  # it has seen heads, and has drawn its next guess
            assert player.strategy.actions(player.node).keys() == {"heads"}
            player.observe("heads")
            assert player.act() == "heads" == load("player").act()
            assert near(load("estimate").mean, 5 / 3, 5 * load("estimate").error)
            chord = load("chord")
            assert near(min(chord.middle) - (min(chord.left) + min(chord.right)) / 2, chord.excess)


def test_stored_results_are_resumed_whole():
    kinds = "--kinds chain offices hubs domain --sizes 20 --honeypots 2 --on links --gap 0.5"
    with users_files():
        for folder, same, more, added in [
            ("bench", BENCH, "bench net.csv --engine printed", 1),  # format 2
            ("paper", REPRODUCE, f"bench net.csv {kinds}", 5),  # format 1, which the new rows outgrow
        ]:
            shutil.copytree(SAMPLES / folder, folder)
            old = table(f"{folder}/results.csv")
            (old_run,) = json.loads(Path(folder, "runs.json").read_text())["runs"]
            assert "oracle" in command(same) and len(table(f"{folder}/results.csv")) == len(old)
            command(f"{more} --time-limit 600 --out {folder}")
            new, runs = (
                table(f"{folder}/results.csv"),
                json.loads(Path(folder, "runs.json").read_text())["runs"],
            )
            assert len(new) == len(old) + added and old_run.items() <= runs[0].items()
            assert all(row["status"] == "converged" for row in new)
            for row in old:  # with the same times, so nothing was run again
                del row["format"]
                assert any(row.items() <= other.items() for other in new), row
            (row,) = (row for row in new if row["network"] == "net.csv")
            asked = ("printed", "1", "edges") if folder == "bench" else ("oracle", "2", "links")
            assert (row["engine"], row["honeypots"], row["on"]) == asked
            assert brackets(row, 3.6) if folder == "bench" else brackets(row, 5, 0.51)


def write_samples():
    with users_files():
        things = {f"solution-{name}": solved(case) for name, case in CASES.items()}
        for name in CASES:
            things[f"solution-{name}"].plan.save(SAMPLES / f"plan-{name}.json")
        for engine in "marginal", "exact":
            things[f"solution-{engine}"] = pc.solve(pc.Network(ROWS), engine=engine, epsilon=1e-6)
        one, two, hosts = (things[f"solution-{name}"] for name in ("one", "two", "hosts"))
        company = pc.solve(pc.company(), honeypots=2, gap=0.1)
        alert = company.ranking()[0][0]
        things |= {
            "plan": two.plan,
            "plan-company": company.plan,
            "advice-first": (first := covering(two, 0)),
            "advice-later": pc.advise(two, [0], 1, placed=[first.code]),
            "advice-one": pc.advise(one, [0], 1),
            "advice-anew": pc.advise(hosts, seed=1, infected="b"),
            "advice-hurried": pc.advise(company, [alert], 1, time_limit=0),
            "comparison": pc.compare(hosts),
            "simulation": pc.simulate(two, 200),
            "budget": pc.budget(pc.Network(ROWS), up_to=2, on="hosts"),
            "network-given": pc.Network(ROWS, **WORDS, origin="mine"),
            "network-read": pc.read_network("hours.csv"),
            "network-domain": pc.read_network("domain.zip", costs="costs.csv"),
            "edges": pc.Network(ROWS).edges,
            "generated": {kind: pc.generate(kind, hosts, 1) for kind, hosts in KINDS.items()},
            "game": watching(),
            "game-read": pc.read_game("peeking.pomdp"),
            "chord": pc.violating_chord(min, np.eye(2)),
        }
        assert things["advice-one"].probabilities.any()  # once it has been asked for, the pickle holds it
        things |= {f"game-solution-{name}": solution for name, solution in solved_games().items()}
        used = {name: solution.strategy for name, solution in solved_games().items()}
        for name, strategy in used.items():
            strategy.save(SAMPLES / f"strategy-{name}.json")
        used["pomdp"].save(SAMPLES / "pomdp.alpha")
        things |= {"strategy-used": used["game"], "estimate": used["game"].simulate(episodes=100)}
        things["strategy-loaded"] = pc.Strategy.load(SAMPLES / "strategy-partitions.json")
        things["player"] = player = used["pomdp"].player(seed=1)
        player.act()
        player.observe("heads")
        player.act()
        for name, thing in things.items():
            (SAMPLES / f"{name}.pickle").write_bytes(pickle.dumps(thing))
        company.plan.save(SAMPLES / "plan-company.json")
        things["solution-exact"].plan.save(SAMPLES / "plan-exact.json")
        pc.solve(pc.Network(LINE), gap=1e-6).plan.save(SAMPLES / "plan-line.json")
        two.plan.save("two.json")
        command("solve hours.csv --plan plan-words.json")
        command("solve net.csv --honeypots 0 --plan plan-none.json")
        command("advise two.json --infected b --new-plan plan-anew.json")
        command("advise two.json --csv placements-two.csv")
        pc.write_game(guessing(), SAMPLES / "game.osposg")
        pc.write_game(guessing(), SAMPLES / "game.posg")
        command(BENCH)
        command(REPRODUCE)
        for file in *Path().glob("pla*-*.*"), *Path().glob("*/results.csv"), *Path().glob("*/runs.json"):
            (SAMPLES / file).parent.mkdir(exist_ok=True)
            shutil.copy(file, SAMPLES / file)


if __name__ == "__main__":
    if sys.argv[1:] == ["write"]:
        write_samples()
    for name, test in list(globals().items()):
        if name.startswith("test_"):
            test()
            print("passed:", name)
