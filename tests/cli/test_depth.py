"""An expression at the limit of depth fits the system's stack, whatever is asked of it."""

from functools import reduce
from itertools import product
from pathlib import Path

import pytest
from support.cli import cspdsl

from cspdsl.model.limits import MAX_DEPTH

STEPS = MAX_DEPTH // 2 - 5
COMMANDS = [
    "solve",
    "convert --to csp",
    "convert --to xcsp3",
    "convert --to minizinc",
    "explain --where x>5",
    "values --of top",
    "diff deep.csp",
]


@pytest.mark.parametrize(
    ("step", "meaning"),
    [
        ("abs({} - y)", lambda last, y, b: abs(last - y)),
        ("if b then min({}, y) else 1", lambda last, y, b: min(last, y) if b else 1),
    ],
    ids=["arithmetic", "choice"],
)
def test_every_command_takes_it(step, meaning):
    lets = "".join(f"let a{n + 1} = {step.format(f'a{n}')}\n" for n in range(STEPS))
    text = f"var x, y in 0..2\nvar b in bool\nlet a0 = x\n{lets}let top = a{STEPS}\n"
    Path("deep.csp").write_text(text + "require top == 1\n")
    count = sum(
        reduce(lambda last, _, y=y, b=b: meaning(last, y, b), range(STEPS), x) == 1
        for x, y, b in product(range(3), range(3), (False, True))
    )
    assert cspdsl("count", "deep.csp")[:2] == (0, f"{count}\n")
    assert [command for command in COMMANDS if cspdsl(*command.split(), "deep.csp").code] == []
