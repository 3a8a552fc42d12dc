"The plan file: formats 1 and 2 open for ever, and anything else is refused by its cause."

import json

import pytest
from brute import attacker_best_response, nasty_games, nasty_networks
from hypothesis import given, settings
from hypothesis import strategies as st
from plans import ODD_NAMES, SAMPLE, SAMPLE_2, odd_network, random_joint_plan, random_plan

from posg_compact.core.errors import InputError
from posg_compact.lateral.plan import Plan
from posg_compact.play.advice import advise

GONE = object()


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("plans") / "plan.json"


def changed(place, value, sample=SAMPLE):
    "The sample, as JSON text, with `value` at `place`."
    inner = data = json.loads(sample.read_text())
    for key in place[:-1]:
        inner = inner[key]
    if value is GONE:
        del inner[place[-1]]
    else:
        inner[place[-1]] = value
    return json.dumps(data)


def places(data, above=()):
    for key, inner in data.items() if isinstance(data, dict) else enumerate(data):
        yield (*above, key)
        if isinstance(inner, dict | list):
            yield from places(inner, (*above, key))


def test_format_1_opens_and_means_what_it_did(file):
    plan = Plan.load(SAMPLE)
    assert (plan.lower, plan.upper, plan.network.hosts) == (3.6, 3.6, ("v1", "v2", "v3"))
    assert plan.guarded().tolist() == [0.6, 0, 0.4]
    assert advise(plan, [("v1", "v2")]).probabilities == pytest.approx([0, 5 / 6, 1 / 6])
    plan.save(file)
    assert json.loads(file.read_text()) == json.loads(SAMPLE.read_text())
    assert attacker_best_response(json.loads(file.read_text())) == pytest.approx(3.6)


def test_format_2_opens_and_means_what_it_did(file):
    plan = Plan.load(SAMPLE_2)
    assert (plan.honeypots, plan.on, plan.network.unguardable) == (2, "hosts", (5,))
    assert plan.guarded().tolist() == [0.75, 0.75, 0.75, 0, 0, 0]
    assert [plan.nodes[0][0].after(edge) for edge in range(3)] == [((1, 1),), ((1, 1),), ((0, 0.5), (1, 0.5))]
    plan.save(file)
    assert json.loads(file.read_text()) == json.loads(SAMPLE_2.read_text())
    assert attacker_best_response(json.loads(file.read_text())) == pytest.approx(plan.lower)


@given(nasty_games(), st.integers(0, 99))
@settings(max_examples=60)
def test_round_trip_with_several_honeypots(file, game, seed):
    plan = random_joint_plan(*game, seed)
    plan.save(file)
    assert Plan.load(file) == plan


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plan_saved_again_by_an_editor_opens(file, encoding):
    file.write_text(changed(["comment"], "for Monday"), encoding=encoding)
    assert Plan.load(file).nodes == Plan.load(SAMPLE).nodes


@given(nasty_networks(), st.integers(0, 99))
@settings(max_examples=40)
def test_round_trip(file, network, seed):
    plan = random_plan(network, seed)
    plan.save(file)
    loaded = Plan.load(file)
    assert (loaded.nodes, loaded.network.edges) == (plan.nodes, network.edges)
    assert (loaded.network.entries, loaded.network.targets) == (network.entries, network.targets)


@pytest.mark.parametrize("name", ODD_NAMES)
def test_names_survive(file, name):
    random_plan(odd_network(name), 0).save(file)
    assert Plan.load(file).network.hosts == ("v1", name, "v3")


FIRST = ("nodes", 0, "placements", 0)


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        (["format"], 3, "format 3 .* newer, so upgrade"),
        (["format"], 0, "no release wrote that"),
        (["format"], "1", "'format' of the plan must be a whole number"),
        (["format"], GONE, "has no 'format'"),
        (["nodes"], [], "'nodes' of the plan must be a list with something"),
        (["start"], 2, "'start' names node 2"),
        (["lower"], float("nan"), "'lower' of the plan must be a finite number"),
        (["unit"], 3, "'unit' of the plan must be text"),
        (["edges", 1, "kind"], None, "'kind' of edge 1 must be text"),
        (["entries"], ["v9"], "unknown entry 'v9'"),
        (["targets"], ["v1"], "both an entry and a target"),
        (["edges", 1, "cost"], -1, "edge 1 .* is negative"),
        (["edges", 1, "source"], GONE, "edge 1 has no 'source'"),
        ([*FIRST, "probability"], 0.5, "node 0 must be at least 0 and sum to 1"),
        ([*FIRST, "edges"], [3], "placement 0 of node 0 names edge 3"),
        ([*FIRST, "edges"], [-1], "names edge -1"),
        ([*FIRST, "edges"], [0, 1], "2 honeypots, but the plan has 1"),
        ([*FIRST, "next"], {}, "'next' of placement 0 of node 0 has no '0'"),
        ([*FIRST, "next", "0", 0, "node"], 7, "names node 7"),
        ([*FIRST, "next", "0", 0, "probability"], 0.9, "sum to 0.9"),
    ],
)
def test_damage_is_refused_by_its_cause(file, place, value, cause):
    file.write_text(changed(place, value))
    with pytest.raises(InputError, match=f"plan.json: .*{cause}"):
        Plan.load(file)


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        (["honeypots"], GONE, "has no 'honeypots'"),
        (["honeypots"], -1, "0 or more, not -1"),
        (["honeypots"], 1.5, "must be a whole number"),
        (["honeypots"], 1, "2 honeypots, but the plan has 1"),
        (["on"], "ports", "unknown kind of site 'ports'"),
        (["on"], "edges", "3 honeypots, but the plan has 2"),
        (["unguardable"], GONE, "has no 'unguardable'"),
        (["unguardable"], [5, 6], "unguardable edge 6 is no index"),
        (["unguardable"], [0, 5], "covers edge 0, which is unguardable"),
        (["unguardable"], [], "edge 5 .* honeypot cost must be above 0"),
        ([*FIRST, "edges"], [0, 2], "covers edge 0, but not all of its site"),
        ([*FIRST, "next", "*"], GONE, "'next' of placement 0 of node 0 has no '0'"),
        ([*FIRST, "next", "*", 0, "node"], 2, "names node 2"),
    ],
)
def test_damage_to_format_2_is_refused_by_its_cause(file, place, value, cause):
    file.write_text(changed(place, value, SAMPLE_2))
    with pytest.raises(InputError, match=f"plan.json: .*{cause}"):
        Plan.load(file)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"source,target\na,b\n", "not valid JSON"),
        (b"\x89PNG\r\n\x1a\n", "not valid JSON"),
        (b"[" * 200_000, "not valid JSON"),
        (b"[1, 2]", "has no 'format'"),
        (b'{"format": 3, "automaton": {}}', "newer"),
    ],
    ids=["empty", "csv", "png", "deep", "list", "newer"],
)
def test_other_files_are_refused(file, content, cause):
    file.write_bytes(content)
    with pytest.raises(InputError, match=cause):
        Plan.load(file)


def test_every_truncation_is_refused(file):
    content = SAMPLE.read_bytes().rstrip()
    for end in range(1, len(content), 7):
        file.write_bytes(content[:end])
        with pytest.raises(InputError, match="damaged"):
            Plan.load(file)


def refused_or_playable(file):
    try:
        plan = Plan.load(file)
    except InputError as error:
        assert str(error).startswith(str(file))
        return
    first = advise(plan)
    assert first.probabilities.min() >= 0 and first.probabilities.sum() == pytest.approx(1)
    if not plan.network.is_target[plan.network.head[first.edge]]:
        assert advise(plan, [first.edge]).probabilities.sum() == pytest.approx(1)


leaves = st.none() | st.booleans() | st.integers(-2, 4) | st.just(10**400) | st.floats() | st.text(max_size=3)
values = st.recursive(
    leaves,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=4,
)


@given(st.sampled_from(list(places(json.loads(SAMPLE.read_text())))), values | st.just(GONE))
@settings(max_examples=400)
def test_any_changed_value_is_refused_or_playable(file, place, value):
    file.write_text(changed(place, value))
    refused_or_playable(file)


@given(st.integers(0, len(SAMPLE.read_bytes()) - 1), st.binary(max_size=3))
@settings(max_examples=200)
def test_any_changed_byte_is_refused_or_playable(file, place, noise):
    content = SAMPLE.read_bytes()
    file.write_bytes(content[:place] + noise + content[place + 1 :])
    refused_or_playable(file)
