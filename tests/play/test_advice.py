"Advice after alerts, and the simulation that it must agree with."

import argparse
import json
import math
import random
import subprocess
import sys
from collections import Counter, defaultdict

import numpy as np
import pytest
from brute import attacker_best_response, cases, hiding_network, nasty_network, nasty_networks
from hypothesis import given, settings
from hypothesis import strategies as st
from plans import SAMPLE, random_plan, stationary_plan

from posg_compact.cli.advise import add_commands
from posg_compact.core.errors import InputError
from posg_compact.core.hsvi import Goal
from posg_compact.lateral.network import Network, three_hosts
from posg_compact.lateral.plan import Plan
from posg_compact.paper.exact import solve_exact
from posg_compact.play.advice import advise
from posg_compact.play.simulation import SimulatedDefender, automaton, random_attacker, simulate
from posg_compact.play.whereabouts import track

LINE = Network([(i, i + 1, 1, 3) for i in range(5)])
TWINS = Network([("s", "a", 1, 2), ("s", "a", 2, 9), ("a", "t", 1, 3)])


def histories(plan, node, length):
    "Every run of the automaton through `length` placements, as (edges, probability)."
    for edge, chance, lottery in plan.nodes[node]:
        if length == 1:
            yield (edge,), chance
        for after, step in lottery if length > 1 else ():
            for edges, rest in histories(plan, after, length - 1):
                yield (edge, *edges), chance * step * rest


@given(nasty_networks(), st.integers(0, 99))
@settings(max_examples=40)
def test_advice_has_the_law_of_the_automaton(network, seed):
    plan, law = random_plan(network, seed, rows=4), Counter()
    for length in 1, 2, 3:
        for edges, chance in histories(plan, plan.start, length):
            law[edges] += chance
    for edges, chance in law.items():
        steps = [advise(plan, edges[:k]).probabilities[edge] for k, edge in enumerate(edges)]
        assert math.prod(steps) == pytest.approx(chance)


def assert_advice_matches_frequencies(plan, opponent, runs):
    "Compare the advice with the simulation's next placement after each common history. Returns those."
    draw, seen, defender = random.Random(0), defaultdict(list), SimulatedDefender(plan)
    for _ in range(runs):
        honeypots = tuple(edge for (edge,) in defender.episode(opponent, draw).placements)
        for k, edge in enumerate(honeypots):
            seen[honeypots[:k]].append(edge)
    common = [alerts for alerts in seen if len(seen[alerts]) >= 300]
    for alerts in common:
        advised, count = advise(plan, alerts).probabilities, len(seen[alerts])
        frequency = np.bincount(seen[alerts], minlength=len(advised)) / count
        assert (abs(frequency - advised) <= 4.5 * np.sqrt(advised * (1 - advised) / count) + 1 / count).all()
    return common


def test_advice_matches_simulated_frequencies_where_the_node_is_hidden():
    plan = random_plan(LINE, 3, rows=10)
    assert any(len(option.next) > 1 for option in plan.nodes[plan.start])
    assert max(map(len, assert_advice_matches_frequencies(plan, random_attacker(LINE), 20_000))) >= 2


def test_a_saved_plan_earns_lower_and_follows_its_advice_in_a_new_process(tmp_path):
    network = next(case.network for case in cases() if case.name == "cyclic-8-1")
    solution = solve_exact(network, Goal())
    solution.plan.save(file := tmp_path / "plan.json")
    script = (
        "import json, sys; from posg_compact.play.simulation import simulate;"
        "print(json.dumps(simulate(sys.argv[1], 20_000).costs))"
    )
    costs = json.loads(
        subprocess.run([sys.executable, "-c", script, file], check=True, capture_output=True).stdout
    )
    assert list(costs) == ["cheapest path", "random"]
    for mean, error in costs.values():
        assert mean >= solution.lower - 4 * error > network.undefended
    mean, error = simulate(solution).costs["computed"]
    assert solution.lower - 4 * error <= mean <= solution.upper + 4 * error
    assert len(assert_advice_matches_frequencies(Plan.load(file), automaton(solution.attacker), 10_000)) > 1


@pytest.mark.parametrize("seed", range(15))
def test_no_simulated_attacker_beats_the_best_response(seed, tmp_path):
    random_plan(nasty_network(seed), seed).save(file := tmp_path / "plan.json")
    least = attacker_best_response(json.loads(file.read_text()))
    for mean, error in simulate(file, 2000).costs.values():
        assert mean >= least - 4 * error - 1e-9


@given(nasty_networks())
@settings(max_examples=60)
def test_the_random_attacker_keeps_the_rules(network):
    attack = random_attacker(network)(random.Random(0))
    path, start = next(attack), network.entries
    while True:
        hosts = [network.tail[path[0]], *network.head[list(path)]]
        assert (
            hosts[0] in start
            and hosts[:-1] == list(network.tail[list(path)])
            and len(set(hosts)) == len(hosts)
        )
        assert list(network.is_target[hosts]) == [False] * len(path) + [True]
        if len(path) == 1:
            break
        path, start = attack.send(path[0]), [hosts[1]]


def test_the_intervals_cover_the_true_mean_19_times_in_20():
    plan = Plan.load(SAMPLE)
    intervals = [simulate(plan, 200, seed).costs["random"].interval for seed in range(300)]
    assert 0.91 <= np.mean([low <= 3.6 <= high for low, high in intervals]) <= 0.985
    assert simulate(plan, 50, seed=1) == simulate(plan, 50, seed=1) != simulate(plan, 50, seed=2)


@pytest.mark.parametrize("runs", [1, -5, 2.5, 10**9, "many"])
def test_bad_runs(runs):
    with pytest.raises(InputError, match="runs must be"):
        simulate(SAMPLE, runs)


def test_the_track_matches_simulated_infections():
    network = hiding_network()
    solution = solve_exact(network, Goal(gap=0.001))
    alert, draw, held = network.edges.index(("m", "x", 3, 15)), random.Random(0), []
    for _ in range(4000):
        if alert in (path := next(automaton(solution.attacker)(draw))):
            held.append(np.isin(range(6), [0, *network.head[list(path[: path.index(alert) + 1])]]))
    infected, routes = track(network, solution.attacker, [alert])
    assert infected == pytest.approx(np.mean(held, axis=0), abs=0.04)
    assert 0.05 < infected[network.index["a"]] < 0.95 and sum(routes.values()) == pytest.approx(1)


def test_seeded_draws_repeat_and_are_independent_between_stages():
    plan = Plan.load(SAMPLE)
    pairs = Counter((advise(plan, [], seed).edge, advise(plan, [0], seed).edge) for seed in range(3000))
    assert pairs[0, 2] / 3000 == pytest.approx(0.6 / 6, abs=0.025)  # 0 if both stages shared a random number
    assert pairs[2, 1] / 3000 == pytest.approx(0.4 * 5 / 6, abs=0.035)
    assert len({advise(plan, seed=5).edge for _ in range(30)}) == 1


def test_unseeded_draws_come_from_the_operating_system(monkeypatch):
    plan = Plan.load(SAMPLE)
    for number, edge in (0.59, 0), (0.61, 2):
        monkeypatch.setattr(random.SystemRandom, "random", lambda _, number=number: number)
        assert advise(plan).edge == edge


def test_a_long_history_does_not_underflow():
    assert advise(stationary_plan(LINE, [0.2] * 5), [0] * 2000).probabilities == pytest.approx([0.2] * 5)


def test_hosts_may_be_named_by_numbers():
    assert advise(stationary_plan(LINE, [0.2] * 5), [(1, 2), ["2", "3"], np.int64(0)]).alerts == (1, 2, 0)


def test_parallel_edges_must_be_told_apart_only_if_both_are_guarded():
    both = stationary_plan(TWINS, [0.3, 0.3, 0.4])
    with pytest.raises(InputError, match=r"parallel edges: edge 0 .* edge 1 .*--alert-edge"):
        advise(both, [("s", "a")])
    assert (
        advise(both, [1]).alerts == advise(stationary_plan(TWINS, [0, 0.6, 0.4]), [("s", "a")]).alerts == (1,)
    )


@pytest.mark.parametrize(
    ("alerts", "cause"),
    [
        ([("v2", "v3")], r"alert 1: the plan cannot have raised an alert on v2 → v3: .* v1 → v2 \(edge 0\)"),
        ([0, 0], "alert 2: the plan cannot have raised"),
        ([0, 1], "alert 2: v2 → v3 ends in a target, so the attack is over"),
        ([("v1", "vv2")], "unknown host 'vv2'; did you mean 'v2'"),
        ([("v2", "v1")], "no edge v2 → v1; did you mean v1 → v2"),
        ([3], "no edge 3; they are numbered from 0 to 2"),
        ([-1], "no edge -1"),
        (("v1", "v2"), "expected a list of"),
        ([True], "expected a list of"),
        (0, "expected a list of"),
    ],
)
def test_bad_alerts(alerts, cause):
    with pytest.raises(InputError, match=cause):
        advise(SAMPLE, alerts)


def test_a_network_is_no_plan():
    with pytest.raises(InputError, match="not a Network"):
        advise(three_hosts())


def test_a_long_table_is_summed_up_but_shows_the_draw():
    wide = Network([("s", "t", 1, 2)] * 50)
    for seed in range(10):
        advice = advise(stationary_plan(wide, [0.02] * 50), seed=seed)
        assert repr(advice).count("(drawn)") == 1 and ("37 more" if advice.edge >= 12 else "38 more") in repr(
            advice
        )
        assert len(advice.to_dict()["placements"]) == 50


def run(capsys, *words):
    parser = argparse.ArgumentParser()
    add_commands(parser.add_subparsers())
    arguments = parser.parse_args(["advise", *map(str, words)])
    arguments.run(arguments)
    return capsys.readouterr().out


def test_the_command_prints_json(capsys):
    answer = json.loads(run(capsys, SAMPLE, "--alert", "v1", "v2", "--seed", 3, "--json"))
    assert answer["alerts"] == [{"edge": 0, "source": "v1", "target": "v2"}] and answer["seed"] == 3
    assert answer["placements"][0] == {
        "edge": 1,
        "source": "v2",
        "target": "v3",
        "probability": pytest.approx(5 / 6),
    }
    assert answer["draw"]["edge"] == advise(SAMPLE, [0], seed=3).edge


def test_the_command_keeps_the_order_of_mixed_alerts(capsys, tmp_path):
    stationary_plan(LINE, [0.2] * 5).save(file := tmp_path / "plan.json")
    output = run(capsys, file, "--alert-edge", 2, "--alert", 0, 1, "--alert-edge", 3)
    assert "Alerts so far: 2 → 3, 0 → 1, 3 → 4." in output and "seed" not in output
