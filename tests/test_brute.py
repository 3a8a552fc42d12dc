"The brute force is held to values worked by hand, and shown to catch false claims."

import math

import pytest
from brute import (
    attacker_best_response,
    cases,
    check_solution,
    defender_best_response,
    defender_bounds,
    nasty_network,
)

from posg_compact.lateral.network import Network, three_hosts
from posg_compact.lateral.plan import Plan, plan_nodes
from posg_compact.lateral.solution import Move, Solution

BEST_ROWS = {"calm": [(0, "alerted", 0.6), (2, None, 0.4)], "alerted": [(1, None, 5 / 6), (2, None, 1 / 6)]}
BEST_ATTACKER = (
    (Move((0, 1), 0.6, {0: ((1, 1.0),)}), Move((2,), 0.4, {})),
    (Move((1,), 2 / 3, {}), Move((2,), 1 / 3, {})),
)


def claim(lower, upper):
    network = three_hosts()
    plan = Plan(network, plan_nodes(network, "calm", BEST_ROWS.get), lower, upper)
    facts = {"status": "converged", "seconds": 0, "backups": 0, "history": (), "engine": "pencil"}
    return Solution(lower=lower, upper=upper, plan=plan, _attacker=lambda: BEST_ATTACKER, **facts)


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
