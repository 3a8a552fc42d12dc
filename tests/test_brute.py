"The brute force is held to values worked by hand, and shown to catch false claims."

import functools
import itertools
import math
import random

import pytest
from brute import (
    as_json,
    attacker_best_response,
    cases,
    check_solution,
    defender_best_response,
    defender_bounds,
    nasty_game,
    nasty_network,
    several,
    simple_paths,
    sites,
)
from plans import joint_plan, random_joint_plan

from posg_compact.lateral.network import Network, three_hosts
from posg_compact.lateral.plan import Plan, plan_nodes
from posg_compact.lateral.solution import Move, Solution, fixed_path_attacker

BEST_ROWS = {"calm": [(0, "alerted", 0.6), (2, None, 0.4)], "alerted": [(1, None, 5 / 6), (2, None, 1 / 6)]}
BEST_ATTACKER = (
    (Move((0, 1), 0.6, {0: ((1, 1.0),)}), Move((2,), 0.4, {})),
    (Move((1,), 2 / 3, {}), Move((2,), 1 / 3, {})),
)


def solution_of(plan, attacker):
    facts = {"status": "converged", "seconds": 0, "backups": 0, "history": (), "engine": "pencil"}
    return Solution(lower=plan.lower, upper=plan.upper, plan=plan, _attacker=lambda: attacker, **facts)


def claim(lower, upper):
    network = three_hosts()
    return solution_of(Plan(network, plan_nodes(network, "calm", BEST_ROWS.get), lower, upper), BEST_ATTACKER)


def test_the_hand_worked_solution_passes_and_bolder_claims_fail():
    check_solution(claim(3.6, 3.6))
    with pytest.raises(AssertionError, match="an attacker pays"):
        check_solution(claim(3.6001, 4))
    with pytest.raises(AssertionError, match="a defender gets"):
        check_solution(claim(3, 3.5999))


def test_an_attacker_may_go_back_to_a_host_that_it_holds():
    # Node 0 guards s→a half the time, so s→a→t costs 1 or is caught for 1. Node 1 then guards a→t, and
    # the attacker takes the cheaper of that edge, for 100, and the detour s→t.
    def plan(detour):
        edges = [("s", "a", 0, 1), ("a", "t", 1, 100), ("s", "t", detour, 1000)]

        def guard(edge, chance, node=None):
            after = {} if node is None else {str(edge): [{"node": node, "probability": 1}]}
            return {"edges": [edge], "probability": chance, "next": after}

        nodes = [[guard(0, 0.5, 1), guard(2, 0.5)], [guard(1, 1)]]
        columns = "source", "target", "cost", "honeypot_cost"
        return {
            "entries": ["s"],
            "targets": ["t"],
            "edges": [dict(zip(columns, edge, strict=True)) for edge in edges],
            "start": 0,
            "nodes": [{"placements": node} for node in nodes],
        }

    assert attacker_best_response(plan(detour=4)) == pytest.approx((1 + (1 + 4)) / 2)
    assert attacker_best_response(plan(detour=400)) == pytest.approx((1 + (1 + 100)) / 2)


def test_a_defender_does_not_see_the_attackers_node():
    # Caught on s→a for 2, the attacker tosses a coin between two last hops: 5.5 unseen, and 10 if seen.
    network = Network([("s", "a", 1, 2), ("a", "t", 1, 10), ("a", "t", 1, 10)])
    coin = {0: ((1, 0.5), (2, 0.5))}
    attacker = (
        (Move((0, 1), 0.5, coin), Move((0, 2), 0.5, coin)),
        (Move((1,), 1, {}),),
        (Move((2,), 1, {}),),
    )
    assert defender_bounds(network, attacker) == pytest.approx((7.5, 7.5))
    assert defender_bounds(network, attacker, trials=0)[1] == pytest.approx(12)


def test_an_attacker_who_starts_again():
    network = Network([("s", "a", 1, 4), ("a", "t", 1, 1), ("s", "t", 2, 2)])
    again = Move((0, 1), 0.5, {0: ((0, 1.0),)})
    assert defender_best_response(network, ((again, Move((2,), 0.5, {})),)) == pytest.approx(6)  # x = 3 + x/2
    assert defender_best_response(network, ((again._replace(probability=1),),)) == math.inf


@pytest.mark.parametrize(
    ("move", "cause"),
    [
        (Move((1,), 1, {}), "may not hold"),
        (Move((0,), 1, {}), "first target"),
        (Move((0, 2), 1, {}), "not connected"),
        (Move((0, 1), 1, {}), "no answer"),
        (Move((2,), 0.9, {}), "no distribution"),
    ],
)
def test_illegal_attackers_are_refused(move, cause):
    with pytest.raises(AssertionError, match=cause):
        defender_best_response(three_hosts(), ((move,),))


def test_a_host_must_be_held_on_every_way_into_a_node():
    network = Network([("s", "a", 1, 2), ("s", "b", 1, 2), ("a", "t", 1, 2), ("b", "t", 1, 2)])
    first = Move((0, 2), 0.5, {0: ((1, 1.0),)}), Move((1, 3), 0.5, {1: ((1, 1.0),)})
    with pytest.raises(AssertionError, match="may not hold"):
        defender_best_response(network, (first, (Move((2,), 1, {}),)))


def test_the_networks_are_seeded_and_nasty():
    networks = [nasty_network(seed) for seed in range(60)]
    assert [n.edges for n in networks] == [nasty_network(seed).edges for seed in range(60)]
    edges = [edge for network in networks for edge in network.edges]
    assert any(e.cost == 0 for e in edges) and any(e.cost == e.honeypot_cost for e in edges)
    assert any(len(n.entries) > 1 for n in networks) and any(len(n.targets) > 1 for n in networks)
    assert any(len({e[:2] for e in n.edges}) < len(n.edges) for n in networks)
    assert all(case.network.undefended <= case.at_least <= case.at_most for case in cases())


def through_v2(first, again):
    "The attacker who goes through v2 with the chance `first`, and on from there with the chance `again`."
    return (
        (Move((0, 1), first, {0: ((1, 1.0),)}), Move((2,), 1 - first, {})),
        (Move((1,), again, {}), Move((2,), 1 - again, {})),
    )


@pytest.mark.parametrize(
    ("honeypots", "on", "unguardable", "rows", "attacker", "value"),
    [
        (2, "edges", [], [[({0: 1, 2: 0}, 1)], [({1: 0, 2: 0}, 1)]], through_v2(1, 1), 5),
        (1, "hosts", [], [[({0: 1}, 0.4), ({1: 0}, 0.6)], [({1: 0}, 1)]], through_v2(0.8, 1), 4.4),
        (1, "edges", [0], [[({1: 0}, 2 / 3), ({2: 0}, 1 / 3)]], through_v2(2 / 3, 1), 10 / 3),
        (1, "edges", [2], [[({1: 0}, 1)]], through_v2(0, 1), 2),
        (0, "links", [], [[({}, 1)]], through_v2(0.5, 1), 2),
    ],
)
def test_hand_worked_games_pass_and_bolder_claims_fail(honeypots, on, unguardable, rows, attacker, value):
    network = Network(three_hosts().edges, unguardable=unguardable)

    def check(lower, upper):
        check_solution(solution_of(joint_plan(network, honeypots, on, rows, 0, lower, upper), attacker))

    check(value, value)
    with pytest.raises(AssertionError, match="an attacker pays"):
        check(value + 1e-4, 9)
    with pytest.raises(AssertionError, match="a defender gets"):
        check(1, value - 1e-4)


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"honeypots": 1}, "too many"), ({"unguardable": [2]}, "not guardable"), ({"on": "hosts"}, "part of a")],
)
def test_illegal_plans_are_refused(change, cause):
    saved = as_json(joint_plan(three_hosts(), 2, "edges", [[({0: 0, 2: 0}, 1)]]))
    with pytest.raises(AssertionError, match=cause):
        attacker_best_response(saved | change)


def test_a_defender_learns_from_its_own_placement():
    # Each way to m has its own last hops. Covering one way and m→x tells the two apart even if it is silent.
    ways = [("s", "m", 1, 1), ("s", "m", 1, 1), ("m", "x", 1, 2)]
    network = Network(ways + [("x", "t", 1, 101)] * 4)

    def last_hops(before, hops, after):
        return tuple(Move((*before, hop), 0.5, after) for hop in hops)

    after = [{way: ((3 + way, 1.0),), 2: ((1 + way, 1.0),)} for way in (0, 1)]
    first = Move((0, 2, 3), 0.5, after[0]), Move((1, 2, 5), 0.5, after[1])
    at_x = last_hops((), (3, 4), {}), last_hops((), (5, 6), {})
    at_m = last_hops((2,), (3, 4), after[0]), last_hops((2,), (5, 6), after[1])
    assert defender_bounds(network, (first, *at_x, *at_m), honeypots=2) == pytest.approx((104, 104))


def stage(edges, path, covered):
    "What `path` pays, and the edges that it crosses."
    crossed = next((path[: k + 1] for k, e in enumerate(path) if e in covered), path)
    return sum(edges[e][3 if e in covered else 2] for e in crossed), crossed


def plain_attacker_value(plan, stages):
    "The best reply over so many stages, by plain recursion."
    network, edges = plan.network, plan.network.edges
    targets = {network.hosts[i] for i in network.targets}

    @functools.cache
    def value(held, node, left):
        def cost(path, placement):
            paid, crossed = stage(edges, path, placement.edges)
            if crossed == path or not left:
                return paid
            more = held | {edges[e][1] for e in crossed}
            return paid + sum(p * value(more, n, left - 1) for n, p in placement.after(crossed[-1]))

        paths = [path for host in held for path in simple_paths(edges, host, targets)]
        return min(sum(p.probability * cost(path, p) for p in plan.nodes[node]) for path in paths)

    return value(frozenset(network.hosts[i] for i in network.entries), plan.start, stages)


@pytest.mark.parametrize("seed", range(40))
def test_the_attackers_reply_agrees_with_plain_recursion(seed):
    plan = random_joint_plan(*nasty_game(seed, hosts=4), seed)
    assert attacker_best_response(as_json(plan)) == pytest.approx(plain_attacker_value(plan, 60), rel=1e-6)


def hidden_attacker(network, seed):
    "An attacker with two nodes for each way that it has come, who never goes back."
    draw, edges, nodes = random.Random(seed), network.edges, {}
    targets = {network.hosts[i] for i in network.targets}
    entry = network.hosts[min(network.entries, key=lambda entry: network.distance[entry])]
    paths, keys = simple_paths(edges, entry, targets), [((), 0)]

    def node(key):
        if key not in keys:
            keys.append(key)
        return keys.index(key)

    for come, twin in keys:
        moves = []
        for path in draw.choices([path for path in paths if path[: len(come)] == come], k=2):
            after = {
                path[k]: ((node((path[: k + 1], 0)), p := draw.random()), (node((path[: k + 1], 1)), 1 - p))
                for k in range(len(come), len(path) - 1)
            }
            moves.append(Move(path[len(come) :], 0.5, after))
        nodes[come, twin] = tuple(moves)
    return tuple(nodes.values())


def plain_defender_value(edges, attacker, placements, weights):
    def worth(covered):
        total, alerts = 0, {}
        for node, weight in weights:
            for path, chance, after in attacker[node]:
                paid, crossed = stage(edges, path, covered)
                total += weight * chance * paid
                for n, p in after[crossed[-1]] if crossed != path else ():
                    alerts.setdefault(crossed[-1], []).append((n, weight * chance * p))
        return total, frozenset(map(tuple, alerts.values()))

    later = functools.cache(lambda then: plain_defender_value(edges, attacker, placements, then))
    return max(now + sum(map(later, alerts)) for now, alerts in set(map(worth, placements)))


@pytest.mark.parametrize("seed", range(40))
def test_the_defenders_reply_agrees_with_plain_recursion(seed):
    network, honeypots, on = nasty_game(seed, hosts=5)
    attacker, every = hidden_attacker(network, seed), sites(network.edges, network.unguardable, on)
    chosen = (some for k in range(honeypots + 1) for some in itertools.combinations(every, k))
    value = plain_defender_value(network.edges, attacker, [set().union(*some) for some in chosen], [(0, 1)])
    assert defender_bounds(network, attacker, honeypots=honeypots, on=on) == pytest.approx((value, value))


def test_the_games_are_seeded_and_nasty():
    games = [nasty_game(seed) for seed in range(100)]
    assert games == [nasty_game(seed) for seed in range(100)]
    assert len({game[1:] for game in games}) == 4 * 3
    free = [{n.edges[e][:2] for e in n.unguardable if n.cost[e] == 0} for n, *_ in games]
    assert any(a != b and (b, a) in pairs for pairs in free for a, b in pairs)


@pytest.mark.parametrize("case", several(), ids=lambda case: case.name)
def test_no_strategy_beats_a_known_value(case):
    _, network, honeypots, on, at_least, at_most = case
    assert attacker_best_response(as_json(random_joint_plan(network, honeypots, on, 0))) <= at_most
    attacker = fixed_path_attacker(network, network.honeypot_cost)
    assert defender_best_response(network, attacker, honeypots=honeypots, on=on) >= at_least
