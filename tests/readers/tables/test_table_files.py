"Edge lists as people save them. Each form must give the clean file's edges, or be refused by row and cause."

import datetime
import io
import re
import zipfile

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from posg_compact.core.errors import InputError
from posg_compact.readers.common import archives, listing
from posg_compact.readers.read_network import read_network
from posg_compact.readers.tables import delimited

HEADER = "source,target,cost,honeypot_cost\n"
BODY = "Büro,app,1.5,2\napp,db,1,3.25\nBüro,db,2,6\n"
CLEAN = HEADER + BODY
EDGES = (("Büro", "app", 1.5, 2), ("app", "db", 1, 3.25), ("Büro", "db", 2, 6))
ROWS = [HEADER.strip().split(","), *map(list, EDGES)]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def each_line(change):
    return "".join(change(line) + "\n" for line in CLEAN.splitlines())


def workbook(**sheets):
    book, content = Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def repacked(content, change):
    "A workbook with `change` applied to the XML of its sheets."
    result = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "worksheets/" in name else old.read(name))
    return result.getvalue()


SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]},
    "decomposed accents": CLEAN.replace("ü", "u\u0308", 1),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.strip(),
    "dos end mark": CLEAN + "\x1a",
    **{f"separator {mark!r}": CLEAN.replace(",", mark) for mark in [";", "\t", "|", " ", "   "]},
    "sep line": "sep=;\n" + GERMAN,
    "odd sep line": "sep=~\n" + CLEAN.replace(",", "~"),
    "decimal commas": GERMAN,
    "excel unicode text": GERMAN.replace(";", "\t").replace("\n", "\r\n").encode("utf-16"),
    "quoted decimal commas": CLEAN.replace("1.5", '"1,5"').replace("3.25", '"3,25"'),
    "all quoted": each_line(lambda line: '"' + line.replace(",", '" , "') + '"'),
    "title": "Links from office to data, spring audit\n\n" + CLEAN,
    "title in cells": "Audit;;;\nMade in;2024;;\n;;;\n" + GERMAN,
    "title with a from and a to": "Period,From,To\n,2024-01,2024-02\n\n" + CLEAN,
    "powershell type line": "#TYPE System.Object\n" + CLEAN,
    "comments": HEADER + "# the office\n" + BODY + "#end\n",
    "commented header": "# " + CLEAN,
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n  \n,,,\n"),
    "stray spaces": each_line(lambda line: " " + line.replace(",", " ,\xa0") + " \u200b"),
    "trailing separators": each_line(lambda line: line + ",,"),
    "trailing separators below the header": HEADER + BODY.replace("\n", ",\n"),
    "empty first column": each_line(lambda line: "," + line),
    "extra columns": each_line(lambda line: f'id,{line},"a, ""b""\nc"'),
    "reordered": each_line(lambda line: ",".join(reversed(line.split(",")))),
    "repeated header": CLEAN.replace("app,db", HEADER + "app,db"),
    "cost beside weight": HEADER.replace("\n", ",weight\n") + BODY.replace("\n", ",9\n"),
    "other spellings of numbers": CLEAN.replace("1.5", "15E-1").replace(",6", ",+6.").replace(",1,", ",$1,"),
    **{
        header: f"{header}\n{BODY}"
        for header in [
            "SOURCE,TARGET,COST,HONEYPOT_COST",
            "From,To,Cost,Honeypot Cost",
            "src,dst,effort,honeypot-cost",
            "Source IP,Destination IP,Cost (h),Cost (with honeypot)",
            "Origin,Dest,Cost w/o honeypot,Cost w/ honeypot",
            "from,to,cost_hours,decoy_cost",
            "from,to,Effort (hours),Effort with decoy (hours)",
            "fromHost,toHost,edgeCost,hpCost",
        ]
    },
    "xlsx": workbook(links=ROWS),
    "xlsx with title and margin": workbook(
        about=[["Audit"]], links=[["Links"], [], *[[None, *r] for r in ROWS]]
    ),
    "xlsx with numbers as text": workbook(links=[line.split(";") for line in GERMAN.splitlines()]),
    "xlsx with a formula": repacked(
        workbook(links=ROWS), lambda xml: xml.replace(b"<v>6</v>", b"<f>C4*3</f><v>6</v>")
    ),
    "xlsx with a wrong size": repacked(workbook(links=ROWS), lambda xml: xml.replace(b"A1:D4", b"A1:B2")),
}


@pytest.mark.parametrize("form", SAME)
def test_saved_forms_give_the_clean_result(read_saved, form):
    network = read_saved(SAME[form])
    assert (network.edges, network.notes) == (EDGES, ())


@pytest.mark.parametrize(
    ("content", "options", "edges", "note"),
    [
        (CLEAN.encode("cp1252"), {}, EDGES, "Windows-1252, which gives 'Büro' on line 2"),
        (BODY, {}, EDGES, "no header"),
        ("from,to\na,b", {}, [("a", "b", 1, 10)], "no costs were given, so each is 1"),
        ("from,to\na,b", {"cost": 2, "honeypot_factor": 3}, [("a", "b", 2, 6)], "3 times the cost"),
        (
            "from,to,owner,hours\na,b,IT,5",
            {},
            [("a", "b", 1, 10)],
            "--cost-column can take them from 'hours'",
        ),
        (HEADER + "a,b,,\n", {}, [("a", "b", 1, 10)], "no costs"),
        (CLEAN.replace("app,db,1,", "app,db,,"), {"cost": 1}, EDGES, "each empty cost is 1"),
        (CLEAN, {"cost": 7}, EDGES, "--cost was not used"),
        (HEADER + 'a,b,2.5,"1,200"', {}, [("a", "b", 2.5, 1200)], "'1,200' was read as 1200"),
        ("from\tto\tcost\na\tb\t1.250", {}, [("a", "b", 1.25, 12.5)], "'1.250' was read as 1.25"),
        (HEADER + "a,b,1,2\na,b,1,2", {}, [("a", "b", 1, 2)] * 2, "row 3 repeats row 2"),
        ("from,to\n1,2\n1,2.0", {"targets": 2}, [("1", "2", 1, 10), ("1", "2.0", 1, 10)], "two hosts"),
    ],
)
def test_what_is_assumed_is_noted(read_saved, content, options, edges, note):
    network = read_saved(content, **options)
    assert list(network.edges) == list(edges)
    assert any(note in line for line in network.notes), network.notes


@pytest.mark.parametrize(
    ("cells", "decimal", "costs"),
    [
        ("1,200;2", ",", (1.2, 2)),
        ("1;1,200", ".", (1, 1200)),
        ("1,125;2,5", None, (1.125, 2.5)),
        ("0,125;1 200,5", None, (0.125, 1200.5)),
        ("1.200,50;1.200.000", None, (1200.5, 1200000)),
        ("1,200.50;1'300.5", None, (1200.5, 1300.5)),
        ("1,5E-03;2 €", None, (0.0015, 2)),
    ],
)
def test_grouped_numbers(read_saved, cells, decimal, costs):
    assert read_saved(f"from;to;cost;hp cost\na;b;{cells}", decimal=decimal).edges[0][2:] == costs


def test_names_stay_text(read_saved):
    names = ["007", "7", "1.10", "1.1", "1e3", "10.0.0.1", "::1", "NA", "null", "TRUE", "<b>", "$x$", "=1+1"]
    names += ['say "hi", ok', "#1", "服务器", "source", "end"]
    frame = pd.DataFrame({"from": names[:-1], "to": names[1:]})
    saved = workbook(a=frame.T.reset_index().T.values.tolist())
    as_text = b't="inlineStr"><is><t>=1+1</t></is>'  # openpyxl takes it for a formula
    saved = repacked(saved, lambda xml: re.sub(rb"><f>1\+1</f><v ?/>", b" " + as_text, xml))
    for network in read_network(frame), read_saved(frame.to_csv()), read_saved(saved):
        assert list(network.hosts) == names


def test_a_no_break_space_is_a_space(read_saved):
    assert read_saved("from,to\na,b c\nb\xa0c,d").hosts == ("a", "b c", "d")


def test_options(read_saved):
    columns = {"source": "von", "target": "Nach", "cost": "from", "honeypot_cost": "cost"}
    assert read_saved("Von,Nach,from,cost\n" + BODY, columns=columns).edges == EDGES
    assert read_saved("from,to\nофис,база".encode("cp1251"), encoding="cp1251").hosts == ("офис", "база")
    assert read_saved(workbook(old=ROWS[:2], new=ROWS), sheet="new").edges == EDGES


@pytest.mark.parametrize(
    ("text", "undirected"),
    [("from,to\na,b", True), ("from,to\na,b\nb,a", True), ("Source,Target,Type\na,b,Undirected", False)],
)
def test_an_undirected_link_is_two_edges(read_saved, text, undirected):
    assert read_saved(text, "a", "b", undirected=undirected).edges == (("a", "b", 1, 10), ("b", "a", 1, 10))


REFUSED = [
    ("", "is empty"),
    (",,,\n", "is empty"),
    (HEADER, "0 edges"),
    ("a,b\nb,c", "found no columns 'source' and 'target'; row 1 has 'a', 'b'"),
    ("from,src,to\na,a,b", "each of 'from', 'src' could be the source"),
    ("from,to,cost,Cost\na,b,1,2", "could be the cost"),
    (CLEAN + "db,x,-1,2", "row 5 .* negative"),
    (CLEAN + "db,x,−1,2", "row 5 .* negative"),
    (CLEAN + "db,x,nan,2", "row 5 .* not finite"),
    (CLEAN + "db,x,1,1e999", "row 5 .* not finite"),
    (CLEAN + "db,x,3,2", "row 5 .* below the cost"),
    (CLEAN + "db,x,high,2", "row 5: the cost 'high' is not a number"),
    (CLEAN + "db,x,1_0,20", "row 5: .* not a number"),
    (CLEAN + 'db,x,"1' + ",000" * 30_000 + 'e",2', "row 5: .* is not a number"),
    ("(" * 100_000 + ",b\nc,d", "found no columns"),
    ("a," * 20_000, "row 1 .* 16,384 columns"),
    (CLEAN + "db,x,5%,20", "row 5: .* not a number"),
    (CLEAN + "db,x,,2", "row 5 .* the cost is empty"),
    (CLEAN + "db,x,1", "row 5 .* the honeypot cost is empty"),
    (CLEAN + "Total,,4.5,11.25", "row 5: the target is empty"),
    (CLEAN + "db,x,1,5,20", "row 5 has 5 cells"),
    ("from,to,cost,hp cost,note\na,b,1,2,\nb,c,1,5,20,", "row 3 has 6 cells"),
    (CLEAN + "DB,x,1,2", "row 5: the host 'DB' differs only in case .* row 3"),
    (CLEAN + "#app,db,1,2", "row 5: .* a comment"),
    ('from,to,note\na,b,"oops\nb,c,\n', "row 2: a quote is not closed"),
    (HEADER + 'a,b,1,"1,200"', "row 2: .* could be 1.2 or 1200"),
    ("from;to;cost\na;b;1.200", "row 2: .* could be 1.2 or 1200"),
    ("from;to;cost\na;b;1.5\nb;c;2,5\nc;d;1,200", "row 4: .* could be"),
    (HEADER + "a,b,$1,€2", "more than one currency"),
    (CLEAN.encode() + "db,Büro,1,2".encode("cp1252"), "line 5 is not UTF-8"),
    (b"from,to\na,\x81", "line 2 .*--encoding"),
    (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + b"x" * 99, "not text"),
    (b"\xd0\xcf\x11\xe0\xa1\xb1", "damaged workbook, or one with a password"),
    (workbook(a=ROWS)[:900], "damaged"),
    (workbook(a=ROWS, b=ROWS), "sheets 'a', 'b' .*--sheet"),
    (workbook(a=[ROWS[0], ["a", "b", 1, "=C2*10"]]), "row 2 of sheet 'a': .* formula"),
    (workbook(a=[ROWS[0], ["a", "b", datetime.date(2024, 5, 1), 2]]), "row 2 .* not a number"),
    (workbook(a=[ROWS[0], ["a", "b", True, 2]]), "row 2 .* not a number"),
    (repacked(workbook(a=ROWS), lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml), "damaged"),
]


@pytest.mark.parametrize(("content", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_refusals_name_the_file_the_row_and_the_cause(read_saved, content, cause):
    with pytest.raises(InputError, match=f"saved: .*{cause}"):
        read_saved(content)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"cost": -1}, "cost must be"),
        ({"honeypot_factor": 0.5}, "factor must be"),
        ({"decimal": ";"}, "decimal mark"),
        ({"encoding": "klingon"}, "unknown encoding"),
        ({"columns": {"cost": "hours"}}, "no column or attribute 'hours'"),
        ({"columns": {"price": "cost"}}, "not 'price'"),
        ({"entries": "Buro"}, "did you mean 'Büro'"),
    ],
)
def test_bad_options(read_saved, options, cause):
    with pytest.raises(InputError, match=cause):
        read_saved(CLEAN, **options)


def test_limits(read_saved, tmp_path, monkeypatch):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(archives.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 4096 MiB"):
        read_network(tmp_path / "huge.csv")
    for text in CLEAN + "\n" * delimited.MAX_TABLE_ROWS, CLEAN + "," * 2 * delimited.MAX_LINE:
        with pytest.raises(InputError, match="than the limit"):
            read_saved(text)
    monkeypatch.setattr(listing, "MAX_HOSTS", 2)
    with pytest.raises(InputError, match="larger than the limit of 2 hosts"):
        read_saved(CLEAN)


def test_data_frames():
    frame = pd.DataFrame(EDGES, columns=["From", "To", "weight", "Honeypot Cost"])
    for form in frame, frame.convert_dtypes(), frame.astype(str), frame.set_index(["From", "To"]):
        assert read_network(form).edges == EDGES
    assert read_network(pd.DataFrame({"u": [1, 2], "v": [2.0, 3.0]}), 1, 3).hosts == ("1", "2", "3")
    assert read_network(pd.DataFrame(EDGES), columns={"source": 0, "target": 1, "cost": 2}).undefended == 2
    frame.loc[1, "weight"] = None
    with pytest.raises(InputError, match=r"index 1 .* cost is empty"):
        read_network(frame)
    with pytest.raises(InputError, match="the header has '0', '1'"):
        read_network(pd.DataFrame(EDGES))


@given(
    st.lists(st.floats(1e-6, 1e9), min_size=1, max_size=4),
    st.sampled_from(",;\t|"),
    st.sampled_from(".,"),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_whatever_pandas_writes_is_read_right_or_refused_as_ambiguous(
    read_saved, costs, sep, decimal, encoding
):
    frame = pd.DataFrame([(f"é{i}", f"é{i + 1}", cost) for i, cost in enumerate(costs)], columns=ROWS[0][:3])
    try:
        network = read_saved(frame.to_csv(sep=sep, decimal=decimal).encode(encoding))
    except InputError as error:
        assert "--decimal" in str(error)
    else:
        assert list(network.cost) == costs and network.hosts[0] == "é0"
