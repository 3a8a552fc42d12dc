"Saving and loading the strategy of a general game."

import json
import pickle
from enum import Enum
from pathlib import Path

import numpy as np
import pytest
from general_games import random_game, seeds
from hypothesis import given, settings
from hypothesis import strategies as st

import posg_compact as pc
from posg_compact.cli.main import main
from posg_compact.theory.model.pursuit import pursuit
from posg_compact.theory.textbook import strategy as strategy_module

TESTS = Path(__file__).parents[2]
SAMPLE, GAMES = TESTS / "samples" / "strategy-format-1.json", TESTS / "games"


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("strategies") / "strategy.json"


def reloaded(strategy, file):
    strategy.save(file)
    return pc.Strategy.load(file)


@settings(max_examples=15)
@given(seeds, st.integers(1, 3), st.booleans(), st.sampled_from([None, lambda state: state[1]]))
def test_a_loaded_strategy_has_the_same_guarantee(file, seed, replies, costs, abstraction):
    game = random_game(seed, (3, 2), replies, discount=0.5, costs=costs)
    solution = pc.solve(game, epsilon=0.05, abstraction=abstraction)
    loaded = reloaded(reloaded(solution.strategy, file), file)
    assert loaded.promise == pytest.approx(solution.upper if costs else solution.lower, abs=1e-12)
    assert loaded.guarantee() == pytest.approx(solution.strategy.guarantee(), abs=1e-12)
    assert loaded.actions() == solution.strategy.actions() and loaded.game.rewards == game.rewards
    assert loaded.simulate("random", 20) == pytest.approx(solution.strategy.simulate("random", 20))


def test_the_stored_sample_opens_and_plays():
    strategy = pc.Strategy.load(SAMPLE)
    assert 10 / 3 * 0.99 <= strategy.promise <= strategy.guarantee() + 1e-12 <= 10 / 3 + 2e-12
    mean, error = strategy.simulate(episodes=200)
    assert abs(mean - 10 / 3) < 4 * error
    player = strategy.player(seed=0)
    assert player.act() in ("jam 0", "jam 1")
    player.observe("click")


def test_a_solution_that_the_first_release_pickled_can_be_saved(file):
    for name in "hsvi", "compact", "pomdp":
        solution = pickle.loads((TESTS / "samples" / "release-0.1" / f"{name}.pickle").read_bytes())
        loaded = reloaded(solution.strategy, file)
        assert loaded.promise == pytest.approx(solution.lower) and "earns at least" in repr(solution)
        assert loaded.guarantee() == pytest.approx(solution.strategy.guarantee())


def test_names_come_back(file):
    hunt = pc.solve(pursuit(2, 2), epsilon=1).strategy
    assert reloaded(hunt, file).game.transitions == hunt.game.transitions
    names = [None, 2.5, np.int64(7), "7", ((), "é\ud800"), Enum("Colour", "RED").RED, frozenset()]
    game = pc.Game({(0, name, 0): {(0, 0): 1} for name in names}, {}, {0: 1}, 0.5)
    assert reloaded(pc.solve(game).strategy, file).game.actions == (*names[:5], "Colour.RED", "frozenset()")
    twins = pc.Game({(0, name, 0): {(0, 0): 1} for name in (frozenset(), "frozenset()")}, {}, {0: 1}, 0.5)
    with pytest.raises(pc.InputError, match="same text"):
        pc.solve(twins).strategy.save(file)


def edited(data, place, value):
    "`data` with `value` at `place`; `...` removes what is there."
    *path, last = place
    inner = data
    for key in path:
        inner = inner[key]
    if value is ...:
        del inner[last]
    else:
        inner[last] = value
    return data


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        (["format"], 2, "format 2 .* upgrade"),
        (["format"], "1", "no release wrote that"),
        (["kind"], ..., "not a strategy file"),
        (["nodes"], [], "'nodes' must be a list"),
        (["discount"], 2, "discount must lie"),
        (["values"], "loss", "'reward' or 'cost'"),
        (["states", 1], 0, "stands twice among the states"),
        (["partitions", 1], 1, "one partition"),
        (["rules", 0], ..., "is missing"),
        (["rules", 1, 4, 0, 2], 0.5, "not a distribution"),
        (["rules", 2, 3], float("nan"), "reward of rule 2 must be a finite number"),
        (["nodes", 0, "actions", 0, 1], 5, "actions of node 0 are not a distribution"),
        (["nodes", 0, "actions", 0, 0], 9, "node 0 names action 9"),
        (["nodes", 0, "links", 0, 2], 999, "node 0 names node 999"),
        (["nodes", 0, "links", 0], ..., "links of node 0 for 'jam 1' and 'click' sum to"),
        (["nodes", 0, "links", 0, 3], -1, "negative probability"),
        (["promise"], 99.0, "checksum"),
        (["rules", 0, 3], 0.25, "checksum"),
        (["checksum"], ..., "has no 'checksum'"),
    ],
)
def test_a_damaged_file_is_refused_by_its_cause(file, place, value, cause):
    file.write_text(json.dumps(edited(json.loads(SAMPLE.read_text()), place, value)))
    with pytest.raises(pc.InputError, match=f"strategy.json: .*{cause}"):
        pc.Strategy.load(file)


def places(value, path=()):
    for key in value if isinstance(value, dict) else range(len(value) if isinstance(value, list) else 0):
        yield (*path, key)
        yield from places(value[key], (*path, key))


@settings(max_examples=200)
@given(
    st.sampled_from(list(places(json.loads(SAMPLE.read_text())))),
    st.sampled_from([..., None, True, -1, 0, 1, 10**400, 0.5, "x", [], [[]], {}, {"a": 1}]),
)
def test_any_change_is_an_input_error(file, place, value):
    sound = json.loads(SAMPLE.read_text())
    file.write_text(text := json.dumps(edited(json.loads(SAMPLE.read_text()), place, value)))
    if text != json.dumps(sound):
        with pytest.raises(pc.InputError):
            pc.Strategy.load(file)


def test_other_files_are_named_for_what_they_are(file):
    for content, cause in (
        (SAMPLE.read_bytes()[:300], "not valid JSON"),
        (b"[" * 10**5, "JSON"),
        (b"", "empty"),
    ):
        file.write_bytes(content)
        with pytest.raises(pc.InputError, match=cause):
            pc.Strategy.load(file)
    with pytest.raises(pc.InputError, match="honeypot plan"):
        pc.Strategy.load(TESTS / "samples" / "plan-format-1.json")
    with pytest.raises(pc.InputError, match="general game's strategy"):
        pc.Plan.load(SAMPLE)
    file.write_text(json.dumps(json.loads(SAMPLE.read_text()), indent=2, sort_keys=True))
    assert pc.Strategy.load(file).promise == pc.Strategy.load(SAMPLE).promise  # the layout does not count


@pytest.mark.parametrize("name", ["machine.pomdp", "jamming.osposg"])
def test_the_command_saves_a_strategy(file, capsys, name):
    assert main(["solve", str(GAMES / name), "--plan", str(file), "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["lower"] - 1e-9 <= pc.Strategy.load(file).guarantee() <= answer["upper"] + 1e-9


def test_alpha_vectors_in_the_format_of_pomdp_solve(tmp_path, capsys):
    out = tmp_path / "tiger.alpha"
    assert main(["solve", str(GAMES / "tiger_penalty.pomdp"), "--plan", str(out), "--json"]) == 0
    *blocks, end = (block.split("\n") for block in out.read_text().split("\n\n"))
    actions, alphas = [int(a) for a, _ in blocks], np.array([row.split() for _, row in blocks], dtype=float)
    assert end == [""] and alphas.mean(axis=1).max() == pytest.approx(
        json.loads(capsys.readouterr().out)["lower"]
    )
    assert [actions[(alphas @ belief).argmax()] for belief in ([0.5, 0.5], [0, 1], [1, 0])] == [0, 1, 2]


def test_alpha_vectors_are_refused_where_they_mean_nothing(tmp_path, capsys, file):
    out = tmp_path / "out.alpha"
    assert main(["solve", str(GAMES / "jamming.osposg"), "--plan", str(out)]) == 2
    printed = capsys.readouterr()
    assert "player 2 has a choice" in printed.err and not printed.out  # before the search
    for strategy, cause in [
        (pc.solve(random_game(0, (2, 2), replies=1)).strategy, "no partitions"),
        (reloaded(pc.solve(GAMES / "machine.pomdp").strategy, file), "a loaded strategy"),
    ]:
        with pytest.raises(pc.InputError, match=cause):
            strategy.save(out)
    assert not out.exists()


def test_an_opponent_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(strategy_module, "MAX_PROCESS", 3)
    with pytest.raises(pc.InputError, match="limit of 3 transitions"):
        pc.Strategy.load(SAMPLE).guarantee()
