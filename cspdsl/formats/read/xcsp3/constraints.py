"""XCSP3's constraint elements, each read into one condition."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from typing import Final, NamedTuple

from cspdsl.formats.builder import unsupported
from cspdsl.formats.read.xcsp3.decompositions import Condition, Decomposer
from cspdsl.formats.read.xcsp3.operators import RELATIONS, truth
from cspdsl.formats.read.xcsp3.terms import Terms, integer, split_tuples, whole_number
from cspdsl.formats.read.xml_tree import Element, check_shape, option
from cspdsl.model.algebra.build import all_of, any_of, equals, fold, one_of, total
from cspdsl.model.diagnostics import error
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.values import Domain, Value

_CASES: Final = {
    "increasing": "le",
    "strictlyIncreasing": "lt",
    "decreasing": "ge",
    "strictlyDecreasing": "gt",
}


def is_positional(node: Element) -> bool:
    """Whether a constraint's variables point at places in its lists."""
    indexed = node.tag in ("channel", "circuit", "minimumArg", "maximumArg")
    return indexed or bool(node.all("index"))


def _rank(node: Element) -> str:
    return option(node, "rank", "any", "first", "last")


class Constraints:
    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.globals = Decomposer(terms.builder, terms.bounds, [*terms.variables, *terms.shapes])

    def read(self, node: Element) -> Expr:
        if (form := _FORMS.get(node.tag)) is None:
            raise unsupported(f"the constraint <{node.tag}>", node.span)
        parts = {name: rest for name, *rest in (part.split("@") for part in form.parts.split())}
        check_shape(node, list(parts), form.attributes.split())
        for child in node.children:
            check_shape(child, (), parts[child.tag])
        self.terms.positional = is_positional(node)
        return form.read(self, node)

    def _list(self, node: Element) -> Element:
        """The <list> of a constraint, whose tags may be left out where it stands alone."""
        return node.child("list") if node.children else node

    def _numbered(self, listed: Element, node: Element) -> tuple[list[Expr], int]:
        """A list and its first index, which either it or its constraint may give."""
        start = whole_number(listed, "startIndex", whole_number(node, "startIndex"))
        return self.terms.numbers(listed), start

    def _lists(self, node: Element) -> list[list[Expr]]:
        """Several lists of one length."""
        lists = [self.terms.items(child) for child in node.all("list") or [node.child("list")]]
        if not lists[0] or any(len(items) != len(lists[0]) for items in lists):
            raise error("bad-length", f"<{node.tag}> needs lists of one length", node.span)
        return lists

    def _excepted(self, node: Element) -> Domain:
        excepted = node.find("except")
        return Domain() if excepted is None else self.terms.constants(excepted)

    def _condition(self, node: Element) -> Condition:
        return self.terms.condition(node.child("condition"))

    def _single(self, node: Element) -> Expr:
        return self.terms.numbers(node, 1)[0]

    def _order(self, node: Element) -> Op:
        if "case" in node.attributes:
            return RELATIONS[_CASES[option(node, "case", *_CASES)]]
        operator = node.child("operator")
        if operator.text not in _CASES.values():
            raise error("syntax", "expected lt, le, ge or gt", operator.span)
        return RELATIONS[operator.text]

    def intension(self, node: Element) -> Expr:
        function = node.find("function") or node
        return truth(self.terms.expression(function.text, function.span))

    def extension(self, node: Element) -> Expr:
        items = self.terms.items(node.child("list"))
        tuples = node.find("conflicts") or node.child("supports")
        if len(node.children) > 2:
            raise error("syntax", "<extension> takes <supports> or <conflicts>", node.span)
        positive = tuples.tag == "supports"
        if len(items) == 1 and not tuples.text.startswith("("):
            return Node(Op.IN if positive else Op.NOT_IN, (items[0],), self.terms.constants(tuples))
        table = self.terms.table(tuples, len(items))
        return Node(Op.IN_TABLE if positive else Op.NOT_IN_TABLE, tuple(items), table)

    def _transitions(self, node: Element, items: list[Expr]) -> dict[str, dict[Value, set[str]]]:
        listing = node.child("transitions")
        transitions: dict[str, dict[Value, set[str]]] = {}
        alphabet = cache(lambda: self.globals.alphabet(items))
        for row in split_tuples(listing, sets=True):
            if len(row) != 3:
                raise error("syntax", "a transition is (state,value,state)", listing.span)
            moves = transitions.setdefault(row[0], {})
            for value in self.terms.labels(row[1], alphabet, listing.span):
                moves.setdefault(value, set()).add(row[2])
        self.globals.spend(len(listing.text) // 8)
        return transitions

    def regular(self, node: Element) -> Expr:
        items, start = self.terms.items(node.child("list")), node.child("start")
        if len(start.text.split()) != 1:
            raise error("syntax", "<start> names one state", start.span)
        finals = set(node.child("final").text.split())
        return self.globals.automaton(items, self._transitions(node, items), start.text, finals)

    def mdd(self, node: Element) -> Expr:
        items = self.terms.items(node.child("list"))
        transitions = self._transitions(node, items)
        targets = {row[2] for row in split_tuples(node.child("transitions"), sets=True)}
        roots = transitions.keys() - targets
        if len(roots) != 1:
            raise error("syntax", f"an <mdd> needs one root, and this has {len(roots)}", node.span)
        return self.globals.automaton(items, transitions, roots.pop(), targets - set(transitions))

    def _matrix(self, node: Element) -> list[Sequence[Sequence[Expr]]] | None:
        """The rows and the columns."""
        if (matrix := node.find("matrix")) is None:
            return None
        if node.all("list"):
            raise error("syntax", f"<{node.tag}> takes <matrix> or <list>", node.span)
        rows = self.terms.rows(matrix)
        return [rows, list(zip(*rows, strict=True))]

    def all_different(self, node: Element) -> Expr:
        if matrix := self._matrix(node):
            lines, values = [*matrix[0], *matrix[1]], self._excepted(node)
            return all_of([self.globals.all_different(line, values) for line in lines])
        if len(node.all("list")) > 1:
            lists, excepted = self._lists(node), node.find("except")
            table = None if excepted is None else self.terms.table(excepted, len(lists[0]))
            return self.globals.different_lists(lists, table)
        return self.globals.all_different(self.terms.items(self._list(node)), self._excepted(node))

    def all_equal(self, node: Element) -> Expr:
        if len(node.all("list")) > 1 and node.find("except") is None:
            columns = zip(*self._lists(node), strict=True)
            return all_of(fold(Op.EQ, *pair) for column in columns for pair in pairwise(column))
        return self.globals.all_equal(self.terms.items(self._list(node)), self._excepted(node))

    def ordered(self, node: Element) -> Expr:
        if node.find("matrix") or len(node.all("list")) > 1:
            check_shape(node, ("list", "matrix", "operator"))
            return self.lex(node)
        items, op = self.terms.numbers(self._list(node)), self._order(node)
        gaps: Sequence[Expr] = [0] * len(items)
        if lengths := node.find("lengths"):
            gaps = self.terms.numbers(lengths, len(items) - 1)
        steps = zip(items, gaps, items[1:], strict=False)
        return all_of(fold(op, total((a, gap)), b) for a, gap, b in steps)

    def lex(self, node: Element) -> Expr:
        op = self._order(node)
        groups = self._matrix(node) or [self._lists(node)]
        for items in groups[0]:
            for item in items:
                self.terms.number(item, node.span)
        pairs = [pair for lists in groups for pair in pairwise(lists)]
        return all_of([self.globals.lexicographic(*pair, op) for pair in pairs])

    def precedence(self, node: Element) -> Expr:
        items, listed = self.terms.numbers(self._list(node)), node.find("values")
        values: list[Value]
        if listed is None:
            domains = dict.fromkeys(item.domain for item in items if isinstance(item, Variable))
            self.globals.spend(sum(map(len, domains)))
            values = [*sorted({v for domain in domains for v in domain if isinstance(v, int)})]
        else:
            values = [integer(word, listed.span) for word in self.terms.words(listed)]
        covered = listed is not None and option(listed, "covered", "false", "true") == "true"
        return self.globals.precedence(items, values, covered)

    def sum(self, node: Element) -> Expr:
        items, coeffs = self.terms.numbers(node.child("list")), node.find("coeffs")
        weights = None if coeffs is None else self.terms.numbers(coeffs, len(items))
        return self._condition(node).on(self.globals.sum(items, weights))

    def count(self, node: Element) -> Expr:
        items, values = self.terms.items(node.child("list")), self.terms.items(node.child("values"))
        self.globals.spend(len(items) * len(values))
        return self._condition(node).on(self.globals.sum([one_of(x, values) for x in items]))

    def n_values(self, node: Element) -> Expr:
        items, excepted = self.terms.numbers(node.child("list")), self._excepted(node)
        condition = self._condition(node)
        if not excepted and condition[:2] in ((Op.GT, 1), (Op.GE, 2)):
            return any_of(fold(Op.NE, *pair) for pair in pairwise(items))
        return condition.on(self.globals.distinct_values(items, excepted))

    def cardinality(self, node: Element) -> Expr:
        items, listed = self.terms.items(node.child("list")), node.child("values")
        values, occurs = self.terms.items(listed), node.child("occurs")
        words = self.terms.words(occurs)
        if len(words) != len(values):
            raise error("bad-length", "<values> and <occurs> differ in length", occurs.span)
        self.globals.spend(2 * len(items) * len(values))
        rules = []
        for value, word in zip(values, words, strict=True):
            count = self.globals.sum([equals(item, value) for item in items])
            if ".." in word:
                ends = zip((Op.GE, Op.LE), word.split("..", 1), strict=True)
                rules += [fold(op, count, integer(end, occurs.span)) for op, end in ends]
            else:
                rules.append(fold(Op.EQ, count, self.terms.expression(word, occurs.span)))
        if option(listed, "closed", "false", "true") == "true":
            rules += [one_of(item, values) for item in items]
        return all_of(rules)

    def extreme(self, node: Element) -> Expr:
        """<minimum> and <maximum>, with an <index> or without, and their forms with `Arg`."""
        listed = node.child("list")
        items, start = self._numbered(listed, node)
        if not items:
            raise error("bad-length", f"<{node.tag}> needs at least one item", listed.span)
        op = Op.MIN if node.tag.startswith("min") else Op.MAX
        if node.tag.endswith("Arg"):
            best = self.globals.named(fold(op, *items))
            hits = self.globals.ranked([fold(Op.EQ, item, best) for item in items], _rank(node))
            condition = self._condition(node)
            return any_of(all_of((hit, condition.on(i))) for i, hit in enumerate(hits, start))
        if (index := node.find("index")) is None:
            return self._condition(node).on_extreme(op, items)
        best = self.globals.named(fold(op, *items))
        rule = self._condition(node).on(best) if node.find("condition") else True
        return all_of((rule, self._indexed(items, start, index, Condition(Op.EQ, best))))

    def _indexed(self, items: list[Expr], start: int, node: Element, condition: Condition) -> Expr:
        return self.globals.indexed(items, start, self._single(node), _rank(node), condition)

    def element(self, node: Element) -> Expr:
        if (value := node.find("value")) is None:
            condition = self._condition(node)
        elif node.find("condition") is None:
            condition = Condition(Op.EQ, self.terms.expression(value.text, value.span))
        else:
            raise error("syntax", "<element> takes <value> or <condition>", node.span)
        if matrix := self._matrix(node):
            option(node.child("index"), "rank", "any")
            row, column = self.terms.numbers(node.child("index"), 2)
            starts = (
                whole_number(node.child("matrix"), "startRowIndex"),
                whole_number(node.child("matrix"), "startColIndex"),
            )
            return condition.on(self.globals.matrix_element(matrix[0], row, column, starts))
        listed = node.child("list")
        items = self.terms.items(listed)
        if (index := node.find("index")) is None or not items:
            return any_of([condition.on(item) for item in items])
        return self._indexed(items, whole_number(listed, "startIndex"), index, condition)

    def channel(self, node: Element) -> Expr:
        parts, value = node.all("list") or [self._list(node)], node.find("value")
        lists = [self._numbered(part, node) for part in parts]
        (items, start), (others, other_start) = lists[0], lists[-1]
        if len(lists) > (1 if value else 2) or len(items) > len(others):
            message = "<channel> takes a list and a value, or two lists with the shorter first"
            raise error("bad-length", message, node.span)
        if value is None:
            return self.globals.channel(items, start, others, other_start)
        index = self._single(value)
        links = (fold(Op.IFF, truth(x), equals(index, i)) for i, x in enumerate(items, start))
        return all_of((self.globals.within(index, start, len(items)), *links))

    def no_overlap(self, node: Element) -> Expr:
        origins, lengths = (self._boxes(node.child(tag)) for tag in ("origins", "lengths"))
        if list(map(len, origins)) != list(map(len, lengths)):
            raise error("bad-length", "<origins> and <lengths> differ in shape", node.span)
        zeros = option(node, "zeroIgnored", "true", "false") == "true"
        return self.globals.no_overlap(origins, lengths, zeros)

    def _boxes(self, node: Element) -> list[list[Expr]]:
        if node.text.startswith("("):
            return [[self.terms.number(x, node.span) for x in row] for row in self.terms.rows(node)]
        return [[item] for item in self.terms.numbers(node)]

    def cumulative(self, node: Element) -> Expr:
        origins = self.terms.numbers(node.child("origins"))
        lengths = self.terms.numbers(node.child("lengths"), len(origins))
        heights = self.terms.numbers(node.child("heights"), len(origins))
        condition = self._condition(node)
        if condition.op in (Op.LE, Op.LT):
            self.globals.spend(3 * len(origins) ** 2)
            capacity = total((condition.operand, -(condition.op is Op.LT)))
            rules = [fold(Op.CUMULATIVE, *origins, *lengths, *heights, capacity)]
        else:
            rules = list(map(condition.on, self.globals.loads(origins, lengths, heights)))
        if ends := node.find("ends"):
            tasks = zip(origins, lengths, self.terms.numbers(ends, len(origins)), strict=True)
            rules += [fold(Op.EQ, total((origin, length)), end) for origin, length, end in tasks]
        return all_of(rules)

    def bin_packing(self, node: Element) -> Expr:
        items = self.terms.numbers(node.child("list"))
        sizes = self.terms.numbers(node.child("sizes"), len(items))
        last = node.children[-1]
        if len(node.children) != 3 or last.tag in ("list", "sizes"):
            raise error("syntax", "<binPacking> ends in a condition, limits or loads", node.span)
        start = whole_number(last, "startIndex")
        if last.tag == "condition":
            ranges = [self.terms.bounds(item) for item in items] or [(0, 0)]
            start, end = min(ranges)[0], max(high for _, high in ranges)
            self.globals.spend(end - start)
            conditions = [self._condition(node)] * (end - start + 1)
        elif last.tag == "conditions":
            texts = re.split(r"(?<=\))\s*(?=\()", last.text)
            conditions = [self.terms.condition_in(text, last.span) for text in texts]
        else:
            op = Op.LE if last.tag == "limits" else Op.EQ
            conditions = [Condition(op, amount) for amount in self.terms.numbers(last)]
        return self.globals.bin_packing(items, sizes, start, conditions, last.tag == "condition")

    def knapsack(self, node: Element) -> Expr:
        items = self.terms.numbers(node.child("list"))
        conditions = list(map(self.terms.condition, node.all("condition")))
        if len(conditions) != 2:
            raise error("syntax", "<knapsack> needs two conditions", node.span)
        weights = (self.terms.numbers(node.child(t), len(items)) for t in ("weights", "profits"))
        sums = zip(conditions, (self.globals.sum(items, w) for w in weights), strict=True)
        return all_of([condition.on(amount) for condition, amount in sums])

    def circuit(self, node: Element) -> Expr:
        listed, size = self._list(node), node.find("size")
        items, start = self._numbered(listed, node)
        return self.globals.circuit(items, start, None if size is None else self._single(size))

    def instantiation(self, node: Element) -> Expr:
        items, listed = self.terms.items(node.child("list")), node.child("values")
        words = self.terms.words(listed)
        if len(words) != len(items):
            raise error("bad-length", "<list> and <values> differ in length", listed.span)
        pairs = [(item, word) for item, word in zip(items, words, strict=True) if word != "*"]
        return all_of([fold(Op.EQ, x, self.terms.constant(word, listed.span)) for x, word in pairs])

    def clause(self, node: Element) -> Expr:
        return any_of(map(truth, self.terms.numbers(self._list(node))))


class _Form(NamedTuple):
    read: Callable[[Constraints, Element], Expr]
    parts: str  # the children that it may have, each followed by its attributes after `@`
    attributes: str = ""


_EXTREME: Final = _Form(Constraints.extreme, "list@startIndex index@rank condition")
_EXTREME_INDEX: Final = _Form(Constraints.extreme, "list@startIndex condition", "rank")
_FORMS: Final = {
    "intension": _Form(Constraints.intension, "function"),
    "extension": _Form(Constraints.extension, "list supports conflicts"),
    "regular": _Form(Constraints.regular, "list transitions start final"),
    "mdd": _Form(Constraints.mdd, "list transitions"),
    "allDifferent": _Form(Constraints.all_different, "list matrix except"),
    "allEqual": _Form(Constraints.all_equal, "list except"),
    "ordered": _Form(Constraints.ordered, "list matrix lengths operator", "case"),
    "lex": _Form(Constraints.lex, "list matrix operator"),
    "precedence": _Form(Constraints.precedence, "list values@covered"),
    "sum": _Form(Constraints.sum, "list coeffs condition"),
    "count": _Form(Constraints.count, "list values condition"),
    "nValues": _Form(Constraints.n_values, "list except condition"),
    "cardinality": _Form(Constraints.cardinality, "list values@closed occurs"),
    "minimum": _EXTREME,
    "maximum": _EXTREME,
    "minimumArg": _EXTREME_INDEX,
    "maximumArg": _EXTREME_INDEX,
    "element": _Form(
        Constraints.element,
        "list@startIndex matrix@startRowIndex@startColIndex index@rank value condition",
    ),
    "channel": _Form(Constraints.channel, "list@startIndex value", "startIndex"),
    "noOverlap": _Form(Constraints.no_overlap, "origins lengths", "zeroIgnored"),
    "cumulative": _Form(Constraints.cumulative, "origins lengths ends heights condition"),
    "binPacking": _Form(
        Constraints.bin_packing, "list sizes condition conditions@startIndex limits loads"
    ),
    "knapsack": _Form(Constraints.knapsack, "list weights profits condition"),
    "circuit": _Form(Constraints.circuit, "list@startIndex size", "startIndex"),
    "instantiation": _Form(Constraints.instantiation, "list values"),
    "clause": _Form(Constraints.clause, "list"),
}
