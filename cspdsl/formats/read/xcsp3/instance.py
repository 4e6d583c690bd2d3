"""XCSP3-core (Boussemart, Lecoutre, Audemard and Piette): the structure of an instance."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Final

from cspdsl.formats.builder import Builder, over_limit, unknown, unsupported
from cspdsl.formats.read.xcsp3.constraints import Constraints, is_positional
from cspdsl.formats.read.xcsp3.terms import Terms, cell_ids, integer_set, whole_number
from cspdsl.formats.read.xml_tree import Element, check_shape, option, parse_xml
from cspdsl.formats.xcsp3_words import HIDDEN
from cspdsl.model.algebra.build import fold, times
from cspdsl.model.diagnostics import Source, Span, error
from cspdsl.model.evaluate import NumberTooLargeError
from cspdsl.model.expressions import Expr, Op, Variable
from cspdsl.model.limits import MAX_DOMAIN
from cspdsl.model.problem import Array, Objective, Problem, Shown
from cspdsl.model.text import cell_name
from cspdsl.model.text.wording import quoted
from cspdsl.model.values import Domain, Value

_NAME: Final = re.compile(r"[^\W\d]\w*")
_SIZE: Final = re.compile(r"(?:\[[0-9]{1,30}\]){1,32}")
_PARAMETER: Final = re.compile(r"%([0-9]{1,9}|\.\.\.)")
_IN_BRACKETS: Final = re.compile(r"\s*[,)]")  # what then follows a parameter
_OBJECTIVES: Final = ("expression", "sum", "product", "minimum", "maximum", "nValues")


def read(source: Source) -> Problem:
    root = parse_xml(source)
    if root.tag != "instance" or root.attributes.get("format") != "XCSP3":
        hint = 'its root element is <instance format="XCSP3">'
        raise error("wrong-format", "this is not an XCSP3 instance", root.span, hint)
    option(root, "type", "CSP", "COP")
    # Annotations only advise a solver's search.
    check_shape(root, ("variables", "constraints", "objectives", "annotations"), [*root.attributes])
    builder = Builder(source)
    _resolve_aliases(root, builder)
    declarations = _Declarations(builder, root.child("variables"))
    rules = _Rules(declarations.terms)
    try:
        if constraints := root.find("constraints"):
            rules.block(constraints, None)
        objectives = root.find("objectives")
        objective = None if objectives is None else rules.objective(objectives)
    except NumberTooLargeError as fault:
        raise error("limit", str(fault), rules.constraints.globals.span) from None
    arrays, shown = declarations.keep_mentioned()
    title = root.attributes.get("note")
    return builder.problem(title, arrays=arrays, shown=shown, objective=objective)


def _resolve_aliases(root: Element, builder: Builder) -> None:
    """An element with `as="id"` has the content of the earlier element with that id."""
    named: dict[str, Element] = {}

    def visit(node: Element) -> None:
        if (alias := node.attributes.get("as")) is not None:
            if alias not in named:
                raise unknown("earlier element", alias, named, node.span)
            original = named[alias]
            if node.text or node.children or any(child.children for child in original.children):
                raise unsupported(f"this use of `as` in <{node.tag}>", node.span)
            builder.spend(len(original.children), node.span)
            node.text, node.children = original.text, original.children
            if "type" in original.attributes:
                node.attributes.setdefault("type", original.attributes["type"])
        else:
            for child in node.children:
                visit(child)
        if "id" in node.attributes:
            named[node.attributes["id"]] = node

    visit(root)


class _Declarations:
    """The <variables> of an instance."""

    def __init__(self, builder: Builder, node: Element) -> None:
        self.builder = builder
        self.terms = Terms(builder)
        self.arrays: list[Array] = []
        self.hidden: set[Variable] = set()
        self._domains: dict[tuple[str, str], Domain] = {}
        check_shape(node, ("var", "array"))
        for child in node.children:
            name = child.attributes.get("id", "")
            if not _NAME.fullmatch(name):
                raise error("syntax", f"<{child.tag}> needs a name as its id", child.span)
            if name in self.terms.variables or name in self.terms.shapes:
                raise error("duplicate-name", f"{quoted(name)} is declared twice", child.span)
            kind, before = option(child, "type", "integer", "symbolic"), len(builder.variables)
            if child.tag == "array":
                self._array(name, kind, child)
            else:
                check_shape(child, (), ("type",))
                domain = self._domain(kind, child)
                self.terms.variables[name] = builder.variable(name, domain, child.span)
            if HIDDEN in child.attributes.get("class", "").split():
                self.hidden.update(builder.variables[before:])

    def _domain(self, kind: str, node: Element) -> Domain:
        if (kind, node.text) not in self._domains:
            if kind == "symbolic":
                domain = Domain.of(node.text.split())
                self.terms.symbols.update(node.text.split())
            else:
                domain = integer_set(node.text, node.span)
            if len(domain) > MAX_DOMAIN:
                raise over_limit(f"{MAX_DOMAIN:,} values in a domain", node.span)
            self._domains[kind, node.text] = domain
        return self._domains[kind, node.text]

    def _array(self, name: str, kind: str, node: Element) -> None:
        check_shape(node, ("domain",), ("type", "size", "startIndex"))
        size = "".join(node.attributes.get("size", "").split())
        if not _SIZE.fullmatch(size):
            raise error("syntax", 'an <array> needs a size such as size="[3][4]"', node.span)
        lengths = [int(length) for length in size[1:-1].split("][")]
        cells = math.prod(max(length, 1) for length in lengths)
        self.builder.reserve(cells, node.span)
        self.builder.spend(cells, node.span)
        start = whole_number(node, "startIndex")
        shape = self.terms.shapes[name] = [range(start, start + length) for length in lengths]
        others = None if node.children else self._domain(kind, node)
        domains: dict[tuple[int, ...], Domain] = {}
        for child in node.children:
            check_shape(child, (), ("for",))
            domain = self._domain(kind, child)
            for word in child.attributes.get("for", "").split():
                if word == "others":
                    others = domain
                    continue
                if node.attributes.get("as"):
                    word = name + word[word.find("[") :]
                found = self.terms.slices(word, child.span)
                if found is None or found[0] != name:
                    raise error("syntax", f"{quoted(word)} is not a part of {name}", child.span)
                domains.update(dict.fromkeys(product(*found[1]), domain))
        array: dict[tuple[Value, ...], Variable] = {}
        for key, cell in zip(product(*shape), cell_ids(name, shape), strict=True):
            if (own := domains.get(key, others)) is not None:
                array[key] = self.builder.variable(cell_name(name, key), own, node.span)
                self.terms.variables[cell] = array[key]
        self.arrays.append(Array(name, array))

    def keep_mentioned(self) -> tuple[tuple[Array, ...], tuple[Shown, ...] | None]:
        """Drop the variables that nothing mentions, and give the arrays and columns that remain.

        XCSP3's own tools do so, and published counts rely on it: models declare whole arrays and
        use some cells.
        """
        mentioned, variables = self.terms.mentioned, self.builder.variables
        if idle := [v for v in variables if not v.helper and v not in mentioned]:
            names = ", ".join(v.name for v in idle[:3])
            more = f" and {len(idle) - 3:,} more" if len(idle) > 3 else ""
            message = f"no constraint mentions {names}{more}"
            hint = "as in XCSP3's own tools, such variables are no part of a solution"
            self.builder.warn("unused-variable", message, idle[0].span, hint)
        variables[:] = [v for v in variables if v.helper or v in mentioned]
        for index, variable in enumerate(variables):
            variable.index = index
        arrays = [
            Array(name, {key: v for key, v in cells.items() if v in mentioned})
            for name, cells in self.arrays
        ]
        columns = (Shown(v.name, v) for v in variables if not v.helper and v not in self.hidden)
        return tuple(a for a in arrays if a.cells), tuple(columns) if self.hidden else None


class _Rules:
    """The <constraints> and <objectives> of an instance."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.builder = terms.builder
        self.constraints = Constraints(terms)

    def block(self, block: Element, label: str | None) -> None:
        check_shape(block, None)
        for node in block.children:
            own = node.attributes.get("note") or node.attributes.get("id") or label
            if node.tag == "block":
                self.block(node, own)
            elif node.tag == "group":
                self._group(node, own)
            elif node.tag == "slide":
                self._slide(node, own)
            else:
                self._post(node, node.span, own or (None if node.tag == "intension" else node.tag))

    def _post(self, node: Element, span: Span, label: str | None) -> None:
        self.constraints.globals.span = span
        self.builder.require(self.constraints.read(node), span, label)

    def _template(self, node: Element, other: str, attributes: Sequence[str] = ()) -> _Template:
        check_shape(node, None, attributes)
        found = [child for child in node.children if child.tag != other]
        if len(found) != 1 or not node.all(other):
            raise error("syntax", f"<{node.tag}> takes one constraint and <{other}>", node.span)
        return _Template(found[0], self.builder)

    def _group(self, node: Element, label: str | None) -> None:
        template = self._template(node, "args")
        for args in node.all("args"):
            check_shape(args, ())
            self.terms.positional = is_positional(template.node)
            filled = template.fill(self.terms.words(args), args.span)
            self._post(filled, args.span, label or filled.tag)

    def _slide(self, node: Element, label: str | None) -> None:
        template = self._template(node, "list", ("circular",))
        circular = option(node, "circular", "false", "true") == "true"
        lists, self.terms.positional = node.all("list"), False
        windows = [
            self._windows(listed, template.arity if len(lists) == 1 else 1, circular)
            for listed in lists
        ]
        for window in zip(*windows, strict=False):
            filled = template.fill([word for words in window for word in words], node.span)
            self._post(filled, node.span, label or filled.tag)

    def _windows(self, node: Element, width: int, circular: bool) -> Iterator[list[str]]:
        check_shape(node, (), ("offset", "collect"))
        words = self.terms.words(node)
        offset, width = whole_number(node, "offset", 1), whole_number(node, "collect", width)
        if offset < 1 or width < 1:
            raise error("syntax", "a <slide> must collect and move by at least 1", node.span)
        starts = range(0, len(words) if circular else max(len(words) - width + 1, 0), offset)
        self.builder.spend(len(starts) * width, node.span)
        return ([words[i % len(words)] for i in range(at, at + width)] for at in starts)

    def objective(self, objectives: Element) -> Objective:
        check_shape(objectives, ("minimize", "maximize"), ("combination",))
        if len(objectives.children) != 1:
            raise unsupported(f"having {len(objectives.children)} objectives", objectives.span)
        node = objectives.children[0]
        check_shape(node, ("list", "coeffs"), ("type",))
        decomposer, kind = self.constraints.globals, option(node, "type", *_OBJECTIVES)
        decomposer.span, self.terms.positional = node.span, False
        coeffs, listed = node.find("coeffs"), node.child("list") if node.children else node
        items = self.terms.numbers(listed, 1 if kind == "expression" else None)
        weights = None if coeffs is None else self.terms.numbers(coeffs, len(items))
        terms = items if weights is None else list(map(times, weights, items))
        expr: Expr
        if kind in ("expression", "sum"):
            expr = decomposer.sum(items, weights)
        elif kind == "nValues":
            expr = decomposer.distinct_values(terms, Domain())
        else:
            expr = fold({"product": Op.MUL, "minimum": Op.MIN, "maximum": Op.MAX}[kind], *terms)
        return Objective(expr, node.tag == "maximize", node.span)


class _Template:
    """A constraint with the parameters `%0`, `%1`, and `%...` for all after the highest."""

    def __init__(self, node: Element, builder: Builder) -> None:
        self.node = node
        self.builder = builder
        self.parts = {part for part in (node, *node.children) if "%" in part.text}
        found = [name for part in self.parts for name in _PARAMETER.findall(part.text)]
        self.open_ended = "..." in found
        self.arity = max((int(name) + 1 for name in found if name != "..."), default=0)
        # Tables are read once and shared, so they cost nothing here.
        texts = [p.text for p in (node, *node.children) if p.tag not in ("supports", "conflicts")]
        self.cost = 1 + sum(map(len, texts)) // 8

    def fill(self, words: list[str], span: Span) -> Element:
        if len(words) < self.arity or (len(words) > self.arity and not self.open_ended):
            message = f"there are {len(words)} arguments where the constraint takes {self.arity}"
            raise error("bad-length", message, span)
        self.builder.spend(self.cost, span)

        def argument(match: re.Match[str]) -> str:
            if match[1] != "...":
                text = words[int(match[1])]
            else:
                in_brackets = _IN_BRACKETS.match(match.string, match.end())
                text = ("," if in_brackets else " ").join(words[self.arity :])
            if len(text) > 16:
                self.builder.spend(len(text) // 8, span)
            return text

        def filled(part: Element) -> Element:
            if part not in self.parts:
                return part
            text = _PARAMETER.sub(argument, part.text)
            return Element(part.tag, part.attributes, span, text, part.children)

        node = filled(self.node)
        return Element(
            node.tag, node.attributes, node.span, node.text, [*map(filled, node.children)]
        )
