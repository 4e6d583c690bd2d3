"""Public files with known counts, from the folder that CSPDSL_CORPUS names."""

import csv
import os
from pathlib import Path

import pytest

import cspdsl

FOLDER = os.environ.get("CSPDSL_CORPUS")
INDEX = Path(FOLDER, "index.csv").read_text(encoding="utf-8").splitlines() if FOLDER else []
COUNTS = {row["file"]: int(row["count"]) for row in csv.DictReader(INDEX)}

pytestmark = pytest.mark.skipif(not FOLDER, reason="CSPDSL_CORPUS is not set")


@pytest.mark.parametrize("file", COUNTS)
def test_the_published_count(file):
    assert cspdsl.count(cspdsl.load(Path(FOLDER, file)), timeout=60) == COUNTS[file]


@pytest.mark.parametrize("format", ["csp", "xcsp3"])
@pytest.mark.parametrize("file", [file for file in COUNTS if not file.startswith("xcsp3")])
def test_the_count_survives_conversion(file, format):
    text = cspdsl.dumps(cspdsl.load(Path(FOLDER, file)), format, solutions_only=True)
    assert cspdsl.count(cspdsl.parse(text, format=format), timeout=60) == COUNTS[file]


def test_featureide_models_have_the_counts_of_their_dimacs_twins():
    index = Path(FOLDER, "features/index.csv")
    rows = csv.DictReader(index.read_text(encoding="utf-8").splitlines() if index.exists() else [])
    if not (counts := {row["file"]: row["count"] for row in rows if ".xml" in row["file"]}):
        pytest.skip("the corpus has no FeatureIDE models")
    for file, count in counts.items():
        assert cspdsl.count(cspdsl.load(index.parent / file), timeout=60) == int(count), file
