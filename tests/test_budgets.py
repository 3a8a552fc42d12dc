"The curve of both bounds over the number of honeypots, in Python and on the command line."

import json
import signal
from itertools import pairwise
from unittest.mock import patch

import brute
import pytest

import posg_compact as pc
from posg_compact.cli.main import main
from posg_compact.oracle.search import HoneypotProblem


@pytest.mark.parametrize("time_limit", [None, 0.003])
def test_every_point_is_proved_and_the_curve_never_falls(time_limit):
    for seed in range(25):
        network, _, on = brute.nasty_game(seed, hosts=7)
        curve = pc.budget(network, up_to=4, on=on, time_limit=time_limit)
        assert [s.plan.honeypots for s in curve.solutions] == [0, 1, 2, 3, 4]
        assert curve.solutions[0].lower == pytest.approx(network.undefended)
        for fewer, more in pairwise(curve.solutions):
            assert fewer.lower <= more.lower and fewer.upper <= more.upper <= curve.ceiling * (1 + 1e-9)
        for solution in curve.solutions:
            brute.check_solution(solution, tolerance=1e-9)


def test_each_search_starts_from_the_plan_before():
    solutions = pc.budget(pc.generate("layered", 14), up_to=3).solutions
    assert all(more.history[0].lower >= fewer.lower for fewer, more in pairwise(solutions))


@pytest.mark.parametrize("moment", ["__init__", "backup", "solution"])
@pytest.mark.parametrize("command", [False, True])
def test_ctrl_c_keeps_what_is_done(moment, command, capsys):
    pc.budget(up_to=2)  # so that the patch meets no warm-up game
    step, pressed = getattr(HoneypotProblem, moment), []

    def pressing(oracle, *arguments):
        result = step(oracle, *arguments)
        if oracle.game.honeypots.count == 2 and not pressed:
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)
        return result

    with patch.object(HoneypotProblem, moment, pressing):
        if command:
            assert main(["budget", "--up-to", "5", "--json"]) == 0
        answer = json.loads(capsys.readouterr().out) if command else pc.budget(up_to=5).to_dict()
    counts = [point["honeypots"] for point in answer["curve"]]
    assert pressed and counts in ([0, 1], [0, 1, 2]) and answer["curve"][1]["lower"] == pytest.approx(3.6)


def test_the_command_prints_a_table_and_draws_the_curve(tmp_path, capsys):
    (file := tmp_path / "net.csv").write_text("source,target,cost,honeypot_cost\na,b,1,2\nb,c,1,3\na,c,2,6\n")
    assert (
        main(["budget", str(file), "--up-to", "3", "--on", "hosts", "--plot", str(tmp_path / "c.svg")]) == 0
    )
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["1", "4.4", "4.4", "2.4"] in lines and ["3", "5", "5", "0"] in lines
    assert "honeypots on hosts" in (tmp_path / "c.svg").read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "required: --up-to"),
        ("--up-to -1", "whole number"),
        ("--up-to 2.5", "whole number"),
        ("--up-to 5000", "1,000 honeypots at most"),
        ("--up-to 2 --on rooms", "invalid choice"),
        ("a.pomdp --up-to 2", "does not apply to a general game"),
        ("a.svg --up-to 2 --plot a.svg", "different files"),
        ("missing.csv --up-to 2 --plot c.bmp", "must end in"),
    ],
)
def test_bad_input(words, cause, capsys):
    with pytest.raises(SystemExit) as stop:
        raise SystemExit(main(["budget", *words.split()]))
    assert stop.value.code == 2 and cause in capsys.readouterr().err
