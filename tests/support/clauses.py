"""Clauses as lists of DIMACS literals."""


def cnf(n, clauses, shown=None):
    lines = [f"p cnf {n} {len(clauses)}", *(" ".join(map(str, [*c, 0])) for c in clauses)]
    if shown is not None:
        lines.append(" ".join(map(str, ["c p show", *shown, 0])))
    return "\n".join(lines)


def satisfies(row, clauses):
    return all(any(row[abs(x) - 1] == (x > 0) for x in clause) for clause in clauses)
