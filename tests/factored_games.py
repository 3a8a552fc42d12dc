"Seeded factored games that use every part of the format, and a plain reading of that format."

import random
from itertools import product

import posg_compact as pc


def random_game(seed):
    "The JSON data of a small game."
    draw = random.Random(seed)
    kinds = [["no", "yes"], ["a", "b", "c"], [0, 1], [False, True], ["only"], [0, 1, 2, 3]]
    variables = {f"x{j}": draw.choice(kinds) for j in range(draw.choice([1, 2, 2, 3, 3, 3]))}

    def some(least, most):
        names = draw.sample(list(variables), draw.randint(least, min(most, len(variables))))
        return {name: draw.choice(variables[name]) for name in names}

    def lottery(values):
        if draw.random() < 0.4:
            return draw.choice(values)
        chosen, total = draw.sample(values, draw.randint(1, min(2, len(values)))), draw.choice([0.25, 0.5, 1])
        return {str(value).lower(): total / len(chosen) for value in chosen}

    actions = [f"a{i}" for i in range(draw.randint(1, 3))]
    replies = [(f"b{i}", some(0, 2) if i else {}) for i in range(draw.randint(1, 4))]
    replies = dict(draw.sample(replies, len(replies)))
    scale, rules = draw.choice([1, 1, 1, 1e-6, 1e7]), []
    for _ in range(draw.randint(4, 14)):
        parts = {
            "action": (0.5, draw.choice(actions)),
            "reply": (0.45, draw.choice(list(replies))),
            "when": (0.7, some(1, 2)),
            "reward": (0.6, scale * draw.choice([-5, -2, -1, 0.5, 1, 3])),
            "set": (0.55, {name: lottery(variables[name]) for name in some(1, 2)}),
            "see": (0.35, lottery(["nothing", "ping", "alarm"])),
        }
        rules.append({key: part for key, (chance, part) in parts.items() if draw.random() < chance})
    groups = [
        draw.sample(list(variables), k) for k in (2, 2, 3) if k <= len(variables) and draw.random() < 0.2
    ]
    return {
        "factored": 1,
        "discount": draw.choice([0.3, 0.6, 0.8, 0.9]),
        "variables": variables,
        "start": {name: lottery(variables[name]) for name in some(0, 3)},
        "actions": actions,
        "replies": replies,
        "rules": rules,
        "features": groups,
    }


def drawn(before, given, values):
    chances = dict.fromkeys(values, 0.0)
    for key, chance in given.items() if isinstance(given, dict) else [(given, 1)]:
        chances[next(value for value in values if str(value).lower() == str(key).lower())] += chance
    return {value: chances[value] + (1 - sum(chances.values())) * before.get(value, 0) for value in values}


def as_game(data):
    "The listed game, over all states, straight from the format's description."
    variables, observations = data["variables"], ["nothing", "ping", "alarm", "hit"]

    def joint(marginals):
        for state in product(*variables.values()):
            chance = 1
            for value, marginal in zip(state, marginals, strict=True):
                chance *= marginal.get(value, 0)
            if chance:
                yield state, chance

    transitions, rewards = {}, {}
    for state, action, reply in product(product(*variables.values()), data["actions"], data["replies"]):
        now = dict(zip(variables, state, strict=True))
        if data["replies"][reply].items() <= now.items():
            after, seen, reward = {name: {value: 1} for name, value in now.items()}, {"nothing": 1}, 0
            for rule in data["rules"]:
                matches = (rule.get("action", action), rule.get("reply", reply)) == (action, reply)
                if matches and rule.get("when", {}).items() <= now.items():
                    reward, seen = (
                        reward + rule.get("reward", 0),
                        drawn(seen, rule.get("see", {}), observations),
                    )
                    for name, given in rule.get("set", {}).items():
                        after[name] = drawn(after[name], given, variables[name])
            rewards[state, action, reply] = reward
            transitions[state, action, reply] = {
                (o, s): p * q for s, p in joint(after.values()) for o, q in seen.items() if q
            }
    start = [drawn({values[0]: 1}, data["start"].get(name, {}), values) for name, values in variables.items()]
    return pc.Game(transitions, rewards, dict(joint(start)), data["discount"])
