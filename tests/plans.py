"Plans that no solver made, for the tests of playing, comparing and drawing them."

import random
from pathlib import Path

import numpy as np

from posg_compact.lateral.network import Network
from posg_compact.lateral.plan import Plan, plan_nodes

SAMPLE = Path(__file__).parent / "samples" / "plan-format-1.json"
ODD_NAMES = [
    "<b>web</b>",
    "$x$",
    r"$\frac{$",
    "=SUM(A1)",
    '"it\'s"',
    "東京",
    "Київ",
    "خادم",
    "a&amp;b",
    "\x1b[2J",
]


def stationary_plan(network, guarded):
    "The plan that draws from `guarded` at every stage."
    rows = [(edge, 0, chance) for edge, chance in enumerate(guarded)]
    return Plan(network, plan_nodes(network, 0, lambda _: rows), network.undefended, 1e9)


def random_plan(network, seed, nodes=4, rows=6):
    "A plan whose node stays hidden: it has several ways on after most alerts."
    draw, live = random.Random(seed), np.flatnonzero(network.live).tolist()
    table = [
        [(draw.choice(live), draw.randrange(nodes), draw.random() + 0.05) for _ in range(rows)]
        for _ in range(nodes)
    ]
    return Plan(network, plan_nodes(network, 0, table.__getitem__), network.undefended, 1e9)


def odd_network(name):
    "The three hosts, with `name` in the middle."
    return Network([("v1", name, 1, 2), (name, "v3", 1, 3), ("v1", "v3", 2, 6)])
