"Settings and fixtures that all tests share."

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parent.parent

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests run side by side

# The same examples on every run and machine, and no verdict that depends on the clock.
settings.register_profile(
    "repeatable", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("repeatable")


def pytest_addoption(parser):
    parser.addoption("--games", type=int, default=100, help="games for each test by brute force")
    parser.addoption("--factored", type=int, default=20, help="factored games to check by listing them")
    parser.addoption("--incidents", type=int, default=16, help="games for a best response to advise")
    parser.addoption("--interruptions", type=int, default=15, help="solves to interrupt on each engine")


NETWORKS = """import posg_compact as pc
from posg_compact.oracle.search import warm_up
warm_up()
pc.simulate(pc.solve(pc.generate("cyclic", 200)).plan, runs=20)
"""
GAMES = """import posg_compact as pc
from posg_compact.factored.families import worm
from posg_compact.theory.model.pursuit import pursuit
pc.solve(pursuit(2, 2)), pc.solve("tests/games/machine.pomdp")
for engine in None, "marginal":
    pc.solve(worm(5), engine=engine, gap=0.2).strategy.simulate(episodes=20)
"""


def pytest_sessionstart(session):
    "Compile the kernels once, on two cores, before any worker starts. Each would otherwise compile them all."
    if not hasattr(session.config, "workerinput") and not session.config.option.collectonly:
        for process in [
            subprocess.Popen([sys.executable, "-c", text], cwd=ROOT) for text in (NETWORKS, GAMES)
        ]:
            process.wait()  # a fault here is for the tests to report


@pytest.fixture(autouse=True, scope="session")
def _ctrl_c_is_heard():
    "A process that a shell starts in the background ignores Ctrl-C, and some tests press it."
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared():
    "The folder ../shared, which holds other people's files and is no part of the repository."
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the public files in ../shared/data, which are not distributed with the project")
    return folder


@pytest.fixture(scope="session")
def read_saved(tmp_path_factory):
    "`read_network` on a file with the given text or bytes."
    from posg_compact.readers.read_network import read_network  # NumPy must load after the settings above

    folder = tmp_path_factory.mktemp("readers")

    def read(content, *hosts, suffix="", **options):
        file = folder / f"saved{suffix}"
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_network(file, *hosts, **options)

    return read
