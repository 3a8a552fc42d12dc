"Random general games, and their values by other means than the solver's."

import itertools

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

from posg_compact.theory.model.game import Game

seeds = st.integers(0, 10**6)


def random_game(seed, sizes=(3,), replies=2, discount=0.6, scale=1, shift=0, costs=False):
    "Partitions of the given sizes, with ties, zero probabilities and uneven sets of legal actions."
    random = np.random.default_rng(seed)
    states = [(p, i) for p, size in enumerate(sizes) for i in range(size)]
    actions = [random.choice(3, random.integers(2, 4), replace=False).tolist() for _ in sizes]
    transitions, rewards = {}, {}
    for state in states:
        for a, r in itertools.product(actions[state[0]], range(random.integers(1, replies + 1))):
            outcomes = [((after[0], o), after) for after in states for o in range(2)]
            chosen = random.choice(len(outcomes), min(3, len(outcomes)), replace=False)
            chances = random.dirichlet(np.ones(len(chosen)))
            transitions[state, a, r] = {outcomes[i]: p for i, p in zip(chosen, chances, strict=True)}
            rewards[state, a, r] = scale * int(random.integers(-3, 4)) + shift
    start = dict(zip(states, random.dirichlet(np.ones(sizes[0])), strict=False))
    return Game(transitions, rewards, start, discount, {state: state[0] for state in states}, costs)


def maximin(payoffs, groups):
    "max over mixed rows of the weighted sum, over `groups` (columns, weight), of the least payoff."
    rows, weights = len(payoffs), [weight for _, weight in groups]
    constraints = [
        [*-payoffs[:, column], *np.eye(len(groups))[g]]
        for g, (columns, _) in enumerate(groups)
        for column in columns
    ]
    total = [[1] * rows + [0] * len(groups)]
    bounds = [(0, None)] * rows + [(None, None)] * len(groups)
    return -linprog(
        [0] * rows + [-w for w in weights], constraints, np.zeros(len(constraints)), total, [1], bounds
    ).fun


def legal(game, state):
    keys = [key for key in game.transitions if key[0] == state]
    return list(dict.fromkeys(key[1] for key in keys)), list(dict.fromkeys(key[2] for key in keys))


def shapley(game, sweeps):
    values = dict.fromkeys(game.states, 0.0)

    def payoff(key):
        continuation = sum(p * values[after] for (_, after), p in game.transitions[key].items())
        return game.rewards[key] + game.discount * continuation

    def value(state):
        actions, replies = legal(game, state)
        matrix = np.array([[payoff((state, a, r)) for r in replies] for a in actions])
        return maximin(matrix, [(range(len(replies)), 1)])

    for _ in range(sweeps):
        values = {state: value(state) for state in game.states}
    return values


def two_stage_value(game):
    "The value of the first two stages, from every pure strategy of both players."
    states = [game.states[s] for s in game.partitions[0].states]
    actions, observations = legal(game, states[0])[0], game.observations
    plans = [
        (first, dict(zip(observations, then, strict=True)))
        for first in actions
        for then in itertools.product(actions, repeat=len(observations))
    ]
    columns, groups = [], []
    for state, weight in zip(states, game.start.vector, strict=True):
        begin = len(columns)
        for reply in legal(game, state)[1]:
            histories = [(a, *outcome) for a in actions for outcome in game.transitions[state, a, reply]]
            for answers in itertools.product(*(legal(game, after)[1] for *_, after in histories)):
                answer = dict(zip(histories, answers, strict=True))
                columns.append([
                    game.rewards[state, a, reply]
                    + game.discount * sum(
                        p * game.rewards[after, then[o], answer[a, o, after]]
                        for (o, after), p in game.transitions[state, a, reply].items()
                    )
                    for a, then in plans
                ])  # fmt: skip
        groups.append((range(begin, len(columns)), weight))
    return maximin(np.array(columns).T, groups)


def ending_after_two_stages(game):
    transitions, rewards = {("over", 0, 0): {("over", "over"): 1}}, {}
    for (s, a, r), row in game.transitions.items():
        transitions[(0, s), a, r] = {(o, (1, after)): p for (o, after), p in row.items()}
        transitions[(1, s), a, r] = {("over", "over"): 1}
        rewards[(0, s), a, r] = rewards[(1, s), a, r] = game.rewards[s, a, r]
    start = {(0, s): p for s, p in zip(game.states, game.start.vector, strict=True)}
    return Game(transitions, rewards, start, game.discount, {key[0]: key[0][0] for key in transitions})


def assert_kept(solution, size=1):
    "The strategy achieves its bound against its worst opponent, and does not beat the other bound."
    assert solution.lower - 1e-9 * size <= solution.strategy.guarantee() <= solution.upper + 1e-9 * size
