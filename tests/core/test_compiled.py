"The cache of kernels never serves stale code, and no state of it stops a run."

import os
import shutil
import subprocess
import sys

import pytest

SOURCES = {
    "__init__": "",
    "shapes": "from typing import NamedTuple\nSTEP = 1\nclass Pair(NamedTuple):\n    a: int\n    b: int\n",
    "inner": "from posg_compact.core.compiled import compiled\nfrom .shapes import STEP\n"
    "@compiled\ndef grow(x):\n    return x + STEP\n",
    "outer": "from posg_compact.core.compiled import compiled\nfrom . import inner\n"
    "@compiled\ndef total(pair):\n    return inner.grow(pair.a) + pair.b\n",
    "stranger": "",
}


class Toy:
    "A package whose kernels span three modules."

    def __init__(self, folder):
        self.folder = folder / "toy"

    def edit(self, name, old, new):
        file = self.folder / f"{name}.py"
        file.write_text(file.read_text().replace(old, new))

    def run(self, shape="Pair", before="", **environment):
        "The result in a new process, and whether the kernel came from the cache."
        program = (
            f"{before}\nfrom toy.outer import total; from toy.shapes import {shape};"
            f"print(total({shape}(10, 20)), len(total.stats.cache_hits))"
        )
        done = subprocess.run(
            [sys.executable, "-B", "-c", program],
            cwd=self.folder.parent,
            capture_output=True,
            text=True,
            env=os.environ | {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(self.folder.parent)} | environment,
        )
        assert done.returncode == 0, done.stderr
        self.said = done.stderr
        result, hits = map(int, done.stdout.split())
        assert ("Compiling" in self.said) == (not hits) or before
        return result, bool(hits)

    def cached(self):
        files = sorted((self.folder / "__pycache__").iterdir())
        assert files
        return files


@pytest.fixture(scope="module")
def used(tmp_path_factory):
    toy = Toy(tmp_path_factory.mktemp("used"))
    toy.folder.mkdir()
    for name, source in SOURCES.items():
        (toy.folder / f"{name}.py").write_text(source)
    assert toy.run() == (31, False)
    return toy


@pytest.fixture
def toy(used, tmp_path):
    shutil.copytree(used.folder, tmp_path / "toy")
    return Toy(tmp_path)


def test_a_kernel_is_compiled_again_exactly_when_something_that_it_imports_changes(toy):
    toy.edit("stranger", "", "STEP = 5")
    assert toy.run() == (31, True)
    toy.edit("inner", "x + STEP", "x - STEP")
    assert toy.run() == (29, False)
    toy.edit("shapes", "STEP = 1", "STEP = 2")
    assert toy.run() == (28, False)


@pytest.mark.parametrize(
    "statement",
    [
        "from toy.shapes import (\n    STEP,\n)",
        "from toy import shapes\nSTEP = shapes.STEP",
        "import toy.shapes as shapes  # an alias\nSTEP = shapes.STEP",
    ],
)
def test_absolute_imports_are_followed_too(toy, statement):
    toy.edit("inner", "from .shapes import STEP", statement)
    assert toy.run() == (31, False)
    toy.edit("shapes", "STEP = 1", "STEP = 2")
    assert toy.run() == (32, False)


def test_an_upgrade_under_a_running_program_does_not_get_the_old_code(toy):
    toy.edit("shapes", "STEP = 1", "STEP = 2")
    upgrade = """import pathlib, toy.outer
file = pathlib.Path("toy/shapes.py")
file.write_text(file.read_text().replace("STEP = 2", "STEP = 3"))"""
    assert [toy.run(before=upgrade), toy.run()] == [(32, False), (33, False)]


READ_ONLY = """import tempfile
def refuse(**_): raise PermissionError
tempfile.TemporaryFile = refuse"""  # root may write anywhere, so permissions would not do


def test_a_read_only_installation_loads_what_is_there_and_else_says_what_to_set(toy):
    assert toy.run(before=READ_ONLY) == (31, True) and toy.said == ""
    toy.edit("shapes", "STEP = 1", "STEP = 2")
    for _ in range(2):
        assert toy.run(before=READ_ONLY) == (32, False)
        assert "NUMBA_CACHE_DIR" in toy.said and "once" not in toy.said


def test_the_folder_that_the_user_names_is_the_only_one(toy, tmp_path):
    assert [toy.run(NUMBA_CACHE_DIR=str(tmp_path / "own")) for _ in range(2)] == [(31, False), (31, True)]


@pytest.mark.parametrize(
    "missing",
    ["registry.CPUDispatcher", "event.Listener", "compiler.CompileResult._rebuild", "serialize.dumps"],
)
def test_without_a_private_part_of_numba_kernels_are_plain(toy, missing):
    hidden = f"""import numba.core as core, numba.core.registry, numba.core.event, numba.core.compiler
part = core.{missing}
del core.{missing}
import posg_compact.core.compiled
core.{missing} = part"""  # numba itself still needs it
    assert toy.run(before=hidden) == (31, False)


def test_an_upgrade_may_rename_a_named_tuple(toy):
    toy.edit("shapes", "Pair", "Twin")
    assert toy.run("Twin") == (31, False)


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda old: old[:1000] + bytes(200) + old[1200:]], ids=["empty", "overwritten"]
)
def test_a_damaged_cache_is_replaced(toy, damage):
    for file in toy.cached():
        file.write_bytes(damage(file.read_bytes()))
    assert [toy.run(), toy.run()] == [(31, False), (31, True)]


def test_a_cache_that_can_be_neither_read_nor_written_costs_only_time(toy):
    for file in toy.cached():
        file.unlink()
        file.mkdir()
    assert toy.run() == (31, False)
