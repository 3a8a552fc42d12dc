"The files of factored games and of their strategies, the command line, and bad input."

import json
from pathlib import Path

import pytest
from factored_games import random_game

import posg_compact as pc
from posg_compact.cli.main import main
from posg_compact.factored.families import blight, evaders, worm
from posg_compact.factored.game_file import game_as_json, game_from_json

SAMPLES = Path(__file__).parents[1] / "samples"
SAMPLE = SAMPLES / "factored-format-1.json"
VALUE = -5  # it scans in every stage for 0.5, and a stage of rest would cost 0.9 × 0.8 later


def edited(tmp_path, edit):
    edit(data := json.loads(SAMPLE.read_text()))
    (file := tmp_path / "game.json").write_text(json.dumps(data))
    return file


@pytest.mark.parametrize("number", range(20))
def test_a_game_comes_back_from_its_file(number, tmp_path):
    (game := game_from_json(random_game(number), pc.FactoredGame)).save(file := tmp_path / "game.json")
    again = pc.FactoredGame.load(file)
    assert (again.rules, again.needs, again.features, again.values) == (
        game.rules,
        game.needs,
        game.features,
        game.values,
    )
    assert again.start == [pytest.approx(chances) for chances in game.start]


def test_the_built_in_ring_is_the_reference_game():
    reference, built = (
        pc.FactoredGame.load(Path(__file__).parent / "games/ring-7.json").to_game(),
        worm(7).to_game(),
    )
    assert reference.transitions == built.transitions and reference.rewards == built.rewards


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_command_solves_saves_and_draws(encoding, tmp_path, capsys):
    (file := tmp_path / "game.txt").write_text("\n " + SAMPLE.read_text(), encoding)
    plan, picture = tmp_path / "strategy.json", tmp_path / "bounds.png"
    assert main(["solve", str(file), "--json", "--plan", str(plan), "--plot", str(picture)]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["engine"], answer["lower"]) == ("factored", pytest.approx(VALUE, abs=0.02))
    assert answer["lower"] <= VALUE + 1e-9 <= answer["upper"] + 2e-9 and picture.stat().st_size
    assert pc.Strategy.load(plan).promise == answer["lower"]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (
            lambda d: d["rules"][1].update(when={"wbe": "clean"}),
            "rule 2: unknown variable 'wbe'; known: 'web'",
        ),
        (lambda d: d["rules"][0].update(when={"web": "ill"}), "rule 1: unknown value of 'web', 'ill'"),
        (lambda d: d["rules"][2].update(action="scna"), "rule 3: unknown action 'scna'"),
        (lambda d: d["rules"][1].update(reply=["attack"]), "rule 2: unknown reply"),
        (
            lambda d: d["rules"][1].update(set={"web": {"infected": 0.8, "clean": 0.3}}),
            "rule 2: .* sum to 1.1",
        ),
        (lambda d: d["rules"][3].update(see={"hit": -0.1}), "rule 4: .* negative"),
        (lambda d: d["rules"][0].update(reward="1"), "rule 1: the reward must be a finite number"),
        (lambda d: d["rules"][0].update(reward=float("nan")), "rule 1: the reward must be a finite number"),
        (lambda d: d["rules"][0].update(rewards=1), "rule 1 has the unknown key 'rewards'"),
        (lambda d: d["rules"].append(3), "rule 5 must be an object"),
        (lambda d: d["replies"].pop("wait"), "no reply is always legal"),
        (lambda d: d["replies"].update(attack={"db": "clean"}), "the reply 'attack': unknown variable 'db'"),
        (lambda d: d["actions"].append("scan"), "'scan' is declared twice"),
        (lambda d: d.update(start={"db": "clean"}), "'start': unknown variable 'db'"),
        (lambda d: d.update(start={"web": {"infected": 2}}), "the variable 'web': .* over 1"),
        (lambda d: d.update(variables={"web": "clean"}), "the variable 'web' needs a list"),
        (lambda d: d.update(features=[["web"]]), "feature 1 needs two variables"),
        (lambda d: d.update(discount=1), "discount must be above 0 and below 1"),
        (lambda d: d.update(factored=2), "it is newer"),
        (lambda d: d.pop("rules"), "the game has no 'rules'"),
    ],
)
def test_bad_input_is_refused_by_its_place(edit, message, tmp_path, capsys):
    with pytest.raises(pc.InputError, match=f"game.json: .*{message}"):
        pc.solve(file := edited(tmp_path, edit))
    assert main(["solve", str(file)]) == 2 and capsys.readouterr().err.count("\n") == 1


def test_a_repeated_key_and_a_cut_file_are_refused(tmp_path):
    text, file = SAMPLE.read_text(), tmp_path / "game.json"
    for content, message in (
        (text.replace('"attack":', '"wait":'), "'wait' occurs twice"),
        (text[:80], "not valid JSON"),
    ):
        file.write_text(content)
        with pytest.raises(pc.InputError, match=message):
            pc.solve(file)


def test_options_for_networks_are_refused_and_a_network_is_no_game(tmp_path):
    with pytest.raises(pc.InputError, match="'honeypots' does not apply to a factored game"):
        pc.solve(SAMPLE, honeypots=2)
    nodes, links = [{"id": "a", "factored": 1}, {"id": "b"}], [{"source": "a", "target": "b"}]
    (file := tmp_path / "network.json").write_text(
        json.dumps({"directed": True, "nodes": nodes, "links": links})
    )
    assert pc.solve(file).engine == "oracle"
    assert pc.solve(SAMPLE, discount=0.5).game.discount == 0.5


def test_a_table_that_would_be_too_large_is_refused_by_its_variable():
    game = worm(40)
    for i in range(1, 40):
        game.rule(when={f"h{i}": "infected"}, set={"h0": {"infected": 0.1}})
    with pytest.raises(pc.InputError, match=r"the variable 'h0' .* depends on 40 variables"):
        pc.solve(game)
    with pytest.raises(pc.InputError, match="too large to list"):
        blight(40).to_game()


@pytest.mark.parametrize("game", [worm(3), evaders(3), blight(2)], ids=["worm", "evaders", "blight"])
def test_a_strategy_is_played_simulated_saved_and_loaded(game, tmp_path):
    strategy = pc.solve(game, time_limit=0.5).strategy
    strategy.save(file := tmp_path / "strategy.json")
    loaded, earned = pc.Strategy.load(file), strategy.guarantee()
    assert game_as_json(loaded.game)["rules"] == game_as_json(game)["rules"]
    assert (loaded.promise, loaded.guarantee()) == (strategy.promise, pytest.approx(earned))
    worst, greedy, wanderer = (loaded.simulate(opponent, 200) for opponent in ("worst", "greedy", "random"))
    assert abs(worst.mean - earned) < 4 * worst.error and abs(
        greedy.mean - earned
    ) < 4 * greedy.error + 0.1 * abs(earned)
    assert (
        wanderer.mean > earned - 4 * wanderer.error
        and loaded.simulate(lambda state: "wait", 50).mean > earned
    )
    player = loaded.player(seed=0)
    assert player.act() in game.actions
    player.observe("nothing")
    player.act()
    with pytest.raises(pc.InputError, match="cannot follow"):
        player.observe("thunder")
    with pytest.raises(pc.InputError, match="not legal"):
        loaded.simulate(lambda state: "fly")


def test_the_stored_strategy_opens_and_an_edited_one_claims_nothing(tmp_path):
    stored = pc.Strategy.load(sample := SAMPLES / "factored-strategy-format-1.json")
    assert stored.promise <= stored.guarantee() + 1e-9 and stored.promise == pytest.approx(VALUE, abs=0.02)
    data, file = json.loads(sample.read_text()), tmp_path / "strategy.json"
    data["game"]["rules"][0]["reward"] = -100
    file.write_text(json.dumps(data))
    assert pc.Strategy.load(file).promise is None
    for damage in (
        {"actions": {"scan": 0.5}},
        {"actions": {"fly": 1}},
        {"alpha": [1]},
        {"alpha": [float("nan")] * 3},
        {"links": 3},
    ):
        file.write_text(json.dumps(data | {"nodes": [data["nodes"][0] | {"links": []} | damage]}))
        with pytest.raises(pc.InputError, match="node 0"):
            pc.Strategy.load(file)


def test_a_stored_opening_is_played_and_answered_by_the_greedy_opponent(tmp_path):
    stored = pc.Strategy.load(sample := SAMPLES / "factored-strategy-format-1-opening.json")
    mean, error = stored.simulate("greedy", 500)
    assert stored.promise <= (earned := stored.guarantee()) and abs(mean - earned) < 4 * error
    assert stored.simulate("random", 150).mean > earned + 6 * error
    data, file = json.loads(sample.read_text()), tmp_path / "strategy.json"
    assert {"listed" in node for node in data["nodes"]} == {True, False}
    data["nodes"][0]["links"] = []  # now it leads to itself
    file.write_text(json.dumps(data))
    mean, error = (edited := pc.Strategy.load(file)).simulate("greedy", 100)
    assert edited.promise is None and mean > edited.guarantee() - 4 * error
    data["nodes"][0]["listed"] = "many"
    file.write_text(json.dumps(data))
    with pytest.raises(pc.InputError, match="node 0 is damaged"):
        pc.Strategy.load(file)


def test_marginals_alone_are_the_only_other_engine():
    assert [pc.solve(SAMPLE, engine=engine).engine for engine in (None, "marginal")] == [
        "factored",
        "marginal",
    ]
    with pytest.raises(pc.InputError, match="only engine to choose for a factored game is 'marginal'"):
        pc.solve(SAMPLE, engine="oracle")
