"""Sets that cspdsl 0.1 wrote, from sources that are now refused or read differently.

Never write them again: users have files like them.
"""

from pathlib import Path

import pytest
from support.cli import cspdsl as run

import cspdsl

SETS = sorted((Path(__file__).parent / "stored" / "slips").glob("*.cspset"))


@pytest.mark.parametrize("path", SETS, ids=lambda path: path.stem)
def test_its_problem_still_has_the_solutions_that_were_stored(path, tmp_path):
    opened = cspdsl.open_set(path)
    stored = set(opened.rows())
    opened.save(again := tmp_path / "again.cspset")
    for file in path, again:
        assert set(cspdsl.solve(cspdsl.load(file), search="fc-bt-dld").rows()) == stored
        assert cspdsl.count(cspdsl.load(file, where="1 < 2")) == len(stored)
        assert run("explain", file).code == 0
        assert run("page", file, "-o", tmp_path / f"{file.stem}.html").code == 0
