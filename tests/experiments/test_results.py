"The stored formats of the experiments, and the figures that are computed from them."

import math
import shutil
from dataclasses import replace
from pathlib import Path

import brute
import pytest
from hypothesis import given, settings

from posg_compact.cli.main import main
from posg_compact.core.errors import InputError
from posg_compact.core.hsvi import Goal
from posg_compact.experiments.closed_form import flow_proves_it, last_hop_bound
from posg_compact.experiments.instances import RunConfig, file_jobs
from posg_compact.experiments.quality import compare, save_quality
from posg_compact.experiments.results import append_row, as_table, read_rows, read_runs, summarise, write_rows
from posg_compact.experiments.studies import STUDIES, published
from posg_compact.lateral.network import Network, three_hosts
from posg_compact.paper.exact import solve_exact

SAMPLE = Path(__file__).parents[1] / "samples" / "experiment-1"
PUBLISHED = Path(__file__).parents[2] / "nbs" / "experiments" / "results"


def test_the_sample_of_format_1_opens_and_is_written_back_the_same(tmp_path):
    rows = read_rows(SAMPLE / "results.csv")
    assert [(row.hosts, row.engine, row.status) for row in rows[:3]] == [
        (5, "exact", "converged"),
        (5, "marginal", "converged"),
        (15, "exact", "refused"),
    ]
    assert rows[0].lower == pytest.approx(44 / 7) and rows[0].compact_upper is None
    assert read_runs(SAMPLE / "runs.json")[0]["engines"] == ["exact", "marginal"]
    write_rows(tmp_path / "results.csv", rows)
    save_quality(rows, tmp_path / "quality.csv")
    for name in "results.csv", "quality.csv":
        assert (tmp_path / name).read_text() == (SAMPLE / name).read_text()


def test_the_sample_of_format_2_opens_and_is_written_back_the_same(tmp_path):
    rows = read_rows(sample := SAMPLE.with_name("experiment-2") / "results.csv")
    values = {(1, "edges"): 3.6, (2, "edges"): 5, (1, "hosts"): 4.4, (2, "hosts"): 5}
    assert {(row.honeypots, row.on): row.lower for row in rows} == pytest.approx(values, rel=0.01)
    write_rows(file := tmp_path / "results.csv", [], rows)
    for row in rows:
        append_row(file, row)
    assert file.read_text() == sample.read_text()


def test_a_file_of_format_1_resumes_with_several_honeypots(tmp_path, capsys):
    old = read_rows(shutil.copytree(SAMPLE, out := tmp_path / "out") / "results.csv")
    line = (
        "bench --kinds paper --sizes 5 --epsilon 0.1 --time-limit 600 --honeypots 1-2 --engine exact oracle"
    )
    assert main([*line.split(), "--out", str(out)]) == 0
    rows = read_rows(out / "results.csv")
    new = {(row.engine, row.honeypots): row for row in rows if row not in old}
    assert set(old) < set(rows) and new.keys() == {("exact", 2), ("oracle", 1), ("oracle", 2)}
    assert new["exact", 2].status == "refused" and new["oracle", 2].lower > new["oracle", 1].upper
    assert "2 on edges" in capsys.readouterr().out
    assert "--honeypots 1,2" in read_runs(out / "runs.json")[-1]["command"]


def test_a_file_is_run_again_when_an_edge_becomes_unguardable(tmp_path):
    keys = set()
    for answer in "yes", "no":
        (file := tmp_path / "net.csv").write_text(f"from,to,cost,honeypot_cost,guardable\na,b,1,1,{answer}\n")
        keys |= {job.row.key for job in file_jobs(RunConfig(), [file])}
    assert len(keys) == 2


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("\n1,", "\n4,", "line 2 .* format '4'"),
        ("\n1,", "\n2,", "line 2 .* cells"),
        ("\n1,paper,5,", "\n1,paper,five,", "line 2 .* 'five'"),
        ("\n1,paper,5,", "\n1,paper,", "line 2 .* cells"),
        ("lower,upper", "upper,lower", "its columns"),
    ],
)
def test_a_newer_or_damaged_file_is_refused(old, new, cause, tmp_path):
    (file := tmp_path / "results.csv").write_text((SAMPLE / "results.csv").read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_rows(file)
    with pytest.raises(InputError, match="not a list of runs"):
        read_runs(file)


@pytest.mark.parametrize("name", ["=1+1", "'quoted", "-a", 'a,"b"', "сеть.csv"])
def test_names_survive_the_file_and_are_no_formulas(name, tmp_path):
    row = replace(read_rows(SAMPLE / "results.csv")[0], network=name)
    write_rows(file := tmp_path / "results.csv", [row])
    assert read_rows(file) == [row]
    assert not file.read_text(encoding="utf-8").splitlines()[1].startswith(("1,=", "1,-"))


def test_the_table_shows_both_gaps_of_a_compact_run_and_says_which_was_closed():
    exact, marginal, *_ = read_rows(SAMPLE / "results.csv")
    marginal = replace(marginal, lower=10.0, compact_upper=10.05, upper=39.4, gap=2.94)
    header, first, second, *note = as_table([exact, marginal]).splitlines()
    cells = dict(zip(header.split(), second.split(maxsplit=len(header.split()) - 1), strict=True))
    assert (cells["compact_upper"], cells["compact_gap"]) == ("10.05", "0.50%")
    assert (cells["upper"], cells["gap"], cells["status"]) == (
        "39.4",
        "294.00%",
        "1 converged on compact_gap",
    )
    assert first.endswith("1 converged") and "abstract game" in note[0]
    assert "compact" not in as_table([exact])


def test_quality_by_hand():
    exact, marginal, *_ = read_rows(SAMPLE / "results.csv")
    rows = [
        replace(exact, seed=0, lower=10.2, upper=10.3),
        replace(marginal, seed=0, lower=10.0, compact_upper=10.1),
        replace(exact, seed=1, lower=5.0, upper=5.05, status="time-limit"),
        replace(marginal, seed=1, lower=5.01, compact_upper=5.02),
        replace(exact, seed=2, lower=None, upper=None, status="died"),
        replace(marginal, seed=2),
    ]
    (line,) = compare(rows)
    assert (line.instances, line.unfinished, line.within_exact_bounds, line.with_proved_loss) == (2, 2, 1, 1)
    assert (line.worst_distance_percent, line.worst_proved_loss_percent) == pytest.approx(
        (3, 100 / 101), abs=1e-5
    )


def test_all_published_bounds_on_one_network_overlap():
    lowers, uppers = {}, {}
    for row in (row for study in STUDIES for row in published(study, PUBLISHED, rerun=False)):
        lowers.setdefault(row.key[:3], []).append(-math.inf if row.lower is None else row.lower)
        uppers.setdefault(row.key[:3], []).append(math.inf if row.upper is None else row.upper)
    assert len(lowers) > 1000 and all(max(lowers[key]) <= min(uppers[key]) for key in lowers)


def test_the_readme_gives_the_stored_separation():
    groups = summarise(published("printed", PUBLISHED, rerun=False))
    cpu = {group.engine: group.mean("cpu_seconds") for group in groups if group.hosts == 11}
    readme = " ".join((PUBLISHED.parents[2] / "README.md").read_text("utf-8").split())
    assert f"{cpu['printed'] / cpu['marginal']:.0f} times as fast" in readme
    assert cpu["exact"] == pytest.approx(cpu["marginal"], rel=0.25)


def test_the_closed_form_by_hand():
    assert last_hop_bound(three_hosts()) == pytest.approx(2 + 1 / (1 / 2 + 1 / 4))
    assert not flow_proves_it(three_hosts())  # it is worth 3.6
    assert flow_proves_it(Network([("s", "t", 1, 3), ("s", "t", 1, 5)]))
    assert not flow_proves_it(Network([("s", "t", 1, 3), ("s", "t", 2, 5)]))


@settings(max_examples=40, derandomize=True, deadline=None)
@given(brute.nasty_networks(max_hosts=5))
def test_the_closed_form_is_a_bound_and_the_flow_a_proof(network):
    solution, bound = solve_exact(network, Goal(gap=1e-3)), last_hop_bound(network)
    assert bound <= solution.upper * (1 + 1e-9)
    assert not flow_proves_it(network) or solution.lower <= bound * (1 + 1e-8)
