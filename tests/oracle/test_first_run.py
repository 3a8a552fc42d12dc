"A first run compiles only what it needs, and gives the very answer of any later one."

import json
import os
import signal
import subprocess
import sys
import time

import pytest
from numba.core import event

from posg_compact.core.clock import Clock, Stop, running
from posg_compact.core.compiled import compiled, on_demand

KERNELS = """
import gc
from posg_compact.core.compiled import _Kernel
kernels = [kernel for kernel in gc.get_objects() if type(kernel) is _Kernel]
"""
SOLVES = """
import hashlib, json, posg_compact as pc
from posg_compact.core.hsvi import Goal
from posg_compact.lateral.families import hiding_example
from posg_compact.lateral.sites import Honeypots
from posg_compact.oracle.matrix.settings import Settings
from posg_compact.oracle.search import solve_oracle

games = [(hiding_example(), Honeypots(), Settings()), (pc.generate("chain", 20), Honeypots(), Settings())]
for seed, (kind, on) in enumerate([("cyclic", "edges"), ("layered", "hosts"), ("grid", "links")] * 2):
    settings = Settings(deep=0, search_budget=300) if seed % 2 else Settings()
    games.append((pc.generate(kind, 10, seed), Honeypots(1 + seed // 2, on), settings))
for network, honeypots, settings in games:
    solution = solve_oracle(network, Goal(), False, honeypots, settings)
    plan = solution.plan
    alerts = [e for e, p in enumerate(plan.guarded()) if p and not network.is_target[network.head[e]]]
    advice = [pc.advise(plan, [edge], seed=0).to_dict() for edge in alerts[:1]]
    whole = repr([plan.nodes, solution.attacker, plan.proof.tactics]) + json.dumps(advice)
    print(solution.lower.hex(), solution.upper.hex(), hashlib.sha256(whole.encode()).hexdigest())
"""


def run(program, **environment):
    done = subprocess.run(
        [sys.executable, "-W", "error", "-c", program],
        capture_output=True,
        text=True,
        env=os.environ | environment,
    )
    assert done.returncode == 0, done.stderr
    return done


def test_interpreted_and_compiled_kernels_agree_to_the_last_bit():
    interpreted = run(SOLVES, NUMBA_DISABLE_JIT="1").stdout
    unused = "assert not any(kernel.interpreted_seconds for kernel in kernels)"
    assert len(interpreted.splitlines()) == 8 and interpreted == run(SOLVES + KERNELS + unused).stdout


@pytest.mark.parametrize("cached", [0, 1])
def test_a_cache_that_holds_half_of_the_kernels_changes_nothing(cached):
    half = f"""from posg_compact.core.kernel_cache import KernelCache
KernelCache.is_filled = property(lambda cache: len(cache.name.split(".")[1]) % 2 == {cached})
"""
    mixed = "assert 5 < sum(kernel.interpreted_seconds > 0 for kernel in kernels) < len(kernels) - 5"
    assert run(half + SOLVES + KERNELS + mixed).stdout == run(SOLVES).stdout


def test_the_built_in_example_and_its_advice_need_no_compiler(tmp_path):
    program = (
        "import posg_compact as pc; solution = pc.solve()\n"
        "print(solution.lower, pc.advise(solution, [('v1', 'v2')]).lower)"
    )
    done = run(program, NUMBA_CACHE_DIR=str(tmp_path))
    assert list(map(float, done.stdout.split())) == pytest.approx([3.6, 8 / 3])
    assert done.stderr == "" and not list(tmp_path.rglob("*.nbc"))


def test_a_run_loads_only_its_own_kernels_and_the_warm_up_loads_all():
    program = f"""
import json, posg_compact as pc
from posg_compact.oracle.search import warm_up
{KERNELS}
for step in lambda: pc.solve(pc.generate("cyclic", 50)), warm_up:
    step()
    print(json.dumps([kernel.__name__ for kernel in kernels if kernel.signatures]))
pc.solve(pc.generate("layered", 70), gap=0.05), pc.solve(pc.generate("cyclic", 30), honeypots=3, gap=0.05)
print(json.dumps([kernel.__name__ for kernel in kernels for _ in kernel.signatures]))
"""
    shallow, warmed, afterwards = map(json.loads, run(program).stdout.splitlines())
    assert {"_fill_table", "_bottleneck_steps", "_nearby_placements"} <= set(warmed) - set(shallow)
    assert afterwards == warmed


def fresh_kernel():
    namespace = {"__name__": "__main__"}  # so that it is not cached
    exec("def double(x): return 2 * x", namespace)
    return compiled(namespace["double"])


class AtEachPass(event.Listener):
    def __init__(self, action):
        self.action = action

    def on_start(self, event):
        self.action()

    def on_end(self, event):
        pass


def test_compiling_is_not_on_the_clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    monkeypatch.setattr("posg_compact.core.clock._pauses.seconds", 0.0)
    clock = Clock()
    with event.install_listener("numba:run_pass", AtEachPass(lambda: now.__setitem__(0, now[0] + 1))):
        assert fresh_kernel()(21) == 42
    now[0] += 0.5
    assert now[0] > 5 and clock.seconds == 0.5


def test_ctrl_c_in_the_compiler_ends_a_search_as_at_a_checkpoint():
    double, presses = fresh_kernel(), iter([signal.SIGINT])
    pressing = AtEachPass(lambda: [signal.raise_signal(number) for number in presses])
    with event.install_listener("numba:run_pass", pressing), on_demand(0.0), running(Clock()):
        with pytest.raises(Stop, match="interrupted"):
            double(21)
        assert not double.signatures
    assert double(21) == 42
