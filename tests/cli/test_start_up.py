"""A command imports only what it needs, and `count` reads its command line as typer would."""

import subprocess
import sys

import pytest
import typer
from support.cli import cspdsl

from cspdsl.cli import app, quick
from cspdsl.cli.commands.solving.count import count

LIST_MODULES = """
import sys
from cspdsl.cli import main
try:
    main(sys.argv[1:])
except SystemExit as ended:
    print(ended.code, *sys.modules)
"""
NEVER_FOR_A_COUNT = [
    *["typer", "rich", "lark", "yaml", "json", "csv", "pathlib", "shutil", "threading", "hashlib"],
    *["pydantic", "jsonschema", "multiprocessing"],
    *["cspdsl.analysis", "cspdsl.api.solutions", "cspdsl.experiments", "cspdsl.formats.read"],
    *["cspdsl.formats.write", "cspdsl.engine.sweep.layers", "cspdsl.language.syntax.mistakes"],
]


def imported(*arguments):
    before = subprocess.run([sys.executable, "-c", "import sys; print(*sys.modules)"], **CAPTURE)
    cspdsl(*arguments)  # so that the grammar's tables are cached
    ran = subprocess.run([sys.executable, "-c", LIST_MODULES, *arguments], **CAPTURE)
    code, *modules = ran.stdout.splitlines()[-1].split()
    assert code == "0"
    return set(modules) - set(before.stdout.split())


CAPTURE = {"capture_output": True, "text": True, "check": True}


@pytest.mark.parametrize("options", [[], ["--where", "use == cargo", "--timeout=60"]])
def test_a_count_imports_no_more_than_it_needs(options):
    modules = imported("count", "problems/bike.csp", *options)
    assert [name for name in NEVER_FOR_A_COUNT if name in modules] == []
    assert sum(name.startswith("cspdsl") for name in modules) <= 150


def test_solving_imports_no_other_command_and_no_parser_generator():
    modules = imported("solve", "problems/bike.csp", "--timeout=99", "--jobs=1", "--from=csp")
    assert modules.isdisjoint(["lark", "yaml", "cspdsl.cli.commands.asking", "cspdsl.experiments"])
    assert modules.isdisjoint(["pydantic", "jsonschema", "multiprocessing"])


def by_typer(words):
    given = {}

    def spy(**keywords):
        given.update(keywords)

    spy.__signature__ = count.__signature__
    application = typer.Typer()
    application.command()(app._for_typer(spy))
    typer.main.get_command(application).main(words, standalone_mode=False)
    return given


@pytest.mark.parametrize(
    "line",
    [
        "a.csp",
        "- --from uvl --stats",
        "-p n=1 a.csp --param m=2 --where=x==1 --where -x --show a,b --data d.yaml",
        "a.csp --timeout 1.5 --memory 200 -j 2 --search fc-bt-dld --search auto --fail-if-empty",
        "a.csp --base . --scheduler tcp://127.0.0.1:1",
    ],
)
def test_the_quick_reading_is_typers(line):
    assert quick.keywords(count, line.split()) == by_typer(line.split())


@pytest.mark.parametrize(
    "line",
    [
        "", "a.csp b.csp", "a.csp -h", "a.csp --where", "a.csp --stats=1", "-- a.csp",
        "a.csp -j 0", "a.csp -j2", "a.csp --timeout nan", "a.csp --search fast", "a.csp --from x",
    ],
)  # fmt: skip
def test_anything_else_is_left_to_typer(line):
    assert quick.run(["count", *line.split()]) is None


def test_the_quick_way_has_the_same_output_and_codes(capsys):
    for words in (
        ["tiny.csp"],
        ["missing.csp"],
        ["tiny.csp", "--where", "false", "--fail-if-empty"],
    ):
        code, printed = quick.run(["count", *words]), capsys.readouterr()
        assert (code, *printed) == tuple(cspdsl("count", *words))
