"MulVAL and NASim."

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import posg_compact as pc
from posg_compact.readers.attack.nasim import read_nasim
from posg_compact.readers.common.listing import ReadOptions

EXPLOIT, ACCESS, BOTH = "RULE 2 (remote exploit)", "RULE 6 (direct network access)", "RULE 9 (two keys)"
VERTICES = {
    1: ("execCode('10.0.0.1',root)", "OR"),
    2: (EXPLOIT, "AND"),
    3: ("netAccess(db,tcp,22)", "OR"),
    4: (ACCESS, "AND"),
    5: ("attackerLocated(internet)", "LEAF"),
    6: ("vulnerable(db)", "OR"),  # derived, but not from the attacker
    7: ("RULE 0 (known bug)", "AND"),
    8: ("installed(db,sshd)", "LEAF"),
}
ARCS = [(1, 2), (2, 3), (2, 6), (3, 4), (4, 5), (6, 7), (7, 8)]
STEPS = {
    ("attackerLocated(internet)", "netAccess(db,tcp,22)", ACCESS),
    ("netAccess(db,tcp,22)", "execCode('10.0.0.1',root)", EXPLOIT),
}
TWO = (
    VERTICES | {9: (BOTH, "AND"), 10: ("key(db)", "OR"), 11: (ACCESS, "AND")},
    [*ARCS, (1, 9), (9, 3), (9, 10), (10, 11), (11, 5)],
)


def as_xml(vertices, arcs):
    return (
        "<attack_graph><arcs>"
        + "".join(f"<arc><src>{a}</src><dst>{b}</dst></arc>" for a, b in arcs)
        + "</arcs><vertices>"
        + "".join(
            f"<vertex><id>{n}</id><fact>{f}</fact><type>{t}</type></vertex>" for n, (f, t) in vertices.items()
        )
        + "</vertices></attack_graph>"
    )


def as_tables(vertices, arcs):
    return {
        "VERTICES.CSV": "".join(f'{n},"{fact}","{kind}",0.8\n' for n, (fact, kind) in vertices.items()),
        "ARCS.CSV": "".join(f"{a},{b},-1\n" for a, b in arcs),
    }


def saved(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


def steps(network):
    return {(*edge[:2], network.kind(e)) for e, edge in enumerate(network.edges)}


def test_mulval_in_every_form(tmp_path, read_saved):
    saved(tmp_path, as_tables(VERTICES, ARCS))
    sources = tmp_path, *tmp_path.iterdir(), list(tmp_path.iterdir())
    for network in *map(pc.read_network, sources), read_saved(as_xml(VERTICES, ARCS)):
        assert steps(network) == STEPS and network.undefended == 2 and network.place(0) == "vertex 2"


def test_a_rule_with_two_dynamic_premises(read_saved):
    with pytest.raises(pc.InputError, match=r"vertex 9: 'RULE 9 \(two keys\)' needs .*--relax"):
        read_saved(as_xml(*TWO))
    for name in "rule 9", "two keys", BOTH:
        assert steps(read_saved(as_xml(*TWO), without=name)) == STEPS
    network = read_saved(as_xml(*TWO), relax=True)
    assert {source for source, _, kind in steps(network) if kind == BOTH} == {
        "netAccess(db,tcp,22)",
        "key(db)",
    }
    assert "easier attacks" in str(network.notes)


def test_a_fact_that_holds_without_the_attacker_is_an_entry(read_saved):
    assert read_saved(as_xml(VERTICES | {9: (BOTH, "AND")}, [*ARCS, (3, 9), (9, 8)])).undefended == 1


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (as_tables(VERTICES, [(b, a) for a, b in ARCS]), "runs from LEAF to AND"),
        (as_tables(VERTICES, ARCS[:-1]), "vertex 7 .* lacks an arc"),
        (as_tables(VERTICES, [*ARCS, (1, 99)]), "no vertex has the id 99"),
        (as_tables(VERTICES | {5: ("hacl(a,b)", "LEAF")}, ARCS), "no fact is attackerLocated"),
        (as_tables(VERTICES | {3: ("f(x)", "XOR")}, ARCS), "VERTICES.CSV: line 3 is not a vertex"),
        ({"VERTICES.CSV": as_tables(VERTICES, ARCS)["VERTICES.CSV"]}, "one of them is missing"),
        (
            as_tables(VERTICES | {9: (ACCESS, "AND")}, [*ARCS, (3, 9), (9, 1)]),
            "marks no target .* candidates",
        ),
    ],
)
def test_refused_mulval(tmp_path, files, cause):
    with pytest.raises(pc.InputError, match=cause):
        pc.read_network(saved(tmp_path, files))


SCENARIO = """# two subnets behind a third
subnets: [1, 2, 1]
topology: [[1, 1, 0, 0], [1, 1, 1, 0], [0, 1, 1, 1], [0, 0, 1, 1]]
sensitive_hosts:
  (3, 0): 100
services: [ssh, http]
exploits:
  key: {service: ssh, os: linux, prob: 0.5, cost: 3}
  shell: {service: http, os: None, prob: 0.8, cost: 2}
  dud: {service: http, os: None, prob: 0, cost: 1}
host_configurations:
  (1, 0): &linux {os: linux, services: [ssh, http]}
  (2, 0): {os: windows, services: [ssh, http]}
  (2, 1): *linux
  (3, 0):
    <<: *linux
    firewall:
      (2, 0): [ssh]
firewall:
  (0, 1): [http]
  (1, 0): []
  (1, 2): [ssh]
  (2, 1): []
  (2, 3): [ssh]
  (3, 2): []
  (1, 3): [ssh]
"""


def test_nasim(read_saved):
    found = read_nasim(SCENARIO, ReadOptions(), [])
    assert {f"{found.where(e)} {kind}" for e, kind in enumerate(found.kinds)} == {
        "internet → (1, 0) shell",
        "(1, 0) → (2, 1) key",
        "(2, 0) → (2, 1) key",
        "(2, 0) → (2, 1) shell",
        "(2, 1) → (2, 0) shell",
        "(2, 1) → (3, 0) key",
    }
    assert read_saved(SCENARIO).undefended == 2.5 + 6 + 6
    assert read_saved(SCENARIO, "(2,0)").undefended == 2.5 + 6


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("(1, 2): [ssh]", "(1, 2): []", r"no attack route .* candidates for --target: '\(1, 0\)'"),
        ("(1, 2): [ssh]", "", r"no rule"),
        ("(1, 3)", "(1,2)", r"line 26: the key '\(1,2\)' is repeated"),
        ("(3, 0): 100", "", "marks no target"),
        ("(3, 0): 100", "(3, 1): 100", r"sensitive host \(3, 1\)"),
        ("(2, 3): [ssh]", "(2, 3): [SSH]", "'SSH', which is not listed under 'services'"),
        ("prob: 0.5", "prob: 5", "'key' needs"),
        ("[1, 2, 1]", "[1, 3, 1]", "5 hosts, but"),
        (", [0, 0, 1, 1]]", "]", "4 rows"),
        ("os: windows,", "os: [windows,", "not valid YAML: .* line 13"),
        ("os: windows", "os: !!python/name:os.getcwd ''", "not valid YAML"),
    ],
)
def test_refused_scenarios(read_saved, old, new, cause):
    with pytest.raises(pc.InputError, match=cause):
        read_saved(SCENARIO.replace(old, new))


@pytest.mark.parametrize(
    ("name", "undefended"),
    [
        ("mulval/chain", 6),
        ("mulval/testcases", 3),
        ("nasim/tiny.yaml", 2 / 0.8),
        ("nasim/small-honeypot.yaml", 5 / 0.9),
    ],
)
def test_public_files(shared, name, undefended):
    assert pc.read_network(shared / "data" / name).undefended == pytest.approx(undefended)


PATCHES = st.text('[]{}<>/",:&*!()\n 019.-x', max_size=3) | st.sampled_from(
    ["null", "[]", "{}", ".nan", "AND", "OR"]
)


@settings(max_examples=500)
@given(st.sampled_from([{"a.yaml": SCENARIO}, {"a.xml": as_xml(*TWO)}, as_tables(*TWO)]), PATCHES, st.data())
def test_a_damaged_file_raises_nothing_but_input_errors(tmp_path_factory, files, patch, data):
    (folder := tmp_path_factory.getbasetemp() / "damaged").mkdir(exist_ok=True)
    name = data.draw(st.sampled_from(list(files)))
    at, cut = data.draw(st.integers(0, len(files[name]))), data.draw(st.integers(0, 8))
    saved(folder, files | {name: files[name][:at] + patch + files[name][at + cut :]})
    with contextlib.suppress(pc.InputError):
        assert pc.read_network(folder / name, relax=True).edges
