"Advice, simulation and tracking with several honeypots, on any kind of site."

import csv
import json
import random
from collections import Counter

import numpy as np
import pytest
from brute import as_json, attacker_best_response, nasty_game, nasty_games
from hypothesis import given, settings
from hypothesis import strategies as st
from plans import ODD_NAMES, SAMPLE_2, joint_plan, odd_network, random_joint_plan, stationary_plan

import posg_compact as pc
from posg_compact.core.text import printable
from posg_compact.lateral.network import Network, three_hosts
from posg_compact.lateral.plan import Plan
from posg_compact.play.advice import advise, code_of, replay
from posg_compact.play.simulation import SimulatedDefender, automaton, simulate
from posg_compact.play.whereabouts import track

FORK = Network([(*pair, 1, 10) for pair in ("sa", "sb", "am", "bm", "mx", "xt", "at", "bt")])
WATCHFUL = (
    joint_plan(  # an alert on m → x tells the way that the attacker came, to one who knows the placement
        FORK,
        2,
        "edges",
        [[({0: 1, 4: 2}, 0.5), ({1: 2, 4: 1}, 0.5)], [({5: 0, 6: 0}, 1)], [({5: 0, 7: 0}, 1)]],
    )
)


def histories(plan, node, alerts):
    "Every run of the automaton through so many `alerts`, as (placements, alerts, probability)."
    for option in plan.nodes[node]:
        if not alerts:
            yield (option.edges,), (), option.probability
        for edge in option.edges if alerts else ():
            for after, step in option.after(edge):
                for placements, edges, rest in histories(plan, after, alerts - 1):
                    yield (option.edges, *placements), (edge, *edges), option.probability * step * rest


@given(nasty_games(5), st.integers(0, 99))
@settings(max_examples=25)
def test_advice_has_the_law_of_the_automaton(game, seed):
    plan, law = random_joint_plan(*game, seed, rows=3), Counter()
    for length in 0, 1, 2:
        for placements, alerts, chance in histories(plan, plan.start, length):
            law[placements, alerts] += chance
    for (placements, alerts), chance in random.Random(seed).sample(sorted(law.items()), min(40, len(law))):
        codes = list(map(code_of, placements))
        steps = [advise(plan, alerts[:k], placed=codes[:k]) for k in range(len(placements))]
        assert np.prod([a.mix[edges] for a, edges in zip(steps, placements, strict=True)]) == pytest.approx(
            chance
        )
        untold = advise(plan, alerts)
        assert steps[-1].faithful and (untold.faithful or plan.honeypots > 1)
        assert not untold.faithful or untold.mix == pytest.approx(steps[-1].mix)


def test_advice_owns_up_when_it_needs_the_placement():
    untold, told = advise(WATCHFUL, [4]), advise(WATCHFUL, [4], placed=[code_of((0, 4)).upper()])
    assert "does not cover this advice" in repr(untold) and not untold.to_dict()["faithful"]
    assert told.sites == ["x → t", "b → t"] and f"--placed {code_of((0, 4))} --placed {told.code}" in repr(
        told
    )
    assert "does not cover" not in repr(told) + repr(advise(WATCHFUL, [0]))


@pytest.mark.parametrize(
    ("alerts", "placed", "cause"),
    [
        ([4], ["p0"], "alert 1: the plan had no placement 'p0'"),
        ([], ["p0"], "for each alert, not 1 for 0"),
        ([4], "p0", "expected a list"),
        ([0], [code_of((1, 4))], "cannot have raised an alert on s → a: its honeypots were then among s → b"),
    ],
)
def test_bad_placements(alerts, placed, cause):
    with pytest.raises(pc.InputError, match=cause):
        advise(WATCHFUL, alerts, placed=placed)


def test_one_draw_is_a_whole_placement():
    drawn = Counter(advise(SAMPLE_2, seed=seed).edges for seed in range(400))
    assert drawn.keys() == {(0, 1, 2), ()} and drawn[()] == pytest.approx(100, abs=35)
    advice = advise(SAMPLE_2, [1], seed=0)
    assert repr(advice).startswith("Put the honeypots on these 2 hosts: b, t.") and not hasattr(
        advice, "edge"
    )
    answer = json.loads(json.dumps(advice.to_dict()))
    assert answer["draw"] is None and [edge["edge"] for edge in answer["drawn"]["edges"]] == [2, 3, 4]
    assert [(site["site"], site["last_hop"]) for site in answer["drawn"]["sites"]] == [
        ("b", False),
        ("t", True),
    ]
    with pytest.raises(pc.InputError, match="b → a: that edge is unguardable"):
        advise(SAMPLE_2, [("b", "a")])


def test_no_honeypot():
    plan = joint_plan(three_hosts(), 0, "links", [[({}, 1)]])
    assert repr(advise(plan)).startswith("Place no honeypot.") and "<table>" in advise(plan)._repr_html_()
    assert simulate(plan, 10).costs["random"] == (2, 0)
    with pytest.raises(pc.InputError, match="it had placed no honeypot"):
        advise(plan, [0])


@pytest.mark.parametrize("seed", range(20))
def test_no_simulated_attacker_beats_the_best_response(seed):
    plan = random_joint_plan(*nasty_game(seed), seed)
    least = attacker_best_response(as_json(plan))
    assert all(mean >= least - 4 * error - 1e-9 for mean, error in simulate(plan, 1000).costs.values())


def test_only_the_first_covered_edge_ends_a_stage():
    plan = joint_plan(three_hosts(), 2, "edges", [[({0: 1, 1: 0}, 1)], [({2: 0}, 1)]])
    solution = pc.solve(honeypots=2)
    episode = SimulatedDefender(plan).episode(automaton(solution.attacker), random.Random(0))
    assert episode == (2 + 1, ((0, 1), (2,)), (0,), 2)


@pytest.mark.parametrize("seed", range(12))
def test_a_solution_is_simulated_between_its_bounds_and_alerts_as_often_as_it_says(seed):
    network, honeypots, on = nasty_game(seed)
    solution = pc.solve(network, honeypots=honeypots, on=on)
    simulation = simulate(solution, 2000)
    mean, error = simulation.costs["computed"]
    assert solution.lower - 4 * error - 1e-6 <= mean <= solution.upper + 4 * error + 1e-6
    assert simulation.alerted["computed"] == pytest.approx(solution.to_dict()["alert_in_time"], abs=0.045)
    assert simulation.fallen["computed"].keys() <= solution.to_dict()["targets_at_risk"].keys()


def test_the_track_matches_simulated_infections():
    plan = joint_plan(FORK, 2, "edges", [[({0: 0, 4: 0}, 0.7), ({4: 0, 6: 0}, 0.3)]])
    after = dict.fromkeys(range(5), ((1, 1.0),))
    attacker = (((0, 2, 4, 5), 0.5, after), ((1, 3, 4, 5), 0.5, after)), (((5,), 1.0, {}),)
    draw, through_a = random.Random(0), []
    for _ in range(4000):
        path, covered = draw.choice(attacker[0])[0], advise(plan, seed=draw.random()).edges
        if next(edge for edge in path if edge in covered) == 4:
            through_a.append(0 in path)
    infected = track(FORK, attacker, [4], [stage.held for stage in replay(plan, [4])]).infected
    assert (
        infected[FORK.index["a"]] == pytest.approx(0.3 / 1.3) == pytest.approx(np.mean(through_a), abs=0.035)
    )


@pytest.mark.parametrize("name", [*ODD_NAMES, "+1", "-2", "@x", "a,b"])
def test_names_stay_text_in_the_csv(name, tmp_path):
    network = Network(odd_network(name).edges, kinds=[name] * 3)
    advise(stationary_plan(network, [0.75, 0, 0.25])).save_csv(file := tmp_path / "placements.csv")
    first, second = csv.DictReader(file.read_text(encoding="utf-8-sig").splitlines())
    assert first["target"] == first["kind"] == "'" * (name[0] in "=+-@") + printable(name)
    assert (first["probability"], first["last_hop"], second["last_hop"]) == ("0.75", "no", "yes")


def test_the_csv_holds_whole_placements(tmp_path):
    advise(Plan.load(SAMPLE_2)).save_csv(file := tmp_path / "placements.csv")
    rows = list(csv.DictReader(file.read_text(encoding="utf-8-sig").splitlines()))
    assert [(row["probability"], row["site"]) for row in rows] == [
        *zip(["0.75"] * 3, "aab", strict=True),
        ("0.25", ""),
    ]
    assert len({row["placement"] for row in rows}) == 2
