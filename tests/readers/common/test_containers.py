"Archives and workbooks: what is in them, what they hide, and those that would fill the memory."

import bz2
import contextlib
import gzip
import io
import lzma
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from posg_compact.core.errors import InputError

CSV = "source,target,cost,honeypot_cost\nBüro,app,1.5,2\napp,db,1,3.25\nBüro,db,2,6\n".encode()
EDGES = (("Büro", "app", 1.5, 2), ("app", "db", 1, 3.25), ("Büro", "db", 2, 6))
ROWS = [("source", "target", "cost", "honeypot_cost"), *EDGES]
XLS = (Path(__file__).parents[1] / "faults/old.xls").read_bytes()


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def xlsx_parts(change=lambda book: None):
    book, content = Workbook(), io.BytesIO()
    for row in ROWS:
        book.active.append(row)
    change(book)
    book.save(content)
    with zipfile.ZipFile(content) as archive:
        return {name: archive.read(name) for name in archive.namelist() if "docProps" not in name}


def ods_parts(more=""):
    def cell(value):
        kind = (
            'office:value-type="string"'
            if isinstance(value, str)
            else f'office:value-type="float" office:value="{value}"'
        )
        return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in ROWS)
    empty = '<table:table-row table:number-rows-repeated="1048000">'
    empty += '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
    spaces = " ".join(f'xmlns:{name}="{name}"' for name in ("office", "table", "text", "calcext"))
    table = f'<table:table table:name="links">{rows}{more}{empty}</table:table>'
    return {
        "mimetype": b"application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": b"<manifest/>",
        "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>{table}</office:spreadsheet></office:body></office:document-content>".encode(),  # noqa: E501
    }


SHEET = "xl/worksheets/sheet1.xml"
PACKED = {
    "gzip": gzip.compress(CSV, mtime=0),
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zip": zipped({"links": CSV}),
    "zip with others": zipped({"README.txt": "Hello", "a/links.csv": CSV, "__MACOSX/a/._links.csv": "\0"}),
    "xlsx": zipped(xlsx_parts()),
    "xlsx in a zip": zipped({"links.xlsx": zipped(xlsx_parts()), "README": "Hello"}),
    "ods": zipped(ods_parts()),
}


@pytest.mark.parametrize("form", PACKED)
def test_packed_forms(read_saved, form):
    network = read_saved(PACKED[form])
    assert (network.edges, network.notes) == (EDGES, ())


def test_an_old_workbook(read_saved):
    network = read_saved(XLS, sheet="links")
    assert network.edges == EDGES and "hidden rows too, first row 4" in network.notes[0]
    with pytest.raises(InputError, match="'#N/A' in cell B3 is an error"):
        read_saved(XLS, sheet="broken")


def test_what_a_workbook_hides(read_saved):
    def change(book):
        book.copy_worksheet(book.active).sheet_state = "hidden"
        book.active["F2"], book.active["F3"] = "#DIV/0!", "=C3"  # in a column that is not used

    network = read_saved(zipped(xlsx_parts(change)))
    assert network.edges == EDGES and network.notes == (
        "the hidden sheet 'Sheet Copy' has links too, and was not read (--sheet)",
    )
    ends = '<table:table-cell office:value-type="string"><text:p>app</text:p></table:table-cell>' * 2
    row = f'<table:table-row table:visibility="filter">{ends}{{}}</table:table-row>'
    assert "row 5" in read_saved(zipped(ods_parts(row.format(""))), cost=1, honeypot_factor=2).notes[0]
    error = '<table:table-cell office:value-type="string" office:string-value="" '
    error += 'calcext:value-type="error"><text:p>#N/A</text:p></table:table-cell>'
    with pytest.raises(InputError, match="'#N/A' in cell C5 is not a number"):
        read_saved(zipped(ods_parts(row.format(error))), cost=1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PACKED["gzip"][:-12], "damaged compressed file"),
        (PACKED["zip"][:-30], "damaged zip"),
        (zipped({"a.csv": CSV, "b.csv": CSV}), "found 'a.csv', 'b.csv'"),
        (zipped({"a.csv": CSV + b"x,y,z,1", "README": ""}), "a.csv: row 5: the cost 'z'"),
        (zipped({"a.zip": PACKED["zip"]}), "a.zip: .*archive inside another"),
        (zipped({"[Content_Types].xml": "<a/>", "visio/document.xml": "<a/>"}), "Visio"),
        (gzip.compress(b"discount: 0.9\nvalues: reward"), "general game"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(read_saved, content, cause):
    with pytest.raises(InputError, match=f"saved: .*{cause}"):
        read_saved(content)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on memory")
def test_bombs_are_refused_under_a_cap_on_memory(tmp_path):
    parts, text = (
        xlsx_parts(),
        '<table:table-cell office:value-type="string" {}><text:p>{}</text:p></table:table-cell>',
    )
    corner = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    shared = "".join(f'<row r="{n}"><c t="s"><v>0</v></c></row>' for n in range(5, 3000)) + "</sheetData>"
    repeated = text.format('table:number-columns-repeated="16000"', "x")
    aliases = "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12))
    merges = "".join(f"a{n + 1}: &a{n + 1} {{<<: [*a{n}, *a{n}]}}\n" for n in range(40))
    bombs = {
        "zeros.gz": gzip.compress(bytes(2**22)) * 2000,
        "zeros.bz2": bz2.compress(bytes(2**22)) * 2000,
        "zeros.zip": zipped({"users.json": bytes(40 * 2**20)}),
        "corner.xlsx": zipped(parts | {SHEET: parts[SHEET].replace(b"</sheetData>", corner)}),
        "shared.xlsx": zipped(
            parts
            | {
                SHEET: parts[SHEET].replace(b"</sheetData>", shared.encode()),
                "xl/sharedStrings.xml": f"<sst><si><t>{'x' * 2**20}</t></si></sst>",
            }
        ),
        "repeats.ods": zipped(
            ods_parts(f'<table:table-row table:number-rows-repeated="999999">{repeated}</table:table-row>')
        ),
        "spaces.ods": zipped(
            ods_parts(
                "<table:table-row>" + text.format("", '<text:s text:c="2000000000"/>') + "</table:table-row>"
            )
        ),
        "aliases.yaml": f"a0: &a0 [x]\n{aliases}".encode(),
        "merges.yaml": f"a0: &a0 {{x: 1}}\n{merges}".encode(),
        "deep.yaml": b"[" * 10**6,
    }
    for name, content in bombs.items():
        (tmp_path / name).write_bytes(content)
    script = """if True:
        import resource, sys, posg_compact as pc
        resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
        for name in sys.argv[1:]:
            try:
                pc.read_network(name)
            except pc.InputError as error:
                print(error)"""
    done = subprocess.run(
        [sys.executable, "-c", script, *(tmp_path / name for name in bombs)], capture_output=True, text=True
    )
    assert ["the limit of" in line or "nest" in line for line in done.stdout.splitlines()] == [True] * len(
        bombs
    ), done


@settings(max_examples=300)
@given(st.sampled_from([*PACKED.values(), XLS]), st.data())
def test_damaged_bytes_raise_nothing_but_input_errors(read_saved, content, data):
    at = data.draw(st.integers(0, len(content)))
    patch = data.draw(st.binary(min_size=1, max_size=4))
    with contextlib.suppress(InputError):
        assert read_saved(
            content[:at] + patch + content[at + len(patch) :], sheet="links" if content is XLS else None
        ).edges


@settings(max_examples=300)
@given(
    st.sampled_from([(xlsx_parts(), SHEET), (xlsx_parts(), "xl/workbook.xml"), (ods_parts(), "content.xml")]),
    st.data(),
)
def test_damaged_sheets_raise_nothing_but_input_errors(read_saved, book, data):
    parts, name = book
    at, cut = data.draw(st.integers(0, len(parts[name]))), data.draw(st.integers(0, 3))
    patch = data.draw(st.sampled_from([b"", b"0", b"-", b"99999999", b"ZZZ", b'"', b"<", b"e"]))
    with contextlib.suppress(InputError):
        assert read_saved(zipped(parts | {name: parts[name][:at] + patch + parts[name][at + cut :]})).edges
