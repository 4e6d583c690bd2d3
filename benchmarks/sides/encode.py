"""The flat model in each peer's own input format."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations, product

from benchmarks.sides.flat import Cnf, Flat


def _line(*numbers: object) -> str:
    return " ".join(map(str, numbers))


def _counted(numbers: Iterable[int]) -> str:
    items = list(numbers)
    return _line(len(items), *items)


def gecode(flat: Flat) -> str:
    """Numbers for gecode.cpp. Every list starts with its length."""
    tables = flat.all_tables()
    lines = [_line(len(flat.domains)), *map(_counted, flat.domains), _line(len(tables))]
    for scope, forbidden in tables:
        allowed = (
            row for row in product(*(flat.domains[x] for x in scope)) if row not in forbidden
        )
        lines += [_counted(scope), _counted(value for row in allowed for value in row)]
    lines.append(_line(len(flat.distinct)))
    for terms in flat.distinct:
        lines += map(_counted, zip(*terms, strict=True))
    lines.append(_line(len(flat.equations)))
    for variables, weights, total in flat.equations:
        lines += [_counted(variables), _counted(weights), _line(total)]
    return "\n".join(lines)


def answer_set_program(flat: Flat) -> str:
    rules = [
        f"1 {{ {'; '.join(f'x({x},{a})' for a in domain)} }} 1."
        for x, domain in enumerate(flat.domains)
    ]
    for scope, forbidden in flat.all_tables():
        for row in sorted(forbidden):
            rules.append(f":- {', '.join(map('x({},{})'.format, scope, row))}.")
    for terms in flat.distinct:
        takers = defaultdict(list)
        for x, offset in terms:
            for a in flat.domains[x]:
                takers[a + offset].append(f"x({x},{a})")
        # With no value to spare each is taken, which prunes far more than "at most once".
        fewest = int(len(takers) == len(terms))
        for atoms in takers.values():
            if len(atoms) == 2 and not fewest:
                rules.append(f":- {', '.join(atoms)}.")
            else:
                rules.append(f":- not {fewest} {{ {'; '.join(atoms)} }} 1.")
    for variables, weights, total in flat.equations:
        items = (f"{w}*V,{x} : x({x},V)" for x, w in zip(variables, weights, strict=True))
        rules.append(f":- not #sum {{ {'; '.join(items)} }} = {total}.")
    return "\n".join(rules)


def wcsp(flat: Flat) -> str:
    """A weighted CSP for toulbar2, where a cost of 1 forbids. Values go by position."""

    def function(variables: tuple[int, ...], default: int, rows: list[tuple[int, ...]]) -> str:
        domains = [flat.domains[x] for x in variables]
        exceptions = (_line(*map(list.index, domains, row), 1 - default) for row in rows)
        return "\n".join([_line(len(variables), *variables, default, len(rows)), *exceptions])

    functions = [function(scope, 0, sorted(rows)) for scope, rows in flat.all_tables(True)]
    for equation in flat.equations:
        allowed = [(*head, last) for head, last in flat.completions(equation) if last is not None]
        functions.append(function(equation.variables, 1, allowed))
    sizes = [len(domain) for domain in flat.domains]
    header = _line("flat", len(sizes), max(sizes), len(functions), 1)
    return "\n".join([header, _line(*sizes), *functions, ""])


def direct_cnf(flat: Flat) -> Cnf:
    """One Boolean for each value of each variable."""
    values = [(x, a) for x, domain in enumerate(flat.domains) for a in domain]
    literal = {value: number for number, value in enumerate(values, 1)}
    clauses = []
    for x, domain in enumerate(flat.domains):
        clauses.append([literal[x, a] for a in domain])
        clauses += [[-literal[x, a], -literal[x, b]] for a, b in combinations(domain, 2)]
    for scope, forbidden in flat.all_tables(True):
        for row in sorted(forbidden):
            clauses.append([-literal[value] for value in zip(scope, row, strict=True)])
    for equation in flat.equations:
        for head, last in flat.completions(equation):
            clause = [-literal[value] for value in zip(equation.variables, head, strict=False)]
            if last is not None:
                clause.append(literal[equation.variables[-1], last])
            clauses.append(clause)
    return Cnf(len(values), clauses)
