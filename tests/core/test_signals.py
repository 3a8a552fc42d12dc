"An exception from a signal handler reaches the caller, whenever it comes, and does no damage."

import itertools
import random
import signal
import sys
import threading
import time
from pathlib import Path

import highspy
import numpy as np
import pytest
from numba.core import event

import posg_compact as pc
from posg_compact.core import clock, lp
from posg_compact.core.compiled import compiled
from posg_compact.core.signals import handlers, shield
from posg_compact.theory.model.game import jamming

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
POMDP = Path(__file__).parents[1] / "games" / "machine.pomdp"
SOLVES = {
    "oracle": lambda: pc.solve(pc.generate("layered", 12)),
    "marginal": lambda: pc.solve(pc.generate("paper", 6), engine="marginal"),
    "exact": lambda: pc.solve(pc.generate("paper", 6), engine="exact"),
    "hsvi": lambda: pc.solve(jamming(worth=(1, 2)), gap=0.2),
    "compact": lambda: pc.solve(jamming(worth=(1, 2)), gap=0.2, abstraction=lambda channel: [channel == 1]),
    "pomdp": lambda: pc.solve(POMDP, gap=0.2),
}


class Alarm(Exception):
    pass


@pytest.fixture
def rings():
    "The times at which a handler of SIGALRM has raised."
    times = []

    def ring(*_):
        times.append(time.perf_counter())
        raise Alarm

    previous = signal.signal(signal.SIGALRM, ring)
    yield times
    signal.setitimer(signal.ITIMER_REAL, 0)
    signal.signal(signal.SIGALRM, previous)


# Python reports an exception that lands in a finalizer, which the shield then raises again.
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("engine", SOLVES)
def test_solves_that_are_interrupted_at_random_moments(engine, rings, request):
    solve, before, draw, caught = SOLVES[engine], handlers(), random.Random(0), 0
    solve()
    unbroken = solve()
    while caught < request.config.getoption("--interruptions"):
        try:
            signal.setitimer(signal.ITIMER_REAL, draw.uniform(1e-5, 1.2 * min(unbroken.seconds, 0.05)))
            solve()
            signal.setitimer(signal.ITIMER_REAL, 0)
        except Alarm:
            caught += 1
        assert caught == len(rings), "an exception was lost"
    after = solve()
    assert (after.lower, after.upper) == (unbroken.lower, unbroken.upper) and handlers() == before


def test_a_signal_at_any_step_of_starting_or_ending_a_search_leaves_nothing_behind(rings):
    before = handlers()
    for moment in itertools.count():
        steps = itertools.count()

        def step(frame, kind, _, steps=steps, moment=moment):
            if kind in ("call", "c_return") and next(steps) == moment:  # where Python looks for signals
                signal.raise_signal(signal.SIGALRM)

        try:
            sys.setprofile(step)
            with clock.running(clock.Clock()):
                pass
            sys.setprofile(None)
        except Alarm:
            sys.setprofile(None)
            assert handlers() == before and shield().error is None, moment
        else:
            break
    assert len(rings) == moment > 100


def program():
    "An LP that needs pivots, and is worth 2."
    made = lp.LP()
    made.add_columns([1.0, 1.0])
    made.add_rows(np.array([[2.0, 1], [1, 2]]), lower=3)
    return made


@pytest.mark.parametrize(
    ("numbers", "kind"), [(["SIGALRM"], Alarm), (["SIGINT", "SIGINT"], KeyboardInterrupt)], ids=str
)
def test_signals_between_two_pivots(numbers, kind, rings):
    ticks = []

    def tick():
        ticks.append(None)
        if len(ticks) == 2:  # the first checkpoint comes before HiGHS starts
            for name in numbers:
                signal.raise_signal(signal.Signals[name])

    made = program()
    with pytest.raises(kind), clock.running(clock.Clock(on_tick=tick)):
        made.solve()
    assert made.solve().value == pytest.approx(2)


def test_a_progress_bar_that_fails_between_two_pivots():
    ticks, made = iter([1, 0]), program()
    with pytest.raises(ZeroDivisionError), clock.running(clock.Clock(on_tick=lambda: 1 / next(ticks))):
        made.solve()
    assert made.solve().value == pytest.approx(2)


def test_an_exception_that_python_drops_in_a_finalizer(rings, monkeypatch):
    class Garbage:
        def __del__(self):
            signal.raise_signal(signal.SIGALRM)

    monkeypatch.setattr(sys, "unraisablehook", lambda _: None)
    with pytest.raises(Alarm), shield():
        Garbage()


def test_a_handler_may_return_or_change_the_handlers(rings):
    ring = signal.signal(signal.SIGALRM, lambda *_: signal.signal(signal.SIGALRM, ring))
    with clock.running(clock.Clock()):
        signal.raise_signal(signal.SIGALRM)
        clock.checkpoint()
    assert signal.getsignal(signal.SIGALRM) is ring and not rings


class Pressing(event.Listener):
    "Presses Ctrl-C as the compiler begins its third pass."

    passes = 0

    def on_start(self, event):
        self.passes += 1
        if self.passes == 3:
            signal.raise_signal(signal.SIGINT)

    def on_end(self, event):
        pass


def test_ctrl_c_ends_a_compilation_and_the_next_one_works():
    namespace = {"__name__": "__main__"}  # so that it is not cached
    exec("def double(x): return 2 * x", namespace)
    double = compiled(namespace["double"])
    with (
        event.install_listener("numba:run_pass", Pressing()),
        pytest.raises(KeyboardInterrupt),
        clock.rehearsal(),
        clock.running(clock.Clock()),
    ):
        double(21)
    assert not double.signatures and double(21) == 42


def test_a_search_in_another_thread_leaves_the_handlers_alone():
    seen, before = [], handlers()

    def work():
        with clock.running(clock.Clock()):
            seen.extend([program().solve().value, signal.getsignal(signal.SIGINT)])

    thread = threading.Thread(target=work)
    thread.start()
    thread.join()
    assert seen == [pytest.approx(2), before[signal.SIGINT]]


def test_a_users_own_model_may_ask_for_threads_before_and_after():
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("threads", 4)
    model.addVar(0, 1)
    for ours in SOLVES["exact"], program().solve, SOLVES["hsvi"]:
        assert getattr(ours(), "status", "converged") == "converged"
        assert model.run() == highspy.HighsStatus.kOk
