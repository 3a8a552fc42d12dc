"A promise that can be edited until it passes is none."

import hashlib
from pathlib import Path

import pytest

TESTS = Path(__file__).resolve().parent.parent
HASHES = {
    "0.1": "ac89f2a9f2ab2e8009a7c6665bcd6dd8425556a1fe4888b28a1661d196920007",
    "0.2": "d1cf4a20bf6820052783d618499eb376ae5d8ff1262863d27068e781a0ce32bf",
}


@pytest.mark.parametrize("release", HASHES)
def test_the_program_and_the_samples_of_a_release_are_unchanged(release):
    name, folder = f"test_release_{release.replace('.', '_')}.py", TESTS / "samples" / f"release-{release}"
    program = (TESTS / "promises" / name).read_text("utf-8").encode()
    samples = sorted(file.read_bytes() for file in folder.rglob("[!.]*.*"))
    found = hashlib.sha256(b"".join([program, *samples])).hexdigest()
    assert found == HASHES[release], "mend the package, and leave the program and its samples as they were"
