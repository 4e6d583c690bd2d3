"""One tree from a UVL model: imported models are put in place, and clones are made."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Final, NamedTuple

from cspdsl.formats.builder import Branch, Builder, exact_number, span_of, unsupported
from cspdsl.formats.read.feature_tree import FeatureTree, Group, Place
from cspdsl.formats.read.uvl.lines import Token
from cspdsl.formats.read.uvl.syntax import branches, dotted, imports_of, name_of, parse_uvl
from cspdsl.inputs.paths import Files
from cspdsl.model.diagnostics import Source, Span, error
from cspdsl.model.text.wording import quoted
from cspdsl.model.values import BOOLEANS, Domain, Value

_TYPES: Final = ("Boolean", "Integer", "Real", "String")
_FEATURE_COST: Final = 30  # of the file's terms, for a feature that is imported or cloned


@dataclass(eq=False)
class Model:
    """One file, where it is used. Its features' names start with `prefix`."""

    source: Source
    prefix: str
    namespace: str | None = None
    imports: dict[str, tuple[Source, Span]] = field(default_factory=dict)  # by alias
    root: Declared | None = None

    def span(self, item: Branch | Token) -> Span:
        return span_of(item, self.source)


class Formula(NamedTuple):
    model: Model
    tree: Branch | Token
    span: Span


@dataclass(eq=False)
class Declared:
    """A feature as it is written. Inside a feature with a cardinality, it has many places."""

    name: str
    span: Span
    cloned: tuple[Declared, ...]  # the features above it that have a cardinality, outermost first
    type: str = "Boolean"
    copies: range | None = None
    attributes: dict[str, Value] = field(default_factory=dict)
    groups: list[tuple[str, Span, tuple[int, int | None] | None, list[Declared]]] = field(
        default_factory=list
    )
    places: dict[str, Place] = field(default_factory=dict)  # by the ending that clones add
    # By its own ending: for each clone, the feature that switches it on, and its ending.
    clones: dict[str, list[tuple[Place, str]]] = field(default_factory=dict)


class Composition:
    def __init__(self, builder: Builder, files: Files) -> None:
        self.builder = builder
        self.files = files
        self.declared: dict[str, Declared] = {}
        self.formulas: list[Formula] = []
        self.tree = FeatureTree(builder)
        self.typed: dict[Place, str] = {}
        self._trees: dict[Source, Branch] = {}
        self.model = Model(builder.source, "")
        self._place_all(self._read(self.model, ()))
        self.has_clones = any(feature.cloned for feature in self.declared.values())

    def _read(
        self, model: Model, cloned: tuple[Declared, ...], root: Declared | None = None
    ) -> Declared:
        """Declare a file's features. `root` stands for its root in the file that imports it."""
        if model.source not in self._trees:
            self._trees[model.source] = parse_uvl(model.source)
        tree = self._trees[model.source]
        for namespace in branches(tree, "namespace"):
            model.namespace = dotted(namespace.children[0])
        for name, written, span in imports_of(tree, model.source):
            if name in model.imports:
                raise error("duplicate-name", f"{quoted(name)} is imported twice", span)
            model.imports[name] = self.files.read(written, span), span
        top = branches(tree, "features")[0].children[1]
        found: list[Declared] = []
        pending = [(top, cloned, found)]
        while pending:
            written_as, above, siblings = pending.pop()
            siblings.append(feature := self._declare(model, written_as, above, root))
            root, below = None, []
            inside = (*feature.cloned, feature) if feature.copies else feature.cloned
            for group in branches(written_as, "group"):
                kind, members = group.children[0], list[Declared]()
                sizes = _cardinality(model, kind) if kind.type == "CARDINALITY" else None
                feature.groups.append((kind.replace(" ", ""), model.span(kind), sizes, members))
                below += [(child, inside, members) for child in group.children[2:]]
            pending += reversed(below)
        for constraints in branches(tree, "constraints"):
            start = constraints.children[0].end_pos
            for formula, newline in (line.children for line in constraints.children[1:]):
                span = Span(model.source, start, newline.start_pos)
                self.formulas.append(Formula(model, formula, span))
                start = newline.end_pos
        model.root = found[0]
        return found[0]

    def _declare(
        self, model: Model, tree: Branch, cloned: tuple[Declared, ...], known: Declared | None
    ) -> Declared:
        parts: dict[str, list[Branch]] = {}
        for child in tree.children:
            if not isinstance(child, str):
                parts.setdefault(child.data, []).append(child)
        *types, reference = parts["reference"]
        written, span = dotted(reference), model.span(reference)
        name = model.prefix + written
        if known is not None and known.name != name:
            message = f"the root of the imported model is {quoted(written)}"
            raise error("unknown-name", message, known.span, "only the root can be put in the tree")
        if known is None and name in self.declared:
            hint = f"it is also on line {self.declared[name].span.line}"
            raise error("duplicate-name", f"{quoted(name)} is declared twice", span, hint)
        if model.prefix:
            self.builder.spend(_FEATURE_COST, span)
        feature = self.declared[name] = known or Declared(name, span, cloned)
        for kind in map(dotted, types):
            if kind not in _TYPES:
                raise error(
                    "syntax", f"did not expect {quoted(written)} here", span, "quote the name"
                )
            feature.type = kind
        for clones in parts.get("clones", ()):
            feature.copies = _copies(model, clones.children[0], feature)
        for attributes in parts.get("attributes", ()):
            given: dict[str, Value] = {}
            for key, *value in (a.children for a in branches(attributes, "attribute")):
                held = feature.attributes[name_of(key)] = _value(model, value[0]) if value else True
                if given.setdefault(name_of(key), held) != held:
                    message, hint = f"{quoted(name_of(key))} has two values", "keep one of them"
                    self.builder.slip("duplicate-name", message, model.span(key), hint)
            for own in branches(attributes, "own_constraints"):
                self.formulas += [Formula(model, x, model.span(x)) for x in own.children]
        alias = ".".join(map(name_of, reference.children[:-1]))
        if alias in model.imports:
            source, line = model.imports[alias]
            with self.files.inside(source, line):
                self._read(Model(source, f"{model.prefix}{alias}."), cloned, feature)
        return feature

    def _place_all(self, root: Declared) -> None:
        """As UVL's reference library expands `A cardinality [1..2]`.

        A gets the alternatives A-1 and A-2. Under A-2 are A-2-1 and A-2-2, each with a copy of
        all that is under A, whose names get the same ending.
        """
        sizes: dict[Declared, int] = {}
        for feature in reversed(self.declared.values()):
            size = 1
            for *_, members in feature.groups:
                size += sum(map(sizes.__getitem__, members))
            if (copies := feature.copies) and copies != range(1, 2):
                numbers = copies.stop - copies.start
                size = 1 + numbers + size * numbers * (copies.start + copies.stop - 1) // 2
                self.builder.reserve(size, feature.span)
            sizes[feature] = size
        self.builder.reserve(sizes[root], root.span)
        self._taken = set(self.declared)
        stack = [self._place(root, None, "")]
        while stack:
            if (below := next(stack[-1], None)) is None:
                stack.pop()
            else:
                stack.append(self._place(*below))

    def _place(
        self, feature: Declared, group: Group | None, ending: str
    ) -> Iterator[tuple[Declared, Group, str]]:
        """Add a feature, and ask for each of its children in turn."""
        domain = BOOLEANS if feature.type == "Boolean" else Domain()  # until its bounds are known
        abstract = feature.attributes.get("abstract") is True
        name = self._name(feature, ending)
        place = self.tree.add(name, feature.span, group, feature.attributes, abstract, domain)
        feature.places[ending] = place
        if feature.type != "Boolean":
            self.typed[place] = feature.type
        if feature.copies in (None, range(1, 2)):
            feature.clones[ending] = [(place, ending)]
            if feature.groups:
                yield from self._children(feature, place, ending)
            return
        feature.clones[ending] = []
        numbers = self.tree.group(place, "alternative", feature.span)
        for number in feature.copies or ():
            name = self._name(feature, f"{ending}-{number}")
            switch = self.tree.add(name, feature.span, numbers, {}, True)
            clones = self.tree.group(switch, "mandatory", feature.span)
            for own in (f"{ending}-{number}-{copy}" for copy in range(1, number + 1)):
                clone = self.tree.add(self._name(feature, own), feature.span, clones, {}, True)
                feature.clones[ending].append((switch, own))
                yield from self._children(feature, clone, own)

    def _children(
        self, feature: Declared, place: Place, ending: str
    ) -> Iterator[tuple[Declared, Group, str]]:
        groups = [self.tree.group(place, *group[:3]) for group in feature.groups]
        for group, (*_, members) in zip(groups, feature.groups, strict=True):
            yield from ((member, group, ending) for member in members)

    def _name(self, feature: Declared, ending: str) -> str:
        name = feature.name + ending
        while ending and name in self._taken:
            name += "_"
        self._taken.add(name)
        return name

    def find(self, model: Model, name: str) -> Declared | None:
        found = self.declared.get(model.prefix + name)
        return found or self.declared.get(model.prefix + name.removeprefix(f"{model.namespace}."))

    def contexts(self, mentioned: list[Declared]) -> Iterator[dict[Declared, tuple[Place, str]]]:
        """Each way to choose one clone of every cloned feature above some features."""
        cloned = list(dict.fromkeys(above for feature in mentioned for above in feature.cloned))

        def choose(
            at: int, chosen: dict[Declared, tuple[Place, str]]
        ) -> Iterator[dict[Declared, tuple[Place, str]]]:
            if at == len(cloned):
                yield chosen
                return
            for clone in cloned[at].clones.get(ending_in(chosen, cloned[at]), ()):
                self.builder.spend(_FEATURE_COST, cloned[at].span)
                yield from choose(at + 1, {**chosen, cloned[at]: clone})

        return choose(0, {})


def ending_in(context: dict[Declared, tuple[Place, str]], feature: Declared) -> str:
    return context[feature.cloned[-1]][1] if feature.cloned else ""


def _cardinality(model: Model, token: Token) -> tuple[int, int | None]:
    ends = [end.strip() for end in token[1:-1].split("..")]
    numbers = [int(exact_number(end, model.span(token))) for end in ends if end != "*"]
    return numbers[0], None if ends[-1] == "*" else numbers[-1]


def _copies(model: Model, token: Token, feature: Declared) -> range:
    (least, most), span = _cardinality(model, token), model.span(token)
    if most is None:
        message = f"{quoted(feature.name)} can have any number of clones, so no count exists"
        raise error("infinite", message, span, f"give it a most, as in `[{least}..{least + 3}]`")
    if least > most:
        raise error("syntax", "this cardinality ends below its start", span)
    if feature.type != "Boolean" and (least, most) != (1, 1):
        hint = "put the cardinality on a Boolean feature above it"
        raise unsupported(f"a cardinality on a feature of type {feature.type}", span, hint)
    return range(least, most + 1)


def _value(model: Model, item: Branch | Token) -> Value:
    """None for a list or a nested attribute, which no rule can use."""
    if not isinstance(item, str):
        return None
    if item.type.endswith("NUMBER"):
        return exact_number(item, model.span(item))
    return item == "true" if item.type in ("TRUE", "FALSE") else item[1:-1]
