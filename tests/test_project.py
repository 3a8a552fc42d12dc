"The notebooks, their export, lint, types, the site and the wheel. Everything runs on copies."

import ast
import copy
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections import Counter
from graphlib import TopologicalSorter
from html.parser import HTMLParser
from importlib import import_module
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from nbclient import NotebookClient
from traitlets.config import Config

from posg_compact.core.moved import MOVED

ROOT = Path(__file__).resolve().parent.parent
NBS, PACKAGE = ROOT / "nbs", ROOT / "posg_compact"
NOTEBOOKS = sorted(
    path.relative_to(NBS).as_posix()
    for path in NBS.rglob("*.ipynb")
    if ".ipynb_checkpoints" not in path.parts
)


def python(*arguments, cwd=ROOT):
    done = subprocess.run([sys.executable, *arguments], cwd=cwd, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def copied(folder, *names):
    for name in names:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns(".*", "__pycache__"))
        else:
            shutil.copy(ROOT / name, folder)
    return folder


def modules(package):
    return {path.relative_to(package).as_posix(): path.read_text("utf-8") for path in package.rglob("*.py")}


def results(cell):
    "A cell's outputs, without progress bars."
    return [
        out.get("data") or out.get("text") for out in cell.get("outputs", []) if out.get("name") != "stderr"
    ]


def execute(notebook, folder):
    """Run the cells of `notebook` in `folder`.

    The kernel talks through sockets in a folder of its own, where the system has such. A TCP port is chosen
    some time before the kernel binds it, and a test that runs beside this one may take it in between.
    """
    with tempfile.TemporaryDirectory() as sockets:  # pytest's own paths can be too long for a socket
        manager = {"transport": "ipc", "ip": f"{sockets}/kernel"} if os.name == "posix" else {}
        config, resources = Config({"KernelManager": manager}), {"metadata": {"path": folder}}
        NotebookClient(notebook, timeout=300, resources=resources, config=config).execute()


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_notebook_runs_and_has_its_outputs_stored(name, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    page = copied(tmp_path, "nbs") / "nbs" / name
    stored, fresh = nbformat.read(page, 4), nbformat.read(page, 4)
    if any(cell.cell_type == "code" for cell in fresh.cells):
        execute(fresh, page.parent)
    shutil.rmtree(tmp_path / "nbs")
    for old, new in zip(stored.cells, fresh.cells, strict=True):
        assert bool(results(old)) == bool(results(new)), f"execute the notebook again:\n{old.source}"
        if name == "api.ipynb" or name.startswith("reference/"):  # these pages are made from the code
            assert results(old) == results(new), "the code has changed, so execute this page again"


def test_notebooks_are_clean():
    from nbdev.clean import clean_nb

    for name in NOTEBOOKS:
        notebook = json.loads((NBS / name).read_bytes())
        clean_nb(cleaned := copy.deepcopy(notebook), allowed_cell_metadata_keys=["jupyter"])
        assert notebook == cleaned, f"{name}: run nbdev_clean"
        outputs = [out for cell in notebook["cells"] for out in cell.get("outputs", [])]
        assert all(out["output_type"] != "error" for out in outputs), name
        texts = json.dumps([out.get("text") or out.get("data", {}).get("text/plain") for out in outputs])
        assert not re.search(r"/(home|Users|root|tmp|work)/", texts), f"{name} shows a local path"


def test_export_is_in_step_with_the_notebooks(tmp_path):
    copied(tmp_path, "nbs", "settings.ini")
    python("-c", "from nbdev.doclinks import nbdev_export; nbdev_export.__wrapped__()", cwd=tmp_path)
    fresh, stored = modules(tmp_path / "posg_compact"), modules(PACKAGE)
    assert sorted(name for name in fresh | stored if fresh.get(name) != stored.get(name)) == [], (
        "run nbdev_export"
    )


def imports(name, code):
    "The full name of all that a module of the package imports."
    package = ["posg_compact", *name.split("/")[:-1]]
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            yield from ([*base, *(node.module.split(".") if node.module else []), a.name] for a in node.names)


ROOMS = ["__version__", "core", "theory/model", "theory/files", "theory/textbook", "theory/fast", "theory"]
ROOMS += [
    "factored",
    "lateral",
    "paper",
    "oracle/matrix",
    "oracle/responses",
    "oracle/lower",
    "oracle/upper",
    "oracle",
]
ROOMS += ["readers/common", "readers/tables", "readers/graphs", "readers/attack", "readers"]
ROOMS += ["play/refine", "play", "engines", "budgets", "plots", "experiments", "cli"]
STRANGERS = {"paper", "oracle", "readers"}  # none of these imports another
SOURCES = {name[:-3]: code for name, code in modules(PACKAGE).items() if not Path(name).name.startswith("_")}


def own_imports(name):
    "The modules of the package that the module `name` imports, also inside functions."
    for top, *rest in imports(f"{name}.py", SOURCES[name]):
        if top == "posg_compact" and rest not in ([], ["__version__"]):
            found = [path for path in ("/".join(rest), "/".join(rest[:-1])) if path in SOURCES]
            assert found, f"{name} imports {rest}, which is an old path"
            yield found[0]


def test_imports_point_one_way():
    def room(name):
        return ROOMS.index(name.rpartition("/")[0] or name)

    for name, code in SOURCES.items():
        for other in own_imports(name):
            tops = {name.split("/")[0], other.split("/")[0]}
            assert room(other) <= room(name) and len(tops & STRANGERS) < 2, f"{name} imports {other}"
        assert name == "core/lp" or "highspy" not in {top for top, *_ in imports(name, code)}, name


def test_no_modules_import_each_other_in_a_cycle():
    graph = {name: set(own_imports(name)) for name in SOURCES}
    assert "lateral/plan_file" in graph["lateral/plan"]  # an import inside a function counts
    assert len(list(TopologicalSorter(graph).static_order())) == len(SOURCES)  # a cycle raises, and is named


def test_each_moved_module_is_gone_and_its_old_path_gives_the_new_one():
    for old, new in MOVED.items():
        assert old.replace(".", "/") not in SOURCES and new.replace(".", "/") in SOURCES
        assert import_module(f"posg_compact.{old}") is import_module(f"posg_compact.{new}")


def test_all_that_other_modules_use_has_a_docstring_and_no_two_classes_share_a_name():
    used = {full[-1] for name, code in SOURCES.items() for full in imports(f"{name}.py", code)}
    bare, classes = [], Counter()
    for name, code in SOURCES.items():
        for node in (tree := ast.parse(code)).body:
            if isinstance(node, ast.ClassDef | ast.FunctionDef) and node.name in used:
                overloads = "overload" in map(ast.unparse, node.decorator_list)
                bare += [f"{name}.{node.name}"] * (not ast.get_docstring(node) and not overloads)
            classes.update([node.name] if isinstance(node, ast.ClassDef) else [])
        bare += [name] * (not ast.get_docstring(tree))
    assert bare == [] and [name for name, count in classes.items() if count > 1] == []


@pytest.mark.parametrize("command", [["check"], ["format", "--check"]], ids=["check", "format"])
def test_ruff(command):
    python("-m", "ruff", *command, "--no-cache", "nbs", "posg_compact", "tests", ".ci")


def test_types_of_the_source_and_of_a_users_script(tmp_path):
    (tmp_path / "user.py").write_text(
        "from typing import assert_type\n"
        "import posg_compact as pc\n"
        "assert_type(pc.solve(pc.generate('grid', 9), engine='exact'), pc.Solution)\n"
        "assert_type(pc.solve(pc.read_game('a.pomdp'), epsilon=0.1), pc.GameSolution)\n"
        "assert_type(pc.solve('a.csv', 'a', ['b'], undirected=True), pc.Solution | pc.GameSolution)\n"
        "pc.solve(engine='fast')  # type: ignore[call-overload]\n"
        "pc.missing  # type: ignore[attr-defined]\n"
    )
    python("-m", "mypy", "--cache-dir", tmp_path / "cache", "posg_compact", ".ci", tmp_path / "user.py")


class Page(HTMLParser):
    "The ids, the links and the prose of a page."

    def __init__(self, html):
        super().__init__()
        self.html, self.ids, self.links = html, set(), []
        self.feed(html)
        verbatim = r'<(pre|code|script|style|svg|head)\b.*?</\1>|<span class="math.*?</span>|<[^>]*>'
        self.prose = re.sub(verbatim, "", html, flags=re.DOTALL)

    def handle_starttag(self, tag, attrs):
        self.ids |= {value for key, value in attrs if key == "id"}
        self.links += [value for key, value in attrs if key in ("href", "src")]


def test_the_site_has_no_broken_link_and_no_raw_markup(tmp_path):
    python(".ci/build_site.py", tmp_path)
    pages = {path.resolve(): Page(path.read_text("utf-8")) for path in tmp_path.rglob("*.html")}
    assert {(tmp_path / name).with_suffix(".html").resolve() for name in NOTEBOOKS} <= pages.keys()
    faults = []
    for path, page in pages.items():
        raw = re.findall(r".{0,30}(?::::|\\[a-zA-Z]{2,}|\$\$|\]\(|\|-{3}).{0,30}", page.prose)
        raw += re.findall(r"#\| *(?:export|default_exp|hide|echo|code-)", page.html)
        raw += re.findall(r"\*\*(?:Solution|Exercise|Lemma|Theorem)", page.prose)
        faults += [f"{path.name} shows {text!r}" for text in raw]
        if re.search(r'<img(?![^>]* alt="[^"])', page.html):
            faults.append(f"{path.name} has an image without alt text")
        for link in map(urlsplit, page.links):
            if link.scheme or link.netloc:
                continue
            goal = (path.parent / unquote(link.path)).resolve() if link.path else path
            anchored = not link.fragment or goal not in pages or unquote(link.fragment) in pages[goal].ids
            if not goal.exists() or goal.suffix == ".ipynb" or not anchored:
                faults.append(f"{path.name} links to {link.geturl()}")
    assert not faults, "\n".join(faults)
    assert "theory/model/game.html" in (tmp_path / "search.js").read_text("utf-8")


def test_the_wheel_solves_without_the_notebook_tools(tmp_path):
    "`.ci/installs` does the same with new environments, which takes minutes."
    copied(tmp_path, "posg_compact", "pyproject.toml", "README.md", "LICENSE")
    python("-c", "from setuptools.build_meta import build_wheel; build_wheel('dist')", cwd=tmp_path)
    with zipfile.ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        wheel.extractall(site := tmp_path / "site")
    assert modules(site / "posg_compact") == modules(PACKAGE) and (site / "posg_compact/py.typed").exists()
    metadata = next(site.glob("*.dist-info/METADATA")).read_text("utf-8")
    needs = set(re.findall(r"^Requires-Dist: ([\w-]+)[^;\n]*$", metadata, re.MULTILINE))
    assert not any(re.match("nb|jupyter|ipy|fastcore|pandas", need) for need in needs)
    used = {full[0] for name, code in modules(PACKAGE).items() for full in imports(name, code)}
    needs |= {
        name for name, need in [("yaml", "pyyaml"), ("python_calamine", "python-calamine")] if need in needs
    }
    assert used - sys.stdlib_module_names - {"posg_compact", "dask", "distributed"} <= needs
    script = (
        "import sys; sys.modules.update(dict.fromkeys(['nbdev', 'fastcore', 'IPython', 'pandas']))\n"
        "import posg_compact as pc; print(pc.__file__, round(pc.solve(engine='exact', gap=0).lower, 6))"
    )
    assert python("-c", script, cwd=site).strip() == f"{site / 'posg_compact/__init__.py'} 3.6"
