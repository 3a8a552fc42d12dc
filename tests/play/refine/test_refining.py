"Advice that is refined after each alert: safe, close to the best, certified and repeatable."

import json
import random
import signal
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from brute import simple_paths
from incidents import TOLERANCE, Attacks, fan, seeded_solution
from plans import SAMPLE

import posg_compact as pc
from posg_compact.core.hsvi import Goal, search
from posg_compact.lateral.families import generate
from posg_compact.lateral.sites import Honeypots
from posg_compact.oracle.matrix.honeypot_game import HoneypotGame
from posg_compact.oracle.matrix.settings import Settings
from posg_compact.oracle.search import solve_oracle
from posg_compact.paper.exact import Exact
from posg_compact.play.advice import after_alert, opening
from posg_compact.play.refine import promises, refining
from posg_compact.play.refine.resolving import Resolver
from posg_compact.play.simulation import SimulatedDefender, random_attacker
from posg_compact.plots.scene import moment


def pytest_generate_tests(metafunc):
    if "incident" in metafunc.fixturenames:
        metafunc.parametrize("incident", range(metafunc.config.getoption("--incidents")))


def first_alerts(plan):
    network = plan.network
    return [e for e in np.flatnonzero(plan.guarded()).tolist() if not network.is_target[network.head[e]]]


def value_at_least(plan, assumed):
    "What some defender gets from the `assumed` attacker, by the exact engine where that applies."
    network = plan.network
    if Honeypots(plan.honeypots, plan.on).is_papers_game(network):
        exact = Exact(network)
        bit = {network.hosts[host]: 1 << i for i, host in enumerate(exact.enumeration.inner.tolist())}
        exact.origin = 0 * exact.origin
        for held, chance in assumed:
            exact.origin[sum(bit.get(host, 0) for host in held)] += chance
        return search(exact, Goal(gap=0.002), progress=False).lower
    everything = sorted({host for held, _ in assumed for host in held})
    return pc.solve(network.between(everything), honeypots=plan.honeypots, on=plan.on, gap=0.002).lower


def test_no_attacker_beats_the_advice_or_its_own_bounds(incident, monkeypatch):
    plan, draw = seeded_solution(incident).plan, random.Random(incident)
    if incident % 3 == 0:  # the methods for deep networks make chains of their own
        deep = Settings(deep=0, stored_bottlenecks=1)
        plan = solve_oracle(plan.network, Goal(), False, Honeypots(plan.honeypots, plan.on), deep).plan
        monkeypatch.setattr(refining, "HoneypotGame", partial(HoneypotGame, settings=deep))
    attacks, enough = Attacks(plan), plan.lower * (1 - TOLERANCE)
    assert attacks.least(enough) >= enough
    histories = sorted(attacks.asked - {()})
    for history in draw.sample(histories, min(3, len(histories))):
        advice = attacks.advice(history)
        enough = advice.lower * (1 - TOLERANCE)
        assert attacks.least(enough, history, advice.assumed) >= enough
        assert value_at_least(plan, advice.assumed) <= advice.upper * (1 + TOLERANCE)


def test_the_best_response_punishes_advice_that_forgets_its_promises(monkeypatch):
    def reckless(game, proof, mixture, suspects, promises, gap):
        return Resolver(game, proof, mixture, suspects[:1], [], gap)

    arms = [edge for x in "ab" for edge in (("s", x, 10, 10), (x, "m", 1, 1), (x, "t", 3, 100))]
    plan = pc.solve(pc.Network([*arms, ("m", "x", 1, 5), ("x", "t", 1, 10)])).plan
    assert Attacks(plan).least(plan.lower) >= plan.lower
    monkeypatch.setattr(refining, "Resolver", reckless)
    assert Attacks(replace(plan)).least(plan.lower) < 0.9 * plan.lower


@pytest.mark.parametrize("starved", [False, True])
@pytest.mark.parametrize("seed", range(24))
def test_the_promises_cover_what_each_path_is_owed(seed, starved, monkeypatch):
    if starved:  # so that the cells do the work
        monkeypatch.setattr(promises, "WAYS", 0)
    plan = seeded_solution(seed).plan
    network, attacks, before = plan.network, Attacks(plan), refining.first_refinement(plan)
    (start,) = before.promises

    def alpha(lottery, held):
        return promises.MixtureValue(before.game.graph, plan.proof.chains, lottery)(
            [network.index[h] for h in held]
        )

    for path in (p for v in attacks.entries for p in simple_paths(attacks.edges, v, attacks.targets)):
        stages = [(o, *attacks.stage(attacks.entries, path, o.edges)) for o in plan.nodes[plan.start]]
        later = [0 if e is None else alpha(o.after(e), held) for o, _, e, held in stages]
        phi = sum(o.probability * (paid + rest) for (o, paid, _, _), rest in zip(stages, later, strict=True))
        assert phi >= start.owed * (1 - 1e-9)
        for (option, _, alert, held), rest in zip(stages, later, strict=True):
            hosts = {network.index[host] for host in held} & {
                *start.infected,
                *network.head[list(path)].tolist(),
            }
            if alert is not None:
                owed = refining.owed_after(before, alert, option.edges, option.after(alert))
                most = max(
                    [network.distance[list(hosts)].min(), *(p.owed for p in owed if hosts <= p.infected)]
                )
                assert most >= rest - (phi - start.owed) - 1e-9 * phi


@pytest.mark.parametrize("network", [fan(11), fan(5, 1), generate("layered", 10), generate("cyclic", 12, 1)])
def test_where_the_alerts_settle_the_set_the_advice_matches_a_fresh_solve(network):
    attacks = Attacks(pc.solve(network).plan)
    cases = list(attacks.settled(2))
    assert cases
    for history, held in cases[::3]:
        enough = 0.98 * pc.solve(network.between(sorted(held))).lower
        assert attacks.least(enough, history, [(held, 1.0)]) >= enough
        assert attacks.advice(history).gap <= 0.02


def test_the_gap_stays_small_along_attacks_on_the_company():
    plan, draw = pc.solve(pc.company()).plan, random.Random(0)
    defender, opponent = SimulatedDefender(plan), random_attacker(plan.network)
    episodes = {episode for _ in range(40) if (episode := defender.episode(opponent, draw)).alerts}
    assert episodes
    for episode in episodes:
        advice = pc.advise(plan, episode.alerts)
        assert advice.gap <= 0.02 and episode.placements[-1] in advice.mix


@pytest.fixture
def fanned():
    return pc.solve(fan(11))


def test_a_saved_plan_its_simulation_and_its_picture_give_the_same_advice(fanned, tmp_path):
    fanned.plan.save(file := tmp_path / "plan.json")
    rough = replace(fanned.plan, proof=None)
    alert = min(first_alerts(rough), key=lambda e: pc.advise(rough, [e]).probabilities[e + 1])
    advice = pc.advise(fanned, [alert], seed=1)
    assert advice.mix != pc.advise(rough, [alert]).mix
    assert pc.advise(file, [alert], seed=1).to_dict() == advice.to_dict()
    assert moment(fanned.plan, None, [alert]).mix == advice.mix
    defender = SimulatedDefender(fanned.plan)
    assert defender._options(defender._after(opening(fanned.plan), alert, (alert,)))[0] == list(advice.mix)
    assert "Both figures assume that it holds pc" in repr(advice) and advice.to_dict()["gap"] <= 0.02


@pytest.mark.parametrize("seed", range(8))
def test_a_proof_comes_back_from_its_file_to_the_last_bit(seed, tmp_path):
    (plan := seeded_solution(seed).plan).save(file := tmp_path / "plan.json")
    proof = pc.Plan.load(file).proof
    assert proof.tactics == plan.proof.tactics
    assert all(np.array_equal(*pair) for pair in zip(proof.chains, plan.proof.chains, strict=True))


def test_a_plan_with_no_proof_or_an_edited_one_is_played_as_it_stands(fanned, tmp_path):
    fanned.plan.save(file := tmp_path / "plan.json")
    data = json.loads(file.read_text())
    data["edges"][1]["honeypot_cost"] = 2
    file.write_text(json.dumps(data))
    for plan in pc.Plan.load(file), pc.Plan.load(SAMPLE):
        advice = pc.advise(plan, first_alerts(plan)[:1])
        assert plan.proof is advice.lower is advice.to_dict()["upper"] is None and advice.faithful
        assert "no bounds of its own" in repr(advice)
    file.write_text(json.dumps(data | {"proof": {"levels": 3}}))
    with pytest.raises(pc.InputError, match="'levels' of 'proof' must be text"):
        pc.Plan.load(file)


def test_the_stored_sample_of_a_proof_is_read_and_used():
    advice = pc.advise(SAMPLE.with_name("plan-with-proof.json"), [("v1", "v2")])
    assert advice.lower <= 8 / 3 <= advice.upper and advice.assumed == [(("v2", "v1"), 1.0)]


@pytest.mark.parametrize("options", [{}, {"on": "links"}, {"honeypots": 2}])
def test_on_a_long_line_where_most_nodes_are_stored_without_a_chain(options, tmp_path):
    line = [(i, i + 1, 1, 10) for i in range(70)]
    pc.solve(pc.Network(line), **options).plan.save(file := tmp_path / "plan.json")
    plan = pc.Plan.load(file)
    assert not all(map(len, plan.proof.chains))
    for caught in range(1, 6):
        advice = pc.advise(plan, range(caught))
        assert advice.lower == pytest.approx(10 * (70 - caught)) and advice.gap <= 0.02


def test_advice_that_the_clock_cut_short_owns_up(fanned):
    hurried = [pc.advise(fanned, [e], time_limit=0) for e in first_alerts(fanned.plan)]
    assert any(advice.hurried for advice in hurried)
    for advice in hurried:
        assert (
            advice.hurried
            == (not advice.faithful)
            == (advice.lower is None)
            == ("time limit" in repr(advice))
        )
    with pytest.raises(pc.InputError, match="time limit must be"):
        pc.advise(fanned, time_limit=-1)


@pytest.mark.parametrize(("module", "name"), [(refining, "CHECKPOINTS"), (promises, "CELLS")])
@pytest.mark.parametrize("seed", [2, 6, 10])
def test_advice_that_runs_out_of_work_is_still_safe(module, name, seed, monkeypatch):
    monkeypatch.setattr(module, name, 3)
    plan = seeded_solution(seed).plan
    enough = plan.lower * (1 - TOLERANCE)
    assert Attacks(plan).least(enough) >= enough


def test_ctrl_c_ends_the_call_instead_of_changing_its_answer(fanned, monkeypatch):
    monkeypatch.setattr(Resolver, "prepare", lambda _: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        for alert in first_alerts(fanned.plan):
            after_alert(fanned.plan, opening(fanned.plan), alert)
