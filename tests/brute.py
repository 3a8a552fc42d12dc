"""Brute-force checks of `lower` and `upper`, and small networks to run them on.

Nothing here shares code with a solver: it states the rules of the game anew. Both best responses err on
the side that makes a check fail, so a check that passes is a proof up to rounding.
"""

import csv
import json
import math
import random
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from hypothesis import strategies
from scipy import sparse
from scipy.sparse.linalg import spsolve

from posg_compact.lateral.network import Network

CASES = Path(__file__).parent / "cases"
TOLERANCE = 1e-6  # relative; above the feasibility tolerance of an LP solver


def simple_paths(edges, start, targets):
    "Every simple path from `start` to the first target that it meets, as indices into `edges`."

    def extend(path, seen, host):
        if host in targets:
            yield path
            return
        for e, (source, target, *_) in enumerate(edges):
            if source == host and target not in seen:
                yield from extend((*path, e), seen | {target}, target)

    return list(extend((), {start}, start))


def path_costs(edges, path):
    "(edges,) what `path` costs in one stage, for each place of the honeypot."
    costs, paid = np.full(len(edges), float(sum(edges[e][2] for e in path))), 0.0
    for e in path:
        costs[e] = paid + edges[e][3]
        paid += edges[e][2]
    return costs


def _plan_arrays(plan, edges, targets):
    "P(edge | node) as (nodes, edges), and P(edge, next node | node) as (nodes × edges, nodes)."
    count = len(plan["nodes"])
    guarded, moves = np.zeros((count, len(edges))), sparse.dok_array((count * len(edges), count))
    for n, node in enumerate(plan["nodes"]):
        for placement in node["placements"]:
            (h,), chance = placement["edges"], placement["probability"]
            assert chance >= 0 and 0 <= h < len(edges), f"node {n} has a bad placement"
            guarded[n, h] += chance
            if edges[h][1] not in targets:
                options = placement["next"][str(h)]
                _assert_lottery([option["probability"] for option in options], f"'next' of node {n}")
                for option in options:
                    moves[n * len(edges) + h, option["node"]] += chance * option["probability"]
        _assert_lottery(guarded[n], f"node {n}")
    return guarded, moves.tocsr()


def _assert_lottery(chances, place):
    assert abs(sum(chances) - 1) < 1e-9 and min(chances) >= 0, f"{place} is no distribution"


def attacker_best_response(plan_json):
    """The least expected cost of an attacker against a plan file's JSON, or a hair less.

    The attacker sees the plan's node, which only helps it. Infected sets only grow, so larger sets are
    solved first. Within a set, value iteration climbs from 0 and so never overshoots.
    """
    edges = [(e["source"], e["target"], e["cost"], e["honeypot_cost"]) for e in plan_json["edges"]]
    targets = set(plan_json["targets"])
    guarded, moves = _plan_arrays(plan_json, edges, targets)
    hosts = {host for edge in edges for host in edge[:2]} - targets
    paths = {host: simple_paths(edges, host, targets) for host in hosts}
    stage = {path: guarded @ path_costs(edges, path) for some in paths.values() for path in some}
    ever_guarded, solved = guarded.any(axis=0), {}

    def solve(infected):
        "The value at each node (nodes,), and its share after an alert on each edge (nodes, edges)."
        if infected in solved:
            return solved[infected]
        options = [path for host in sorted(infected) for path in paths[host]]
        known = np.array([stage[path] for path in options])  # (paths, nodes)
        again = np.zeros((len(options), len(edges)))  # alerts that infect nothing new
        for p, path in enumerate(options):
            held = infected
            for e in path[:-1]:
                held = held | {edges[e][1]}
                if held == infected:
                    again[p, e] = 1
                elif ever_guarded[e]:
                    known[p] += solve(held)[1][:, e]
        value = np.zeros(len(guarded))
        for _ in range(100_000):
            later = (moves @ value).reshape(guarded.shape)
            value, before = (known + again @ later.T).min(axis=0), value
            if (value - before <= 1e-13 * value).all():
                break
        solved[infected] = value, later
        return solved[infected]

    return float(solve(frozenset(plan_json["entries"]))[0][plan_json["start"]])


def _legal_nodes(edges, entries, targets, attacker):
    "The nodes that can be reached, after asserting that each move there is legal however play got there."
    held, stack = {0: frozenset(entries)}, [0]  # the hosts held on every way into a node
    while stack:
        n = stack.pop()
        _assert_lottery([move.probability for move in attacker[n]], f"attacker node {n}")
        for path, _, after in attacker[n]:
            assert path and min(path) >= 0, f"node {n} has the path {path}"
            hosts = [edges[path[0]][0], *(edges[e][1] for e in path)]
            assert hosts[0] in held[n], f"node {n} starts at {hosts[0]}, which it may not hold"
            assert [edges[e][0] for e in path] == hosts[:-1], f"node {n}: {path} is not connected"
            assert len(set(hosts)) == len(hosts), f"node {n}: {path} is not simple"
            assert targets & set(hosts) == {hosts[-1]}, f"node {n}: {path} does not end at its first target"
            for k, e in enumerate(path[:-1]):
                assert e in after, f"node {n} has no answer to an alert on edge {e}"
                _assert_lottery([chance for _, chance in after[e]], f"node {n} after edge {e}")
                for m, _ in after[e]:
                    sure = held[n] | set(hosts[: k + 2])
                    if held.get(m) != (sure := sure & held.get(m, sure)):
                        held[m] = sure
                        stack.append(m)
    return sorted(held)


def _attacker_arrays(network, attacker):
    "The stage's cost (edges, nodes), and for each edge P(alert there, next node | node) as (nodes, nodes)."
    edges = [tuple(edge) for edge in network.edges]
    entries, targets = ({network.hosts[i] for i in some} for some in (network.entries, network.targets))
    place = {n: k for k, n in enumerate(_legal_nodes(edges, entries, targets, attacker))}
    reward, steps = np.zeros((len(edges), len(place))), []
    for n, k in place.items():
        for path, chance, after in attacker[n]:
            reward[:, k] += chance * path_costs(edges, path)
            steps += [(e * len(place) + k, place[m], chance * p) for e in path[:-1] for m, p in after[e]]
    rows, columns, chances = zip(*steps, strict=True) if steps else ([], [], [])
    return reward, sparse.csr_array((chances, (rows, columns)), shape=(reward.size, len(place)), dtype=float)


def _seeing_values(reward, alerts):
    "(edges, nodes) what a defender gets who sees the attacker's node, by policy iteration; None if endless."
    nodes = np.arange(reward.shape[1])
    trapped = np.ones(len(nodes))
    while (still := (alerts @ trapped).reshape(reward.shape).max(axis=0) > 1 - 1e-12).sum() < trapped.sum():
        trapped = still.astype(float)
    if trapped.any():
        return None
    policy = reward.argmax(axis=0)
    while True:
        system = sparse.eye_array(len(nodes)) - alerts[policy * len(nodes) + nodes]
        value = np.atleast_1d(spsolve(system.tocsc(), reward[policy, nodes]))
        worth = reward + (alerts @ value).reshape(reward.shape)
        better = worth.max(axis=0) > worth[policy, nodes] + 1e-11 * value.max()
        if not better.any():
            return worth
        policy = np.where(better, worth.argmax(axis=0), policy)


def defender_bounds(network, attacker, enough=0.0, trials=20_000):
    """What one real defender gets from `attacker`, and what none can beat. They meet unless cut short.

    The defender does not see the attacker's node. Play goes on only after an alert, so a pure strategy is one
    sequence of edges. A trial follows the sequence that looks best and lowers the estimates along it, which
    start at those of a defender who does see the node. The search ends early once none can beat `enough`.
    """
    reward, alerts = _attacker_arrays(network, attacker)
    if (seeing := _seeing_values(reward, alerts)) is None:
        return 0.0, math.inf
    nodes = reward.shape[1]
    alert = [alerts[h * nodes : (h + 1) * nodes].T.tocsr() for h in range(len(reward))]
    worth = {}  # for each belief met, a ceiling on what each edge gets

    def ceilings(belief):
        support = np.flatnonzero(belief)
        key = support.tobytes(), belief[support].round(12).tobytes()
        return worth[key] if key in worth else worth.setdefault(key, seeing @ belief)

    start, best = np.eye(1, nodes)[0], 0.0
    for _ in range(trials):
        if ceilings(start).max() <= max(enough, best * (1 + 1e-9)):
            break
        belief, reach, earned, steps = start, 1.0, 0.0, []
        while reach > 1e-12 and len(steps) < 10_000:
            here = ceilings(belief)
            h = int(here.argmax())
            now, after = reward[h] @ belief, alert[h] @ belief
            caught = after.sum()
            belief = after / caught if caught else after
            steps.append((here, h, now, caught, ceilings(belief)))
            earned, reach = earned + reach * now, reach * caught
        best = max(best, earned)
        for here, h, now, caught, there in reversed(steps):
            here[h] = min(here[h], now + caught * there.max())
    return float(best), float(ceilings(start).max())


def defender_best_response(network, attacker, enough=0.0):
    "The most that a defender can get from `attacker`, never less. A figure up to `enough` is not refined."
    return defender_bounds(network, attacker, enough)[1]


def check_solution(solution, tolerance=TOLERANCE):
    "Assert that the saved plan earns `lower` and that the attacker pays at most `upper`."
    with tempfile.TemporaryDirectory() as folder:
        solution.plan.save(file := Path(folder) / "plan.json")
        saved = json.loads(file.read_text(encoding="utf-8"))
    assert (saved["lower"], saved["upper"]) == (solution.lower, solution.upper), "the file has other bounds"
    assert solution.lower <= solution.upper
    paid = attacker_best_response(saved)
    assert paid >= solution.lower * (1 - tolerance), f"an attacker pays {paid}, but lower is {solution.lower}"
    allowed = solution.upper * (1 + tolerance)
    sure, most = defender_bounds(solution.network, solution.attacker, allowed)
    assert most <= allowed, f"a defender gets between {sure} and {most}, but upper is {solution.upper}"


def nasty_network(seed, hosts=None):
    "A small network with ties, zero costs, cycles, parallel edges, loops, dead ends and harmless honeypots."
    draw = random.Random(seed)
    hosts = hosts or draw.randint(2, 7)
    names = [f"v{i + 1}" for i in range(hosts)]
    entries = names[: 2 if hosts > 3 and draw.random() < 0.3 else 1]
    targets = names[-2 if hosts > 3 and draw.random() < 0.3 else -1 :]
    inner = [name for name in names if name not in targets]
    pairs = [(draw.choice(inner[max(0, i - 2) : i]), inner[i]) for i in range(1, len(inner))]
    pairs += [(draw.choice(inner[-2:]), target) for target in targets]
    pairs += [(draw.choice(inner), draw.choice(names)) for _ in range(draw.randint(0, hosts + 1))]
    pairs += [(draw.choice(targets), draw.choice(names))] * (draw.random() < 0.2)
    pairs += [(draw.choice(inner), "dead end")] * (draw.random() < 0.3)
    pairs += [("unreached", draw.choice(names))] * (draw.random() < 0.2)
    pairs += [pair[::-1] for pair in pairs if draw.random() < 0.15]
    pairs += [pair for pair in pairs if draw.random() < 0.1]
    draw.shuffle(pairs)
    costs = draw.choice([[1], [0, 1], [0, 1, 1, 2, 3], [0.1, 0.7, 2.5, 9]])
    extras = draw.choice([[9], [0, 1, 4], [0, 2, 10, 10], [1, 3, 20, 100]])
    edges = [(*pair, cost := draw.choice(costs), cost + draw.choice(extras) or 1) for pair in pairs]
    return Network(edges, entries, targets)


def nasty_networks(max_hosts=7):
    "A hypothesis strategy of such networks, which shrinks towards few hosts."
    return strategies.builds(nasty_network, strategies.integers(0, 2**32), strategies.integers(2, max_hosts))


def scaled(network, factor):
    "`network` with every cost multiplied by `factor`."
    edges = [(source, target, cost * factor, dear * factor) for source, target, cost, dear in network.edges]
    return Network(edges, *([network.hosts[i] for i in some] for some in (network.entries, network.targets)))


def hiding_network():
    "Worth 131.2. An attacker who reveals which of a and b it holds pays 133.95."
    arms = [(("s", x, 40, 80), (x, "m", 1, 20), (x, "t", 40, 800)) for x in "ab"]
    return Network([*arms[0], *arms[1], ("m", "x", 3, 15), ("x", "t", 5, 100)])


def lossy_network():
    "Worth about 88.78, but only 86.32 over marginals: they forget that a and b are infected together."
    ways_in = [("s", "a", 40, 40), ("a", "b", 1, 20), ("b", "m", 1, 1), ("s", "m", 20, 82)]
    return Network([*ways_in, ("m", "x", 1, 50), ("x", "t", 1, 100), ("a", "t", 5, 200), ("b", "t", 5, 200)])


class Case(NamedTuple):
    "A network whose true value lies from `at_least` to `at_most`."

    name: str
    network: Network
    at_least: float
    at_most: float


def cases(folder=CASES):
    "The networks that `values.csv` in `folder` lists."

    def rows(name):
        return list(csv.DictReader((Path(folder) / name).read_text(encoding="utf-8").splitlines()))

    def case(row):
        edges = [(e["source"], e["target"], e["cost"], e["honeypot_cost"]) for e in rows(row["file"])]
        network = Network(edges, row["entries"].split(), row["targets"].split())
        known = float(row["value_at_least"] or 0), float(row["value_at_most"] or math.inf)
        return Case(Path(row["file"]).stem, network, *known)

    return [case(row) for row in rows("values.csv")]
