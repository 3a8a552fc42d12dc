"The experiment on factored games: its methods, its rows, its figure and its table."

import math
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from posg_compact.cli.main import main
from posg_compact.core.errors import InputError
from posg_compact.core.hsvi import Goal
from posg_compact.experiments import methods, worker
from posg_compact.experiments.factored import plot_races, save_shortfalls, seconds_to_near_best, shortfalls
from posg_compact.experiments.instances import FACTORED_FAMILIES, factored_game
from posg_compact.experiments.results import FACTORED_ENGINES, ResultRow, read_rows, write_rows
from posg_compact.factored.listing import FactoredGame

SAMPLES = Path(__file__).parents[1] / "samples"
SAMPLE = SAMPLES / "experiment-3"


def row(engine, rises="", **results):
    asked = ResultRow("tree", 5, 0, None, "", engine, 0.01, None, 10, 4096, status="stalled", rises=rises)
    return replace(asked, lower=asked.lower_over_time[-1][1] if rises else None, **results)


def doors():
    "Guarding the door that is attacked earns 1 or 3. A mix of 3 to 1 is best, and earns 3/4 a stage."
    game = FactoredGame(0.5)
    game.variable("weather", ["fine"])
    for door, reward in ("front", 1), ("back", 3):
        game.action(door)
        game.reply(door)
        game.rule(action=door, reply=door, reward=reward)
    return game


@pytest.mark.parametrize("engine", FACTORED_ENGINES)
def test_each_method_earns_what_is_known_by_hand(engine):
    found, value = methods.attempt(engine, doors(), Goal(gap=1e-3)), 1.0 if engine == "uniform" else 1.5
    assert value * 0.99 <= found.lower <= found.guarantee() + 1e-9 <= value + 2e-9
    assert found.upper is None or found.upper >= value - 1e-9
    assert found.rises == sorted(found.rises) and found.rises[-1][0] <= found.seconds


def test_listing_counts_towards_the_time_and_the_limit(monkeypatch):
    monkeypatch.setattr(methods, "Clock", lambda: type("Stopped", (), {"seconds": 100.0}))
    found = methods.attempt("listed", factored_game("ring", 3, 0), Goal(time_limit=60))
    assert (found.status, found.backups) == ("time-limit", 0) and found.rises[0][0] >= 100


def test_a_large_game_is_neither_listed_nor_checked_and_a_mix_without_time_has_no_bound():
    with pytest.raises(InputError, match=r"10\^6 states are too many"):
        methods.attempt("listed", game := factored_game("ring", 20, 0), Goal())
    assert methods.attempt("uniform", game, Goal()).guarantee is None
    hurried = methods.attempt("best-mix", doors(), Goal(time_limit=0))
    assert (hurried.status, hurried.lower, hurried.guarantee) == ("time-limit", None, None)


@pytest.mark.parametrize("family", FACTORED_FAMILIES)
def test_play_reaches_the_share_of_the_states_on_which_a_refusal_rests(family):
    game = factored_game(family, 3 if family == "evaders" else 4, 1)
    assert len(game.to_game().states) >= methods.LEAST_REACHED * math.prod(map(len, game.values))


def test_stored_rises_are_rounded_down_and_keep_the_last():
    rises = [(0.0, -50.0), (0.5, -10.0000001), (1.0, -9.999), (2.0, -9.998), (3.0, -9.998)]
    assert worker._rises_as_text(rises) == "0.0:-50.0 0.5:-10.0001 2.0:-9.998"


def test_the_race_and_the_table_by_hand():
    race = {
        "listed": row("listed", "1:-200 4:-101.9 9:-100", upper=-80.0, earned=-99.0),
        "factored": row("factored", "0.1:-300 0.2:-125", upper=-20.0, earned=-110.0),
        "best-mix": row("best-mix", "0.3:-102"),
        "uniform": row("uniform"),
    }
    assert [seconds_to_near_best(race, engine) for engine in race] == [4, None, 0.3, None]
    unimproved = {"factored": row("factored", "2:-4000", status="time-limit", backups=0)}
    assert seconds_to_near_best(unimproved, "factored") is None

    ahead = [
        row("listed", "1:-50", seed=1, upper=-49.9, earned=-50.0, status="converged"),
        row("factored", "1:-49.95", seed=1, earned=-49.95),
    ]
    factored, mix = shortfalls([*race.values(), *ahead])
    assert factored[2:] == ("factored", 2, 1, 36.0, 20.0, 10.0)
    assert mix[2:] == ("best-mix", 1, 0, 21.569, 1.961, None)
    assert shortfalls(ahead)[0].to_exact_lower_percent == -0.1

    times, _ = plot_races([*race.values(), row("listed", hosts=20, status="refused")]).axes
    points = [line for line in times.lines if line.get_marker() != "None"]
    assert [line.get_ydata()[0] for line in points if line.get_fillstyle() == "full"] == [4, 0.3]
    refused, *never = (line.get_ydata()[0] for line in points if line.get_fillstyle() == "none")
    assert len(never) == 2 and refused > max(never) > 1


def test_the_sample_of_format_3_opens_and_is_written_back_the_same(tmp_path):
    rows = read_rows(SAMPLE / "results.csv")
    assert all(one.lower <= one.earned for one in rows if one.earned is not None)
    write_rows(tmp_path / "results.csv", rows)
    save_shortfalls(rows, tmp_path / "factored_quality.csv")
    for name in "results.csv", "factored_quality.csv":
        assert (tmp_path / name).read_text() == (SAMPLE / name).read_text()
    write_rows(file := tmp_path / "results.csv", [replace(rows[0], rises="1:2:3")])
    with pytest.raises(InputError, match="line 2 cannot be read"):
        read_rows(file)


def test_the_command_resumes_beside_rows_of_format_1_and_writes_its_figure_and_table(tmp_path, capsys):
    old = read_rows(shutil.copytree(SAMPLES / "experiment-1", out := tmp_path / "out") / "results.csv")
    stored = read_rows(SAMPLE / "results.csv")
    (missing,) = (one for one in stored if (one.engine, one.hosts) == ("uniform", 3))
    write_rows(out / "results.csv", kept := [*old, *(one for one in stored if one != missing)])
    line = "reproduce --factored --kinds ring --sizes 3,20 --time-limit 2 --out"
    assert main([*line.split(), str(out)]) == 0
    (new,) = set(read_rows(out / "results.csv")) - set(kept)
    assert new.key == missing.key and len(read_rows(out / "results.csv")) == len(kept) + 1
    assert (new.lower, new.earned) == pytest.approx((missing.lower, missing.earned))
    assert (out / "factored_runtime.png").read_bytes().startswith(b"\x89PNG")
    assert (out / "factored_quality.csv").read_text() == (SAMPLE / "factored_quality.csv").read_text()
    assert "1 refused" in capsys.readouterr().out and "--factored" in (out / "runs.json").read_text()


def test_a_check_that_is_killed_costs_only_its_own_figure(monkeypatch):
    "The process is a stand-in that reports its bounds, and then never what it earns."
    program = (
        "import pickle, sys\n"
        "for message in {}, {'status': 'finished', 'lower': -3.0, 'is_checking': True}:\n"
        "    pickle.dump(message, sys.stdout.buffer); sys.stdout.flush()\n"
        "sys.stdin.buffer.read()"
    )
    monkeypatch.setattr(worker, "_WORKER_PROGRAM", program)
    monkeypatch.setattr(worker, "CHECK_SECONDS", 0.0)
    outcome = (one := worker.Worker("uniform")).run(doors(), Goal(), 1000, worker.ONE_HONEYPOT)
    assert (outcome["status"], outcome["lower"], outcome["earned"]) == ("finished", -3.0, None)
    assert one.process.poll() is not None and "is_checking" not in outcome
