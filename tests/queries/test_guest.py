"""The package is a guest in its caller's process."""

import pickle
import subprocess
import sys
from dataclasses import replace

import pytest

import cspdsl
from cspdsl.model.limits import MAX_DEPTH

STEPS = MAX_DEPTH - 100
DEEP = (
    "var x in 0..3000\nvar y in 0..5\nlet e0 = y\n"
    + "".join(f"let e{k + 1} = if x == {k} then {k % 5} else e{k}\n" for k in range(STEPS))
    + f"require e{STEPS} == 1\n"
)
EVERYTHING = """
import pickle, signal, sys, threading
import cspdsl

def state():
    return sys.getrecursionlimit(), [signal.getsignal(n) for n in sorted(signal.valid_signals())]

def work():
    problem = cspdsl.load("deep.csp")
    found = cspdsl.solve(problem, jobs=2)
    found.save("deep.cspset")
    found.sample(1), found.values(), found.best("x + y")
    found.check([{"x": 0}, {"x": 1, "y": 0}])
    found.diff(cspdsl.open_set("deep.cspset")), cspdsl.dumps(problem)
    [*found.bundles()]
    problem, copy = pickle.loads(pickle.dumps((problem, found)))
    print(cspdsl.count(problem), copy.count, threading.stack_size(1 << 20))

before = state()
threading.stack_size(1 << 20)
if sys.argv[1] == "main":
    work()
else:
    thread = threading.Thread(target=work)
    thread.start()
    thread.join()
print(state() == before)
"""


@pytest.mark.parametrize("where", ["main", "thread"])
def test_a_deep_rule_needs_no_room_of_the_callers_and_leaves_no_trace(tmp_path, where):
    (tmp_path / "deep.csp").write_text(DEEP)
    line = [sys.executable, "-c", EVERYTHING, where]
    ran = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
    count = 6 * sum(k % 5 == 1 for k in range(STEPS)) + 3001 - STEPS
    assert ran.stdout.split() == [str(count), str(count), str(1 << 20), "True"], ran.stderr[-2000:]


def test_a_set_that_works_from_its_rules_has_room_whenever_it_does():
    steps = "".join(f"let a{k} = (a{k - 1} + x[{k}]) % 2\n" for k in range(1, 401))
    found = cspdsl.solve(
        cspdsl.parse(f"var x[1..400] in 0..3\nlet a0 = 0\n{steps}require a400 == 1")
    )
    assert pickle.loads(pickle.dumps(found)).count == 4**400 // 2
    assert sum(tree.count for tree in found.tree().parts[0]) == found.count
    assert sum(next(found.rows())) % 2 == 1


def test_the_limit_comes_back_after_an_error_and_after_overlapping_calls():
    from concurrent.futures import ThreadPoolExecutor

    before = sys.getrecursionlimit()
    with ThreadPoolExecutor(4) as pool:
        texts = [f"var x in 1..{n}" for n in range(1, 41)]
        assert [*pool.map(lambda text: cspdsl.count(cspdsl.parse(text)), texts)] == [*range(1, 41)]
        with pytest.raises(cspdsl.ProblemError):
            pool.submit(cspdsl.parse, "var").result()
    assert sys.getrecursionlimit() == before


def test_warnings_reach_the_callers_line(tmp_path):
    text = "A: 1, 2, 2\nB: 1, 2\n"
    (tmp_path / "m.pict").write_text(text)
    with pytest.warns(UserWarning) as heard:
        problems = cspdsl.load(tmp_path / "m.pict"), cspdsl.parse(text, format="pict")
    assert [str(w.message) for w in heard] == [str(p.warnings[0]) for p in problems]
    assert {w.filename for w in heard} == {__file__}


@pytest.mark.parametrize("status", ["timeout", "memory", "interrupted"])
def test_a_stopped_set_has_no_count(status):
    whole = cspdsl.solve(cspdsl.parse("var x, y in 1..2"))
    some = cspdsl.SolutionSet(replace(whole._solved, status=status), "auto", whole.stats)
    for part in (
        some,
        some.narrow({"x": [1, 2]}),
        some.groups()[0],
        pickle.loads(pickle.dumps(some)),
    ):
        for ask in len, lambda solutions: solutions.count:
            with pytest.raises(cspdsl.PartialError, match=status):
                ask(part)
    assert (some.found, whole.found, list(some), some[-1]) == (4, 4, list(whole), whole[3])
    assert "4 solutions so far" in repr(some)


def test_saving_spares_a_file_of_another_kind(tmp_path):
    (path := tmp_path / "p.csp").write_text("var x in 1..2")
    with pytest.raises(FileExistsError):
        cspdsl.solve(cspdsl.load(path)).save(path)
    assert path.read_text() == "var x in 1..2"
