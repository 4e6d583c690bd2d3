"""Files that stand for far more than their size, and files that are damaged."""

import gzip
import lzma
import random
import re
import subprocess
import sys

import pytest
from support.foreign import SAMPLES, UVL, UVL_LEVELS, instance, read, refusal, space
from support.xcsp3_cases import XCSP3_RULES, xml

from cspdsl.formats import registry
from cspdsl.model.diagnostics import ProblemError

LAUGHS = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(12))
WIDE = '<array id="x" size="[20000]"> 0..9 </array>'
HOSTILE = {
    "entities.xml": f'<!DOCTYPE instance [<!ENTITY e0 "ha">{LAUGHS}]>{instance("&e12;")}',
    "array.xml": instance("", '<array id="x" size="[1000000][1000000]"> 0 1 </array>'),
    "domain.xml": instance("", '<var id="x"> 0..1000000000000 </var>'),
    "repeat.xml": instance(xml("sum[list: x[] | coeffs: 1x999999999999 | condition: (eq,1)]")),
    "pairs.xml": instance(xml("noOverlap[origins: x[] | lengths: 1x20000]"), WIDE),
    "slide.xml": instance(
        f'<slide><list collect="9999"> x[] </list>{xml("allEqual[%...]")}</slide>', WIDE
    ),
    "power.xml": instance(xml("intension[eq(x[0],pow(9,pow(9,pow(9,9))))]")),
    "deep.xml": instance(xml(f"intension[{'not(' * 50_000}x[0]{')' * 50_000}]")),
    "blocks.xml": instance("<block>" * 50_000 + "</block>" * 50_000),
    "header.cnf": "p cnf 1000000000000 1",
    "deep.uvl": f"features\n\tA\nconstraints\n\t{'!' * 20_000}A",
    "bounds.uvl": "features\n\tInteger A {constraint A > 1}\n\t\tmandatory\n\t\t\tInteger B\n"
    f"constraints\n\tB > A & A > {'B * ' * 30}B",
    "alphabet.xml": instance(
        xml("regular[list: pow(x[0],100) | transitions: (a,*,b) | start: a | final: b]")
    ),
    "deep.txt": f"A: 1\n{'NOT ' * 20_000}[A] = 1;",
    "range.json": space({"p": "list(range(10**12))"}),
    "loops.json": space({"p": "[i for i in range(10**4) for j in range(10**7)]"}),
    "copies.json": space({"p": "[0] * 10**11"}),
    "power.json": space({"p": "[9**9**9]"}),
    "shift.json": space({"p": "[1 << 10**12]"}),
    "minus.json": space({"p": "[1]"}, "-" * 100_000 + "p"),
    "deep.json": "[" * 100_000,
}
UNDER_A_CAP = """
import pathlib, sys
from cspdsl.formats import registry
from cspdsl.model.diagnostics import ProblemError
if sys.platform == "linux":  # the others have no such cap
    import resource
    resource.setrlimit(resource.RLIMIT_AS, (500 << 20, 500 << 20))
for path in sorted(pathlib.Path(sys.argv[1]).iterdir()):
    try:
        registry.read(path.read_bytes(), path.name, None, {})
    except ProblemError as fault:
        print(path.name, fault.diagnostics[0].code)
"""


def test_hostile_sizes_are_refused_within_a_memory_cap(tmp_path):
    for name, text in HOSTILE.items():
        (tmp_path / name).write_text(text)
    spaces = b" " * 2**22
    (tmp_path / "bomb.cnf.gz").write_bytes(gzip.compress(spaces) * 500)
    (tmp_path / "bomb.cnf.xz").write_bytes(lzma.compress(spaces, preset=0) * 500)
    command = [sys.executable, "-c", UNDER_A_CAP, tmp_path]
    ran = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    expected = {path.name: "limit" for path in tmp_path.iterdir()} | {"entities.xml": "unsupported"}
    assert (dict(map(str.split, ran.stdout.splitlines())), ran.stderr) == (expected, "")


@pytest.mark.parametrize(
    ("name", "pack"),
    [
        ("shop.uvl.gz", gzip.compress),
        ("shop.UVL.XZ", lzma.compress),
        ("shop.uvl.lzma", lambda data: lzma.compress(data, lzma.FORMAT_ALONE, preset=0)),
        ("shop.uvl", lambda data: data.decode().replace("\n", "\r\n").encode("utf-16")),
    ],
)
def test_compressed_and_resaved_files_read_the_same(name, pack):
    problem = registry.read(pack(UVL.encode()), name, None, {})
    assert repr(problem.constraints).replace(name, "") == repr(
        read(UVL, "uvl").constraints
    ).replace("sample.uvl", "")


@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress])
def test_compressed_data_that_is_cut_short(pack):
    with pytest.raises(ProblemError, match="bad-compression"):
        registry.read(pack(UVL.encode())[:-20], "shop.uvl", None, {})


def test_formats_that_are_only_written_and_parameters_that_nothing_takes():
    assert "`minizinc`" in refusal("solve satisfy;", "minizinc").message
    with pytest.raises(ProblemError, match="no parameter `n`"):
        registry.read(UVL.encode(), "shop.uvl", None, {"n": 3})


ODD_PIECES = [
    *"()[]{}<>\"',:;|~*%@-. \t\n/\\",
    "",
    "0",
    "-1",
    "99",
    "..",
    "%0",
    "x[]",
    "é",
    "²",
    "9" * 30,
]


def mutant(text, rng):
    pieces = re.findall(r"\w+|\W", text)
    for _ in range(rng.choice([1, 1, 2, 3])):
        at, action = rng.randrange(len(pieces)), rng.random()
        if action < 0.7:
            pieces[at] = rng.choice(pieces if action < 0.35 else ODD_PIECES)
        elif action < 0.85:
            pieces[at : at + rng.randint(1, 6)] = [""]
        else:
            start = rng.randrange(len(pieces))
            pieces[at:at] = pieces[start : start + rng.randint(1, 8)]
    return "".join(pieces)


def damaged(format, rng):
    """Most changes to XML or JSON only break its syntax, so some are made to the text inside."""
    if format == "xcsp3":
        rule = rng.choice(list(XCSP3_RULES))
        if rng.random() < 0.3:
            return mutant(instance(rule), rng)
        inner = rng.choice(list(re.finditer(r"(?<=>)[^<]+", rule)))
        return instance(rule[: inner.start()] + mutant(inner[0], rng) + rule[inner.end() :])
    if format == "t1" and rng.random() < 0.8:
        texts = [
            "[1, 2][:1] * 2 + [min(2**i, len([0])) for i, j in [(1, 2), range(2)] if i or j]",
            "1 <= p / 2 < round(2.5) or not (p, 1) in {(1, 1)} and sum([p, -p]) % 2 if p else 0",
        ]
        texts[at] = mutant(texts[at := rng.randrange(2)], rng)
        return space({"p": texts[0]}, texts[1])
    return mutant(UVL_LEVELS if format == "uvl" and rng.random() < 0.5 else SAMPLES[format], rng)


@pytest.mark.parametrize("format", ["xcsp3", *SAMPLES])
def test_a_damaged_file_is_read_or_gets_a_diagnostic(format, runs=600):
    refused = 0
    for seed in range(runs):
        text = damaged(format, random.Random(seed))
        try:
            read(text, format)
        except ProblemError as fault:
            span = fault.diagnostics[0].span
            assert 0 <= span.start <= span.end <= len(span.source.text), text
            refused += 1
    assert 0 < refused < runs
