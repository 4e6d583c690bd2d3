"""A command imports only what it needs."""

import subprocess
import sys

import pytest
from support.cli import cspdsl

LIST_MODULES = """
import sys
from cspdsl.cli import main
from cspdsl.model.platform import memory
memory._FIRST_LOOK = float("inf")  # however slow this machine is, the run counts as short
try:
    main(sys.argv[1:])
except SystemExit as ended:
    print(ended.code, *sys.modules)
"""
NEVER_FOR_A_COUNT = [
    *["psutil", "rich", "lark", "yaml", "json", "csv", "pathlib", "shutil", "threading", "hashlib"],
    *["pydantic", "jsonschema", "multiprocessing"],
    *["cspdsl.analysis", "cspdsl.api.solutions", "cspdsl.experiments", "cspdsl.formats.read"],
    *[
        "cspdsl.formats.write",
        "cspdsl.engine.methods.frontier.layers",
        "cspdsl.language.syntax.mistakes",
        "cspdsl.language.grounding.builtins.graphs",
        "cspdsl.language.statements.penalties",
        "cspdsl.language.warnings.weights",
        "cspdsl.model.algebra.connectivity",
        "cspdsl.network.narrowing",
    ],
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
    modules.discard("cspdsl.model.platform.windows")
    assert sum(name.startswith("cspdsl") for name in modules) <= 158


def test_solving_imports_no_other_command_and_no_parser_generator():
    modules = imported("solve", "problems/bike.csp", "--timeout=99", "--jobs=1", "--from=csp")
    assert modules.isdisjoint(["lark", "yaml", "cspdsl.cli.commands.best", "cspdsl.experiments"])
    assert modules.isdisjoint(["pydantic", "jsonschema", "multiprocessing"])
