"Invented BloodHound files and exports, each of which must give exactly the edges that its fields mean."

import contextlib
import copy
import gzip
import json
import zipfile

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import posg_compact as pc
from posg_compact.cli.main import main
from posg_compact.readers.common.listing import ReadOptions
from posg_compact.readers.several_files import read_paths

D = "S-1-5-21-1-2-3"


def ids(*keys):
    return [{"ObjectIdentifier": key, "ObjectType": "Base"} for key in keys]


def results(*keys, **more):
    return {"Collected": True, "Results": ids(*keys)} | more


def aces(*pairs):
    return [{"PrincipalSID": key, "RightName": right} for key, right in pairs]


def thing(key, name=None, properties=(), **fields):
    return {"ObjectIdentifier": key, "Properties": {"name": name or key, **dict(properties)}, **fields}


def saved(folder, **types):
    for number, (kind, objects) in enumerate(types.items()):  # the names of the files must not matter
        (folder / f"{number}.json").write_text(
            json.dumps({"data": objects, "meta": {"type": kind}}), "utf-8-sig"
        )
    return folder


def edges_at(path):
    found = read_paths([path], ReadOptions())
    return sorted(
        f"{found.hosts[t]} {kind} {found.hosts[h]}"
        for t, h, kind in zip(found.tail, found.head, found.kinds, strict=True)
    )


def trust(direction, kind, **more):
    return {"Trusts": [{"TargetDomainSid": "O", "TrustDirection": direction, "TrustType": kind} | more]}


def logon(*holders, collected=True):
    right = results(*holders, Privilege="SeRemoteInteractiveLogonRight", Collected=collected)
    groups = [results("A", ObjectIdentifier="X-544"), results("A", "B", ObjectIdentifier="X-555")]
    return {"LocalGroups": groups, "UserRights": [right]}


SESSION = {"ComputerSID": "X", "UserSID": "A"}
LOCAL = [
    ("544", "LocalAdmins", "AdminTo"),
    ("555", "RemoteDesktopUsers", "CanRDP"),
    ("562", "DcomUsers", "ExecuteDCOM"),
    ("580", "PSRemoteUsers", "CanPSRemote"),
]
RIGHTS = """Owns GenericAll GenericWrite WriteDacl WriteOwner AllExtendedRights ForceChangePassword AddMember
AddSelf AddAllowedToAct AddKeyCredentialLink WriteSPN WriteAccountRestrictions WriteGPLink ReadLAPSPassword
ReadGMSAPassword ManageCA ManageCertificates WriteAltSecurityIdentities WritePublicInformation"""
NO_STEPS = "GetChanges Enroll WritePKINameFlag OwnsRaw WriteOwnerRaw NeverHeardOf"
FIELDS = [
    ({"Members": ids("a", "B", "A")}, ["A MemberOf X", "B MemberOf X"]),
    ({"PrimaryGroupSID": "G"}, ["X MemberOf G"]),
    (
        {"Aces": aces(*(("A", right) for right in RIGHTS.split()))},
        [f"A {right} X" for right in RIGHTS.split()],
    ),
    ({"Aces": aces(*(("A", right) for right in NO_STEPS.split()))}, []),
    *(
        ({field: {"Collected": True, "Results": [SESSION]}}, ["X HasSession A"])
        for field in ("Sessions", "PrivilegedSessions", "RegistrySessions")
    ),
    *(
        ({"LocalGroups": [results("A", ObjectIdentifier=f"X-{rid}")]}, [f"A {kind} X"])
        for rid, _, kind in LOCAL
    ),
    ({"LocalGroups": [results("A", ObjectIdentifier="X-545"), results("A", ObjectIdentifier="X-1544")]}, []),
    *(({field: results("A")}, [f"A {kind} X"]) for _, field, kind in LOCAL),
    *(
        (
            {"GPOChanges": {field: ids("A"), "AffectedComputers": ids("B", "C")}},
            [f"A {kind} B", f"A {kind} C"],
        )
        for _, field, kind in LOCAL
    ),
    *(
        ({field: ids("A")}, [f"X {field} A"])
        for field in ("AllowedToDelegate", "HasSIDHistory", "DumpSMSAPassword")
    ),
    ({"AllowedToAct": ids("A")}, ["A AllowedToAct X"]),
    *(
        ({field: [{"ComputerSID": "A", "Service": "SQLAdmin"}]}, ["X SQLAdmin A"])
        for field in ("SPNTargets", "SpnTargets")
    ),
    ({"Links": [{"GUID": "a", "IsEnforced": False}]}, ["A GPLink X"]),
    ({"ChildObjects": ids("A"), "ContainedBy": ids("B")[0]}, ["X Contains A", "B Contains X"]),
    ({"ContainedBy": {"ObjectIdentifier": None}, "Members": None, "PrimaryGroupSID": None}, []),
    ({"IsDC": True, "UnconstrainedDelegation": True, "DomainSID": "D"}, ["X DCFor D"]),
    ({"Properties": {"unconstraineddelegation": True, "domainsid": "D"}}, ["X CoerceToTGT D"]),
    (logon("X-555"), ["A AdminTo X", "A CanRDP X", "B CanRDP X"]),
    (logon("X-544"), ["A AdminTo X", "A CanRDP X"]),
    (logon("B"), ["A AdminTo X", "B CanRDP X"]),
    (logon(), ["A AdminTo X"]),
    (logon(collected=False), ["A AdminTo X", "A CanRDP X", "B CanRDP X"]),
    (trust("Outbound", "ParentChild"), ["X SameForestTrust O"]),
    (trust(1, "TreeRoot"), ["O SameForestTrust X"]),
    (trust(3, "CrossLink"), ["O SameForestTrust X", "X SameForestTrust O"]),
    (trust(2, "Forest", SidFilteringEnabled=False, TGTDelegationEnabled=True), ["O SpoofSIDHistory X"]),
    (
        trust("Inbound", "External", SidFilteringEnabled=False, TGTDelegationEnabled=True),
        ["O AbuseTGTDelegation X"],
    ),
    (trust("Bidirectional", "Forest", SidFilteringEnabled=True), []),
]


@pytest.mark.parametrize(("fields", "edges"), FIELDS, ids=[next(iter(fields)) for fields, _ in FIELDS])
def test_each_field(tmp_path, fields, edges):
    assert edges_at(saved(tmp_path, computers=[thing("X") | fields])) == sorted(edges)


def test_edges_that_no_file_lists(tmp_path):
    rights = [
        ("G1", "GetChanges"),
        ("G2", "GetChangesAll"),
        ("G1", "GetChangesInFilteredSet"),
        ("C", "GetChangesAll"),
    ]
    saved(
        tmp_path,
        domains=[thing(D, "CORP", Aces=aces(*rights))],
        groups=[
            *(thing(group, Members=ids("BOTH")) for group in ("G1", "G2")),
            thing("BOTH", Members=ids("A", "RING")),
            thing("RING", Members=ids("BOTH")),
            *(thing(f"{D}-{rid}", rid) for rid in ("513", "515")),
            thing("CORP-S-1-1-0", "EVERYONE"),
        ],
        computers=[
            thing(f"{D}-7", "LAPS", {"haslaps": True}),
            thing(f"{D}-8"),
            thing("S-1-5-21-9-9-9-7", None, {"haslaps": True}),
        ],
        sessions=[SESSION],
        deleted=["Z"],
    )
    members = [
        "BOTH G1",
        "BOTH G2",
        "A BOTH",
        "RING BOTH",
        "BOTH RING",
        "513 CORP-S-1-5-11",
        "515 CORP-S-1-5-11",
        "CORP-S-1-5-11 EVERYONE",
    ]
    others = ["BOTH DCSync CORP", "G1 SyncLAPSPassword LAPS", "X HasSession A"]
    assert edges_at(tmp_path) == sorted([*(pair.replace(" ", " MemberOf ") for pair in members), *others])


def test_tier_zero(tmp_path):
    groups = [f"{D}-{rid}" for rid in (512, 516, 518, 519, 526, 527)] + ["CORP-S-1-5-32-544", "CORP-S-1-5-9"]
    saved(
        tmp_path,
        domains=[thing(D, "CORP")],
        groups=[
            *(thing(key, Members=ids("NESTED")) for key in groups),
            thing("NESTED", Members=ids("ADMIN")),
            thing(f"{D}-1512"),
            thing("OLD", None, {"highvalue": True}),
        ],
        users=[thing("ADMIN"), thing(f"{D}-500"), thing("ANN"), thing("GONE", None, {"enabled": False})],
        containers=[thing("H", "ADMINSDHOLDER@CORP")],
        ous=[
            thing("TOP", ChildObjects=ids("ADMIN", "ANN"), Links=[{"GUID": "POLICY"}]),
            thing("STAFF", ChildObjects=ids("ANN")),
        ],
        computers=[thing("PC", LocalAdmins=results(f"{D}-1200-500", "S-1-5-21-7-7-7-500"))],
    )
    ends = read_paths([tmp_path], ReadOptions()).ends
    assert set(ends.targets) == {
        *groups,
        "CORP",
        "NESTED",
        "ADMIN",
        f"{D}-500",
        "ADMINSDHOLDER@CORP",
        "TOP",
        "POLICY",
        "OLD",
    }
    assert ends.entries(ends.targets) == ["ANN"]


# Ann, by way of the helpdesk, is an administrator of a computer on which a Domain Admin is logged on.
SECRET = {"description": "the password is hunter2"}
CORP = {
    "users": [
        thing(f"{D}-1", "ANN@CORP.EXAMPLE", SECRET),
        thing(f"{D}-2", "BOB@CORP.EXAMPLE", SECRET),
        thing(f"{D}-5", "CY@CORP.EXAMPLE"),
    ],
    "groups": [
        thing(f"{D}-3", "HELPDESK@CORP.EXAMPLE", Members=ids(f"{D}-1")),
        thing(f"{D}-512", "DOMAIN ADMINS@CORP.EXAMPLE", Members=ids(f"{D}-2")),
    ],
    "computers": [
        thing(
            f"{D}-4",
            "PC.CORP.EXAMPLE",
            LocalAdmins=results(f"{D}-3"),
            Aces=aces((f"{D}-5", "Novel")),
            Sessions={"Collected": True, "Results": [{"ComputerSID": f"{D}-4", "UserSID": f"{D}-2"}]},
        )
    ],
}
NODES = [
    (item["ObjectIdentifier"], kind[:-1].title(), item["Properties"]) for kind in CORP for item in CORP[kind]
]
STEPS = [(0, 3, "MemberOf"), (3, 5, "AdminTo"), (5, 1, "HasSession"), (1, 4, "MemberOf"), (0, 4, "Enroll")]
EDGES = {
    ("ANN@CORP.EXAMPLE", "HELPDESK@CORP.EXAMPLE", 0, 0, "MemberOf"),
    ("HELPDESK@CORP.EXAMPLE", "PC.CORP.EXAMPLE", 1, 10, "AdminTo"),
    ("PC.CORP.EXAMPLE", "BOB@CORP.EXAMPLE", 3, 30, "HasSession"),
}
LINES = [
    {"type": "relationship", "label": kind, "start": {"id": str(a)}, "end": {"id": str(b)}}
    for a, b, kind in STEPS
]
LINES += [
    {"type": "node", "id": str(n), "labels": ["Base", kind], "properties": more | {"objectid": key}}
    for n, (key, kind, more) in enumerate(NODES)
]
OPEN = {
    "graph": {
        "edges": [
            {
                "kind": "MemberOf",
                "start": {"match_by": "name", "value": "ann@corp.example"},
                "end": {"value": f"{D}-3"},
            },
            {
                "kind": "AdminTo",
                "start": {"match_by": "id", "value": f"{D}-3"},
                "end": {
                    "match_by": "property",
                    "property_matchers": [{"key": "name", "operator": "equals", "value": "PC.CORP.EXAMPLE"}],
                },
            },
            {"kind": "HasSession", "start": {"value": f"{D}-4"}, "end": {"value": f"{D}-2"}},
            {"kind": "MemberOf", "start": {"value": f"{D}-2"}, "end": {"value": f"{D}-512"}},
            {
                "kind": "Owns",
                "start": {"value": f"{D}-1"},
                "end": {"value": D + "-512"},
                "properties": {"traversable": False},
            },
        ],
        "nodes": [{"id": key, "kinds": [kind], "properties": more} for key, kind, more in NODES],
    }
}
QUERY = {
    "nodes": {
        str(n): {"label": more["name"], "kind": kind, "objectId": key, "isTierZero": False}
        for n, (key, kind, more) in enumerate(NODES)
    },
    "edges": [{"source": str(a), "target": str(b), "kind": kind} for a, b, kind in STEPS],
}


def as_lines(records):
    return "\n".join(map(json.dumps, records))


def edges_of(network):
    return {(*edge, network.kind(e)) for e, edge in enumerate(network.edges)}


def test_every_form_gives_the_same_game(tmp_path, read_saved):
    (folder := tmp_path / "plain").mkdir()
    (zips := tmp_path / "zips").mkdir()
    for name, files in {"all.zip": "012", "zips/a.zip": "0", "zips/b.zip": "12"}.items():
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            for file in files:
                archive.write(saved(folder, **CORP) / f"{file}.json", f"inner/{file}.json")
    sources = folder, zips, tmp_path / "all.zip", sorted(zips.iterdir()), sorted(folder.iterdir())
    texts = (
        as_lines(LINES),
        gzip.compress(as_lines(LINES).encode()),
        *(json.dumps(x, indent=1) for x in (OPEN, QUERY, {"data": QUERY})),
    )
    for network in *map(pc.read_network, sources), *map(read_saved, texts):
        assert edges_of(network) == EDGES and network.guardable.sum() == 2
        assert [network.hosts[i] for i in network.entries + network.targets] == [
            "ANN@CORP.EXAMPLE",
            "BOB@CORP.EXAMPLE",
        ]


def test_the_command_line(tmp_path, capsys):
    files = map(str, sorted(saved(tmp_path, **CORP).iterdir()))
    assert main(["solve", *files, "--json", "--plan", str(plan := tmp_path / "plan.json")]) == 0
    out = capsys.readouterr().out
    answer = json.loads(out)
    assert answer["lower"] - 1e-9 <= 40 <= answer["upper"] + 1e-9  # a single road: both steps are caught
    assert all(
        part in str(answer["notes"]) for part in ("certificate", "'Novel'", "Tier Zero", "default table")
    )
    assert "hunter2" not in out + plan.read_text()
    assert "'plan.json'" in str(pc.read_network(tmp_path).notes)


def test_what_was_not_collected_is_said(tmp_path):
    lost = thing("PC2", Sessions={"Collected": False, "Results": []}, Aces=aces(("STRANGER", "Owns")))
    notes = str(pc.read_network(saved(tmp_path, **CORP | {"computers": [*CORP["computers"], lost]})).notes)
    assert all(
        part in notes for part in ("sessions of 1 of 2 computers", "local groups of 1 of 2", "1 object")
    )
    again = [thing("PC2", Sessions={"Collected": True, "Results": []})]
    (tmp_path / "again.json").write_text(json.dumps({"data": again, "meta": {"type": "computers"}}))
    notes = str(pc.read_network(tmp_path).notes)
    assert "sessions of" not in notes and "local groups of 1 of 2" in notes


@pytest.mark.parametrize(
    "name", ["ann", "Ann@corp.example", "corp\\ANN", f"{D}-1".lower(), "an?", "A*@corp.example"]
)
def test_names_in_any_case_with_or_without_the_domain(tmp_path, name):
    network = pc.read_network(saved(tmp_path, **CORP), name, "pc")
    assert (
        network.hosts == ("ANN@CORP.EXAMPLE", "HELPDESK@CORP.EXAMPLE", "PC.CORP.EXAMPLE")
        and network.undefended == 1
    )
    with pytest.raises(pc.InputError, match="only the routes to its targets"):
        network.between(targets="HELPDESK@CORP.EXAMPLE")


def test_marks_and_repeated_names(tmp_path, read_saved):
    for mark in {"labels": ["Computer", "Tag_Tier_Zero"]}, {"properties": {"name": "PC", "isTierZero": True}}:
        assert read_saved(as_lines([*LINES[:-1], LINES[-1] | mark])).undefended == 1
    everyone = [thing(user["ObjectIdentifier"], "TWIN", {"highvalue": True}) for user in CORP["users"]]
    network = pc.read_network(saved(tmp_path, **CORP | {"users": everyone}))
    assert network.hosts[network.entries[0]] == f"TWIN #{D}-1" and "highvalue" in str(network.notes)
    with pytest.raises(pc.InputError, match="could be any of"):
        pc.read_network(tmp_path, "twin")


def test_a_row_of_costs_makes_an_unknown_kind_a_step(tmp_path):
    (costs := tmp_path / "costs.csv").write_text("kind,cost\nnovel,0.5")
    assert pc.read_network(saved(tmp_path, **CORP), costs=costs).undefended == 3.5


@pytest.mark.parametrize(
    ("types", "options", "cause"),
    [
        (CORP, {"without": "hassession"}, "no attack route .* candidates for --target: 'PC.CORP.EXAMPLE'"),
        (CORP, {"entries": "bob"}, "both an entry and a target"),
        (CORP | {"groups": CORP["groups"][:1]}, {}, "marks no target .* candidates for --target: 'PC"),
        (CORP | {"users": []}, {}, "no entry .* candidates for --entry: 'HELPDESK"),
        (
            {"groups": [thing("G", Members=7)]},
            {},
            r"0.json: the field 'Members' of object 1 \(G\) is damaged",
        ),
        (
            {"users": [thing("A"), {"Properties": SECRET}]},
            {},
            "0.json: object 2 is damaged: it lacks 'ObjectIdentifier'$",
        ),
        ({"azure": [{"kind": "AZUser"}]}, {}, "AzureHound"),
    ],
)
def test_refused_collections(tmp_path, types, options, cause):
    with pytest.raises(pc.InputError, match=cause):
        pc.read_network(saved(tmp_path, **types), **options)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"users": [{"Properties": {}}], "meta": {"type": "users", "version": 3}}', "version 3"),
        (json.dumps({"data": CORP["users"]}, indent=1)[:-60], "not valid JSON: .* line 1[0-9]"),
        (json.dumps({"data": CORP["users"]}), "no 'meta'"),
        (as_lines(LINES)[:-9], "not valid JSON: .* line 11 "),
        (as_lines(LINES[:-1]), "line 2: no node has the id '5'"),
        (json.dumps(OPEN).replace('"end"', '"to"'), "edge 1 is damaged: it lacks 'end'"),
        (json.dumps(OPEN).replace("CY@", "ANN@"), "edge 1: 2 nodes have the name"),
        ('{"data": [' + "[" * 10**5, "nested deeper"),
    ],
    ids=lambda value: value[:20],
)
def test_refused_files(read_saved, text, cause):
    with pytest.raises(pc.InputError, match=f"saved: .*{cause}"):
        read_saved(text)


@pytest.mark.parametrize(
    ("name", "objects", "reach"),
    [
        ("ad_sampledata.zip", 1472, 178),
        ("mayyhem.zip", 331, 15),
        ("v5", 97, 40),
        ("adsynth-10k.json.gz", 10_075, 7349),
    ],
)
def test_public_domains_agree_with_another_converter(shared, name, objects, reach):
    "It counted the objects that have an edge, and those that can reach Domain Admins."
    found = read_paths([path := shared / "data/bloodhound" / name], ReadOptions())
    graph = nx.DiGraph((found.hosts[t], found.hosts[h]) for t, h in zip(found.tail, found.head, strict=True))
    admins = {hosts[0] for key, hosts in found.aliases.items() if key.endswith("-512")}
    assert (len(graph), len(set().union(*(nx.ancestors(graph, group) for group in admins)) - admins)) == (
        objects,
        reach,
    )
    network = pc.read_network(path)
    assert network.live.all() and network.undefended > 0 and len(network.notes) <= 7


EVERYTHING = {
    "data": [
        *(thing(f"{D}-{n}") | fields for n, (fields, _) in enumerate(FIELDS)),
        *CORP["computers"],
        *CORP["groups"],
    ],
    "meta": {"type": "computers"},
}
JUNK = st.sampled_from([None, True, 0, -1.5, "", "x", [], {}, [[]], [None], [1], {"a": {}}, "\ud800"])


@settings(max_examples=500)
@given(st.sampled_from([EVERYTHING, LINES, OPEN, QUERY]), JUNK, st.data())
def test_any_wrong_value_raises_nothing_but_input_errors(read_saved, whole, junk, data):
    inner = whole = copy.deepcopy(whole)
    for _ in range(data.draw(st.integers(1, 7))):
        if inner and isinstance(inner, list | dict):
            outer, key = (
                inner,
                data.draw(st.sampled_from(list(inner) if isinstance(inner, dict) else range(len(inner)))),
            )
            inner = outer[key]
    outer[key] = junk
    with contextlib.suppress(pc.InputError):
        assert read_saved(as_lines(whole) if isinstance(whole, list) else json.dumps(whole), "*").edges


@settings(max_examples=300)
@given(
    st.sampled_from([json.dumps(OPEN), json.dumps({"data": QUERY}), '{"data": [1, {}], "meta": {}}']),
    st.data(),
)
def test_walking_json_accepts_what_the_parser_accepts(text, data):
    from posg_compact.readers.graphs.json_items import stream_items

    at, cut = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 2))
    text = text[:at] + data.draw(st.text('[]{}",: 1', max_size=2)) + text[at + cut :]
    try:
        whole = json.loads(text)
    except ValueError:
        with pytest.raises(pc.InputError):
            list(stream_items(text))
    else:
        for path, item in stream_items(text):
            inner = whole
            for key in path:
                inner = inner[key]
            assert inner == item
