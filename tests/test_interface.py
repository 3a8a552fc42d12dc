"The public names, `solve`, and the command line as a user meets it."

import inspect
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import posg_compact as pc
from posg_compact import engines
from posg_compact.cli.main import main
from posg_compact.theory.files.formats import PARSERS

ROWS = [("a", "b", 1, 2), ("b", "c", 1, 3), ("a", "c", 2, 6)]  # worth 3.6
FRAME = pd.DataFrame(ROWS, columns=["source", "target", "cost", "honeypot_cost"])
POMDP = "discount: 0.5\nvalues: reward\nstates: 1\nactions: 1\nobservations: 1\n"
POMDP += "T: * identity\nO: * uniform\nR: * : * : * : * 1\n"  # worth 1 / (1 - discount)
PROGRAM = [sys.executable, "-m", "posg_compact"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRAME.to_csv("net.csv", index=False)
    Path("game.POMDP").write_text(POMDP)
    return tmp_path


def brackets(answer, value):
    return answer["lower"] - 1e-9 <= value <= answer["upper"] + 1e-9 and answer["gap"] <= 0.01


def test_the_public_names():
    "A name may join this list, and none may leave it."
    assert sorted(pc.__all__) == [
        "FactoredGame",
        *(
            "Game",
            "GameSolution",
            "InputError",
            "Network",
            "Plan",
            "Solution",
            "Strategy",
            "advise",
            "budget",
            "company",
            "compare",
        ),
        *("generate", "plot_bounds", "plot_plan", "read_game", "read_network", "save_picture", "simulate"),
        *("solve", "violating_chord", "write_game"),
    ]
    for name in pc.__all__:
        thing = getattr(pc, name)
        assert name in dir(pc) and thing.__doc__
        assert f"from {thing.__module__} import {name} as {name}" in inspect.getsource(pc), (
            "for type checkers"
        )
    assert not hasattr(pc, "missing")


def test_solve_knows_every_reading_option_and_every_game_suffix():
    assert set(inspect.getfullargspec(pc.read_network).kwonlyargs) < set(
        engines.NetworkOptions.__annotations__
    )
    assert set(engines.GAME_SUFFIXES) == set(PARSERS)


def test_every_kind_of_problem(folder):
    graph = nx.from_pandas_edgelist(FRAME, edge_attr=True, create_using=nx.DiGraph)
    for problem in None, "net.csv", folder / "net.csv", pc.Network(ROWS), graph, FRAME:
        solution = pc.solve(problem)
        assert solution.engine == "oracle" and brackets(solution.to_dict(), 3.6)
    assert brackets(pc.solve(pc.Network(ROWS), targets="b").to_dict(), 2)
    assert brackets(pc.solve(nx.path_graph(2), 0, 1, cost=2).to_dict(), 20)
    assert brackets(pc.solve(pc.read_game("game.POMDP")).to_dict(), 2)
    assert pc.solve("game.POMDP", abstraction=[[1]]).engine == "compact"


@pytest.mark.parametrize(
    ("problem", "options", "cause"),
    [
        (None, {"engine": "fast"}, "unknown engine"),
        (None, {"gap": 0.1, "epsilon": 0}, "not both"),
        (None, {"abstraction": [[1]]}, "'abstraction' does not apply"),
        (pc.Network(ROWS), {"cost": 0}, "'cost' does not apply"),
        (ROWS, {}, "not list"),
    ],
)
def test_solve_refuses(problem, options, cause):
    with pytest.raises(pc.InputError, match=cause):
        pc.solve(problem, **options)


def test_a_misspelt_option():
    with pytest.raises(TypeError, match="timelimit"):
        pc.solve(timelimit=1)


@pytest.mark.parametrize(
    ("command", "value"),
    [
        ("", 3.6),
        ("net.csv --engine exact --epsilon 0.001", 3.6),
        ("net.csv --entry a --entry b --gap 0.001", 8 / 3),
        ("net.csv --undirected --entry c --target b --target a", 8 / 3),
        ("net.csv --source-column target --target-column source --entry b --target a", 2),
        ("net.csv --cost-column honeypot_cost --honeypot-cost-column honeypot_cost", 5),
        ("game.POMDP", 2),
        ("game.POMDP --discount 0.75", 4),
    ],
)
def test_json_is_one_object_with_the_right_value(folder, capsys, command, value):
    assert main(["solve", "--json", *command.split()]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert brackets(answer, value) and answer["status"] == "converged" and answer["seconds"] >= 0


def test_plain_output_plan_and_picture(folder, capsys):
    FRAME[["source", "target"]].to_csv("bare.csv", index=False)
    assert main(["solve", "bare.csv", "--honeypot-factor", "4", "--plan", "p.json", "--plot", "p.svg"]) == 0
    out = capsys.readouterr().out
    assert "a → c" in out and "With no honeypot the attacker pays 1." in out and "4 times the cost" in out
    assert pc.Plan.load("p.json").network.edges[0] == ("a", "b", 1, 4) and "<svg" in Path("p.svg").read_text()


def test_no_time_still_gives_an_answer(capsys):
    assert main(["solve", "--json", "--time-limit", "0", "--gap", "0"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["status"] == "time-limit" and answer["lower"] <= 3.6 <= answer["upper"]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("missing.csv", "missing.csv: cannot be read"),
        (".", "cannot be read"),
        ("net.csv --entry A", "did you mean 'a'"),
        ("net.csv --entry c", "both an entry and a target"),
        ("net.csv --entry b --target a", "cannot be reached"),
        ("net.csv --undirected", "candidates: a, b, c"),
        ("net.csv --discount 0.5", "does not apply to a network"),
        ("net.csv --gap nan", "gap must be"),
        ("net.csv --time-limit=-1", "time limit must be"),
        ("net.csv --gap 1 --epsilon 1", "not allowed with"),
        ("net.csv --eps 1", "unrecognized"),
        ("net.csv --plan ./net.csv", "different files"),
        ("missing.csv --plan no/p.json", "the folder no does not exist"),  # found before anything is read
        ("missing.csv --plot p.bmp", "must end in"),
        ("game.POMDP --plan no/p.json", "the folder no does not exist"),
        ("net.csv --plan p.alpha", "α-vectors of a POMDP"),
        ("game.POMDP --engine exact", "does not apply to a general game"),
        ("\x1b[2J.csv", r"\x1b[2J.csv"),
    ],
)
def test_bad_input_is_one_line_and_exit_code_2(folder, capsys, command, cause):
    with pytest.raises(SystemExit) as stop:
        sys.exit(main(["solve", *command.split()]))
    out, err = capsys.readouterr()
    assert (stop.value.code, out, err.count("\n")) == (2, "", 1) and cause in err


@pytest.mark.parametrize(
    ("arguments", "shows", "unwanted"),
    [
        (["--version"], pc.__version__, {"numpy"}),
        (["solve", "--help"], "--entry", {"numpy"}),
        (["solve"], "v1 → v2", {"networkx", "matplotlib", "openpyxl", "pandas", "scipy.sparse", "joblib"}),
    ],
)
def test_only_what_is_needed_is_imported(arguments, shows, unwanted):
    command = [sys.executable, "-X", "importtime", "-X", "utf8", "-m", "posg_compact", *arguments]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert shows in done.stdout and "argparse" in loaded and not loaded & unwanted


def test_an_ascii_console(folder):
    Path("net.csv").write_text("from,to\né,db", "utf-8")
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run(
        [*PROGRAM, "solve", "net.csv", "--engine", "exact"], capture_output=True, env=environment
    )
    assert done.returncode == 0 and rb"\xe9 -> db" in done.stdout


@pytest.mark.skipif(os.name != "posix", reason="needs pipes and signals")
def test_a_closed_pipe_is_quiet_and_the_plan_is_saved(folder):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*PROGRAM, "solve", "--engine", "exact", "--plan", "p.json"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"") and Path("p.json").exists()


@pytest.mark.skipif(os.name != "posix", reason="needs pipes and signals")
def test_ctrl_c_before_the_search(folder):
    os.mkfifo("slow.csv")
    process = subprocess.Popen(
        [*PROGRAM, "solve", "slow.csv"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    )
    with open("slow.csv", "w"):  # this returns once the program is reading
        process.send_signal(signal.SIGINT)
    assert (process.communicate()[1], process.returncode) == (b"posg-compact: interrupted\n", 130)
