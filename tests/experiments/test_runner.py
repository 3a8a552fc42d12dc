"The experiment runner, `bench` and `reproduce`, with real worker processes."

import csv
import json
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import brute
import psutil
import pytest

from posg_compact.cli.main import main
from posg_compact.core.errors import InputError
from posg_compact.core.hsvi import Goal
from posg_compact.experiments import runner, worker
from posg_compact.experiments.instances import RunConfig, family_jobs, file_jobs
from posg_compact.experiments.results import read_rows, read_runs
from posg_compact.experiments.runner import run
from posg_compact.lateral.families import generate
from posg_compact.lateral.network import three_hosts

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
JOBS = family_jobs(RunConfig(["exact"], epsilon=0.1), ["random"], [7], range(30))
COMMAND = "bench --kinds random --sizes 7 --instances 30 --engine exact --epsilon 0.1 --out"


def untimed(rows):
    return [replace(row, seconds=None, cpu_seconds=None, compile_seconds=None, peak_mb=None) for row in rows]


def exit_code(*words):
    try:
        return main([str(word) for word in words]) or 0
    except SystemExit as stop:
        return stop.code


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    run(JOBS, folder, "unbroken")
    return read_rows(folder / "results.csv")


def test_every_job_has_a_row_with_its_measurements(unbroken):
    assert [row.key for row in unbroken] == [job.row.key for job in JOBS]
    for row in unbroken:
        assert row.status == "converged" and 0 <= row.upper - row.lower <= 0.1 + 1e-7
        assert row.backups > 0 and row.seconds > 0 and row.peak_mb > 10


@posix
@pytest.mark.parametrize(("stop", "code"), [(signal.SIGTERM, 143), (signal.SIGINT, 130)])
def test_a_killed_run_resumes_with_nothing_lost_or_doubled(stop, code, unbroken, tmp_path):
    file = tmp_path / "results.csv"
    program = (  # a shell ignores Ctrl-C in what it starts in the background, and Python would inherit that
        "import signal, sys; signal.signal(2, signal.default_int_handler); "
        "from posg_compact.cli.main import main; sys.exit(main())"
    )
    with subprocess.Popen([sys.executable, "-c", program, *COMMAND.split(), tmp_path]) as process:
        wait_for(lambda: file.exists() and file.read_text().count("\n") > 8)
        children = psutil.Process(process.pid).children()
        with pytest.raises(InputError, match="another run"):
            run(JOBS, tmp_path, "at the same time")
        process.send_signal(stop)
    assert process.returncode == code
    wait_for(lambda: not any(c.is_running() and c.status() != psutil.STATUS_ZOMBIE for c in children))
    before = read_rows(file)
    assert children and 8 <= len(before) < len(JOBS)

    file.write_bytes(file.read_bytes() + b"1,random,7,29,,,exa")  # a line torn by the kill
    assert exit_code(*COMMAND.split(), tmp_path) == 0
    after = read_rows(file)
    assert untimed(after) == untimed(unbroken) and set(before) < set(after)
    assert file.read_text().count("\n") == 1 + len(JOBS)
    assert [one["command"] for one in read_runs(tmp_path / "runs.json")] == [
        f"posg-compact {COMMAND} {tmp_path}"
    ]


def test_two_dask_workers_give_the_local_bounds(unbroken, tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the extra posg-compact[dask]")
    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **where) as cluster:
        assert exit_code(*COMMAND.split(), tmp_path, "--scheduler", cluster.scheduler_address) == 0
        with distributed.Client(cluster) as client:
            used = client.run(lambda: len(runner._cluster_pool.workers))
    assert len(used) == 2 and all(used.values())
    assert untimed(read_rows(tmp_path / "results.csv")) == untimed(unbroken)
    assert read_runs(tmp_path / "runs.json")[0]["hardware"].startswith("Dask on ")


def test_a_scheduler_that_does_not_answer_is_bad_input(tmp_path, monkeypatch):
    pytest.importorskip("distributed", reason="needs the extra posg-compact[dask]")
    monkeypatch.setattr("posg_compact.experiments.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as ours, pytest.raises(InputError, match=r"scheduler at .* cannot be used"):
        ours.bind(("127.0.0.1", 0))  # held by this test, and not listening
        run(JOBS, tmp_path, "", scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert not list(tmp_path.iterdir())


def test_runs_that_hit_a_cap_are_recorded_and_the_rest_go_on(tmp_path):
    def job(hosts, **caps):
        return family_jobs(RunConfig(["exact"], **caps), ["random"], [hosts], [0])[0]

    jobs = [job(6, memory_limit_mb=5), job(7, time_limit=0), job(40), job(8)]
    starved, hurried, large, fine = rows = run(jobs, tmp_path, "", workers=2)
    assert [row.status for row in rows] == ["memory-limit", "time-limit", "refused", "converged"]
    assert starved.lower is None and starved.peak_mb > 5 and 0 < hurried.lower < hurried.upper
    assert "oracle" in large.detail and large.seconds is None and fine.gap <= 0.01
    assert set(read_rows(tmp_path / "results.csv")) == set(rows)


@posix
def test_a_worker_that_dies_or_hangs_costs_one_run(monkeypatch):
    with closing(worker.WorkerPool()) as pool:

        def status(**goal):
            return pool.run("exact", three_hosts(), Goal(**goal), 1000)["status"]

        assert status() == status() == "converged" and len(pool.workers) == 1  # one process serves both
        process = pool.workers[0].process
        process.send_signal(signal.SIGSTOP)
        threading.Timer(0.3, process.kill).start()
        assert [status(), status()] == ["died", "converged"]

        process = pool.workers[0].process
        process.kill()  # while it is idle, which is no run's fault
        process.wait()
        assert status() == "converged"

        monkeypatch.setattr(worker, "GRACE_SECONDS", 0.1)
        pool.workers[0].process.send_signal(signal.SIGSTOP)
        assert status(time_limit=0) == "time-limit" and pool.workers[0].process.poll() is not None


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can reset the peak")
def test_peak_memory_belongs_to_one_run():
    with closing(worker.WorkerPool()) as pool:
        networks = three_hosts(), generate("paper", 13), three_hosts()
        small, large, again = (pool.run("exact", n, Goal(), 4000)["peak_mb"] for n in networks)
    assert large > small + 20 and again < small + worker.LEFTOVER_MB + 5


def test_an_engine_that_raises_gives_a_failed_row():
    def broken(*_):
        raise ZeroDivisionError("oops")

    assert worker.measure(broken, three_hosts(), Goal()) == {
        "status": "failed",
        "detail": "ZeroDivisionError: oops",
    }


def test_redo_measures_one_engine_again_and_keeps_the_others(tmp_path):
    jobs = family_jobs(RunConfig(["exact", "marginal"]), ["paper"], [5], [0])
    first = run(jobs, tmp_path, "first")
    assert run(jobs, tmp_path, "nothing to do") == first
    second = run(jobs, tmp_path, "second", redo=["marginal"])
    assert second[0] == first[0] and untimed(second) == untimed(first)
    runs = [(one["command"], one["engines"]) for one in read_runs(tmp_path / "runs.json")]
    assert runs == [("first", ["exact"]), ("second", ["marginal"])]


def test_bench_on_a_folder_uses_its_values_file(tmp_path, capsys):
    shutil.copy(brute.CASES / "multi-9-0.csv", tmp_path)
    (tmp_path / "=plain.csv").write_text("source,target\na,b\n")
    values = "file,entries,targets,value_at_least,value_at_most\nmulti-9-0.csv,v1 v2,v8 v9,99,100\n"
    (tmp_path / "values.csv").write_text(values)
    assert exit_code("bench", tmp_path, "--engine", "exact", "--cost", 2, "--out", tmp_path) == 0
    plain, multi = read_rows(tmp_path / "results.csv")
    assert (plain.network, plain.lower) == ("=plain.csv", pytest.approx(20))
    assert multi.lower <= 16.1276 and multi.upper >= 16.1275
    assert "misses the known bracket [99, 100]" in capsys.readouterr().out
    assert "\n1,'=plain.csv," in (tmp_path / "results.csv").read_text()

    (tmp_path / "=plain.csv").write_text("source,target\na,c\n")
    changed, same = file_jobs(RunConfig(["exact"]), [tmp_path], cost=2)
    assert changed.row.key != plain.key and same.row.key == multi.key


def test_bench_runs_the_printed_engine_on_the_papers_game_only(tmp_path):
    words = "bench --kinds paper --sizes 6 --engine printed --honeypots 1,2 --out"
    assert exit_code(*words.split(), tmp_path) == 0
    one, two = read_rows(tmp_path / "results.csv")
    assert (one.status, two.status) == ("converged", "refused") and "one honeypot" in two.detail


def test_reproduce_writes_its_three_files(tmp_path):
    out = tmp_path / "new" / "folder"
    assert exit_code("reproduce", "--sizes", "5-6", "--instances", 2, "--out", out, "--jobs", 2) == 0
    rows = read_rows(out / "results.csv")
    assert len(rows) == 12 and {row.status for row in rows} == {"converged"}
    assert any(row.compile_seconds is not None for row in rows if row.engine == "oracle")
    assert (out / "runtime.png").read_bytes().startswith(b"\x89PNG")
    table = list(csv.DictReader((out / "quality.csv").read_text().splitlines()))
    assert [(line["hosts"], line["instances"], line["published_percent"]) for line in table] == [
        ("5", "2", "0.8"),
        ("6", "2", "0.9"),
    ]
    assert "--sizes 5,6 --instances 2" in json.loads((out / "runs.json").read_text())["runs"][0]["command"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("bench --kinds ring", "unknown kind"),
        ("bench --sizes 9-5", "rising ranges"),
        ("bench --sizes 2", "from 3 to"),
        ("bench --instances 0", "whole number"),
        ("bench --sizes 5-1000 --instances 100000", "the limit is"),
        ("bench --gap -1", "gap"),
        ("bench --time-limit nan", "time limit"),
        ("bench --memory-limit 0", "memory limit"),
        ("bench --honeypot-factor 0.5", "honeypot factor"),
        ("bench --jobs 0", "--jobs"),
        ("bench missing.csv", "missing.csv"),
        ("bench empty", "no network files"),
        ("bench --out mine/results.csv", "cannot be made a folder"),
        ("bench --out mine", "not a results file"),
        ("reproduce --published --sizes 5 --out new", "sets its own --sizes"),
        ("reproduce --published --factored --engine exact --out new", "does not solve factored games"),
        ("reproduce --factored --engine exact --out new", "does not solve factored games"),
        ("reproduce --engine uniform --out new", "does not solve networks"),
        ("reproduce --kinds ring --out new", "needs --factored"),
        ("reproduce --factored --kinds grid --out new", "unknown family 'grid'"),
        ("reproduce --factored --sizes 2 --out new", "from 3 to"),
    ],
)
def test_bad_input_is_refused_by_its_cause(words, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for folder in "empty", "mine":
        Path(folder).mkdir()
    Path("mine/results.csv").write_text("my own data")
    assert exit_code(*words.split()) == 2
    assert cause in capsys.readouterr().err and Path("mine/results.csv").read_text() == "my own data"
