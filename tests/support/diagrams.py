"""Solution sets built node by node, so that the passes are tested apart from any search."""

from array import array
from itertools import product
from random import Random

from cspdsl.analysis.solved import Solved
from cspdsl.api.solutions import SolutionSet
from cspdsl.diagram.recording import AND, EMPTY, LEAF, OR, UNIT, Recording
from cspdsl.engine.options import Column, Outcome, Stats
from cspdsl.model.diagnostics import whole_file
from cspdsl.model.expressions import Variable
from cspdsl.model.problem import Problem
from cspdsl.model.runs import merged
from cspdsl.model.values import Domain


class Recorder:
    def __init__(self):
        self.words, self.starts = array("i", [OR, AND]), array("q", [0, 1, 2])

    def node(self, *words):
        self.words.extend(words)
        self.starts.append(len(self.words))
        return len(self.starts) - 2

    def leaf(self, column, *positions):
        return self.node(LEAF, column, *merged((at, at + 1) for at in positions))

    def solutions(self, root, domains, status="complete"):
        """The columns are x0, x1, and so on."""
        columns = tuple(Column(f"x{n}", Domain.of(domain)) for n, domain in enumerate(domains))
        span = whole_file("built")
        variables = tuple(Variable(n, *column, span) for n, column in enumerate(columns))
        stats = Stats(0, 0, 0.0)
        outcome = Outcome(status, columns, Recording(self.words, self.starts, root), None, stats)
        return SolutionSet(Solved.of(Problem("built", variables, ()), outcome), "auto", stats)


def random_set(seed):
    """A solution set of any shape that a recording may have, and the list of its bundles."""
    random, recorder, made = Random(seed), Recorder(), {}
    sizes = [random.randint(1, 5) for _ in range(random.randint(0, 6))]

    def some(column):
        return sorted(random.sample(range(sizes[column]), random.randint(1, sizes[column])))

    def leaf(column, positions):
        return recorder.leaf(column, *positions), [{column: positions}]

    def both(*parts):
        parts = random.sample(parts, len(parts))
        ways = product(*(bundles for _, bundles in parts))
        bundles = [{k: v for bundle in way for k, v in bundle.items()} for way in ways]
        return recorder.node(AND, *(node for node, _ in parts)), bundles

    def build(columns):
        key = frozenset(columns)
        if key in made and random.random() < 0.3:
            return made[key]
        roll = random.random()
        if not columns:
            result = (UNIT if roll < 0.7 else recorder.node(random.choice([AND, OR]), UNIT)), [{}]
        elif len(columns) == 1 and roll < 0.7:
            result = leaf(columns[0], some(columns[0]))
        elif roll < 0.3:
            cut = random.randint(0, len(columns) - 1)
            result = both(build(columns[:cut]), build(columns[cut:]))
        else:
            column, *rest = random.sample(columns, len(columns))
            classes = {}
            for position in some(column):
                classes.setdefault(random.randrange(4), []).append(position)
            options = [both(leaf(column, group), build(rest)) for group in classes.values()]
            bundles = [bundle for _, option in options for bundle in option]
            result = recorder.node(OR, *(node for node, _ in options)), bundles
        made[key] = result
        return result

    if sizes:
        leaf(0, some(0))  # out of the root's reach
    root, bundles = (EMPTY, []) if random.random() < 0.03 else build(list(range(len(sizes))))
    recorder.node(AND, UNIT)
    listed = [tuple(tuple(bundle[n]) for n in range(len(sizes))) for bundle in bundles]
    return recorder.solutions(root, map(range, sizes)), listed


def unfold(tree):
    """The solutions that `SolutionSet.tree` stands for."""
    factors = [[{name: value} for value in values] for name, values in tree.values.items()]
    factors += [[row for option in part for row in unfold(option)] for part in tree.parts]
    rows = [[item for piece in way for item in piece.items()] for way in product(*factors)]
    assert len(rows) == tree.count and all(len(dict(row)) == len(row) for row in rows)
    return list(map(dict, rows))


def chain(length, status="complete"):
    """Booleans with no two neighbours true. It is as deep as it is long."""
    recorder = Recorder()
    after_false = after_true = UNIT
    for column in range(length):
        false = recorder.node(AND, recorder.leaf(column, 0), after_false)
        true = recorder.node(AND, recorder.leaf(column, 1), after_true)
        after_false, after_true = recorder.node(OR, false, true), false
    return recorder.solutions(after_false, [Domain((False, True))] * length, status)
