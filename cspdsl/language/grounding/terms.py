"""Building ground expressions: what kind each is, and one shared copy of each domain and table."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from cspdsl.language.grounding.objects import (
    KIND_OF_THING,
    MAPPING,
    Choice,
    Header,
    Items,
    Keyed,
    Lookup,
    Order,
    Ranked,
    Thing,
    are_scalar,
    is_constant,
    plain,
)
from cspdsl.model.automaton import Automaton
from cspdsl.model.diagnostics import Diagnostic, Span
from cspdsl.model.expressions import Expr, Node, Op, Row, Table, Variable
from cspdsl.model.kinds import (
    BOOLEAN,
    KIND_OF_OP,
    LIST,
    NONE,
    NUMBER,
    NUMERIC,
    PICKING,
    SYMBOL,
    UNDEFINED_BIT,
    any_kind,
    kind_of_constants,
)
from cspdsl.model.limits import MAX_DEPTH
from cspdsl.model.values import BOOLEANS, Domain, Steps

if TYPE_CHECKING:
    from cspdsl.language.syntax.patterns import Word

_TOTAL = frozenset({Op.ADD, Op.NEG, Op.MUL, Op.ABS})


@dataclass(eq=False, repr=False)
class Origins:
    """Where variables and expressions took their values from. `--where` needs it too."""

    mappings: dict[Variable, Keyed] = field(default_factory=dict)
    orders: dict[Variable | Node, Order] = field(default_factory=dict)
    headers: list[Header] = field(default_factory=list)
    # Slips in YAML and JSON, by the key that leads to them.
    if_named: dict[str, Diagnostic] = field(default_factory=dict)
    defaults: set[str] = field(default_factory=set)  # the symbols of defaults that were overridden

    def copy(self) -> Origins:
        return Origins(*map(copy, vars(self).values()))


class Terms:
    """The variables of one problem, and what is known about expressions over them."""

    def __init__(self) -> None:
        self.variables: list[Variable] = []
        self.kinds: list[int] = []  # by Variable.index
        self.lookups: dict[Node, Lookup] = {}  # ELEMENT nodes whose index may miss
        self.holes: dict[Node, Lookup] = {}  # those that have `none`, or text among numbers
        self.origins = Origins()
        self.has_enums = False
        self.ranks: dict[tuple[Expr, Order], Expr] = {}  # positions in enums
        self.texts: dict[str, Span] = {}  # where text that may be a pattern is written
        self.patterns: dict[tuple[str, int], tuple[Automaton, list[Word]]] = {}
        self.picks_labels = False  # whether a variable index can give `none` or a symbol
        self._domain_kinds: dict[Domain, int] = {}
        self._node_kinds: dict[Node, int] = {}
        self._domains: dict[Hashable, Domain] = {(BOOLEANS.parts, BOOLEAN): BOOLEANS}
        self._tables: dict[tuple[Row, ...], Table] = {}
        self._covered: dict[tuple[Domain, Domain], bool] = {}
        self._depths: dict[Node, int] = {}  # of named expressions

    def add_variable(self, variable: Variable) -> None:
        domain = variable.domain
        if domain not in self._domain_kinds:
            self._domain_kinds[domain] = kind_of_constants(domain)
        self.variables.append(variable)
        self.kinds.append(self._domain_kinds[domain])

    def shared(self, domain: Domain, kind: int) -> Domain:
        """The first domain seen with these values."""
        if kind & LIST or kind & NUMERIC == NUMERIC:
            return domain  # it would be confused with one that has `true` for 1
        if (
            kind & SYMBOL
            and self.has_enums
            and any(Ranked in map(type, part) for part in domain.parts if type(part) is tuple)
        ):
            return domain  # or with one whose symbols are of no enum
        return self._domains.setdefault((domain.parts, kind), domain)

    def counting(self, size: int) -> Domain:
        """The positions of a list."""
        return self.shared(Domain(Steps(range(1, size + 1))), NUMBER)

    def table(self, rows: tuple[Row, ...]) -> Table:
        return self._tables.setdefault(rows, Table(rows))

    def kind(self, thing: Thing) -> int:
        if type(thing) is Variable:
            return self.kinds[thing.index]
        if type(thing) is Node:
            if thing.op not in PICKING:
                return KIND_OF_OP[thing.op]
            if thing not in self._node_kinds:
                missing = UNDEFINED_BIT if thing.op is Op.ELEMENT else 0
                self._node_kinds[thing] = any_kind(map(self.kind, thing.args[1:])) | missing
            return self._node_kinds[thing]
        if type(thing) is Choice:
            return any_kind(map(self.kind, thing.options))
        if type(thing) is Keyed:
            return LIST if thing.array else MAPPING
        return KIND_OF_THING[type(thing)]

    def order_of(self, thing: Thing) -> Order | None:
        """The enum that a thing was drawn from."""
        if type(thing) is Ranked:
            return thing.order
        return self.origins.orders.get(thing) if isinstance(thing, Variable | Node) else None

    def may_be_undefined(self, expr: Thing) -> bool:
        """False only where that is plain at a glance."""
        if type(expr) is not Node or expr.op.is_boolean:
            return False
        return expr.op not in _TOTAL or any(
            type(arg) is Node or self.kind(arg) & ~NUMERIC for arg in expr.args
        )

    def truth(self, expr: Expr) -> Expr:
        """Exactly true or false: `none` and undefined become false."""
        if is_constant(expr):
            return expr is True
        return expr if self.kind(expr) == BOOLEAN else Node(Op.EQ, (expr, True))

    def choose(
        self,
        selector: Expr,
        keys: Domain | None,
        options: Sequence[Thing],
        lookup: Lookup | None = None,
    ) -> Thing:
        """The option at a variable index; without `keys`, the first or second by a condition."""
        if not are_scalar(options):
            return Choice(selector, keys, options, lookup)
        return self.pick(selector, keys, options, lookup)

    def pick(
        self, selector: Expr, keys: Domain | None, options: Sequence[Expr], lookup: Lookup | None
    ) -> Node:
        orders = set(map(self.order_of, options)) - {None} if self.has_enums else set()
        if orders:
            options = [plain(option) if type(option) is Ranked else option for option in options]
        node = Node(Op.IF if keys is None else Op.ELEMENT, (selector, *options), keys)
        if len(orders) == 1 and (order := orders.pop()):
            self.origins.orders[node] = order
        if keys is not None and lookup is not None and not self._covers(keys, selector):
            self.lookups[node] = lookup
        if keys is not None and not {str, type(None)}.isdisjoint(map(type, options)):
            self.picks_labels = True
            if lookup is not None and self.kind(node) & (NUMERIC | NONE):
                self.holes[node] = lookup
        return node

    def repick(self, choice: Choice, options: Sequence[Expr]) -> Node:
        """The same choice, among one value for each of its options."""
        return self.pick(choice.selector, choice.keys, options, choice.lookup)

    def _covers(self, keys: Domain, index: Expr) -> bool:
        if isinstance(index, Node):
            options = index.args[1:] if index.op in PICKING else (index,)
            return all(type(o) is not Node and self._covers(keys, o) for o in options)
        if not isinstance(index, Variable):
            return index in keys
        pair = (keys, index.domain)
        if pair not in self._covered:
            self._covered[pair] = all(value in keys for value in index.domain)
        return self._covered[pair]

    def as_choice(self, thing: Thing) -> Choice | None:
        """The alternatives of a thing that may be a list, but is not known to be which."""
        if type(thing) is Choice:
            return thing
        if type(thing) is Variable and self.kind(thing) & LIST:
            return Choice(thing, thing.domain, tuple(thing.domain), None)
        if type(thing) is Node and thing.op in PICKING and self.kind(thing) & LIST:
            return self.unpicked(thing)
        return None

    def unpicked(self, node: Node) -> Choice:
        """What `pick` made a node of."""
        keys = node.data if isinstance(node.data, Domain) else None
        return Choice(
            node.args[0], keys, node.args[1:], self.lookups.get(node) or self.holes.get(node)
        )

    def too_deep(self, expr: Thing, *, named: bool = False) -> bool:
        """Whether an expression passes MAX_DEPTH. A named one is measured only once."""
        if type(expr) is not Node:
            return False
        return self._depth(expr, self._depths if named else {}, MAX_DEPTH) > MAX_DEPTH

    def _depth(self, node: Node, known: dict[Node, int], room: int) -> int:
        depth = known.get(node) or self._depths.get(node)
        if depth is None:
            depth = 0 if room else MAX_DEPTH
            for arg in node.args:
                if type(arg) is Node and depth < MAX_DEPTH:
                    depth = max(depth, self._depth(arg, known, room - 1))
            depth += 1
            if depth <= MAX_DEPTH:
                known[node] = depth
        return depth


def symbols_in(thing: Thing) -> Iterator[str]:
    """Those that a thing may turn out to be."""
    stack, seen = [thing], set[Node | Domain]()
    while stack:
        item = stack.pop()
        if isinstance(item, str):
            yield item
        elif isinstance(item, Variable) and item.domain not in seen:
            seen.add(item.domain)
            stack += (v for part in item.domain.parts if type(part) is tuple for v in part)
        elif isinstance(item, Node) and item.op in PICKING and item not in seen:
            seen.add(item)
            stack += item.args[1:]


def has_variables(thing: Thing) -> bool:
    return any(type(leaf) in (Variable, Node) for leaf in leaves(thing))


def leaves(thing: Thing) -> list[Thing]:
    """The things inside lists, mappings and choices, at any depth."""
    found: list[Thing] = []
    stack = [thing]
    while stack:
        item = stack.pop()
        if type(item) is Items:
            stack.extend(reversed(item))
        elif type(item) is Keyed:
            stack.extend(reversed(item.items))
        elif type(item) is Choice:
            stack.extend((*item.options, item.selector))
        else:
            found.append(item)
    return found
