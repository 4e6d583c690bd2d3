"""Random PICT models, with the values that are easy to type or compare wrongly."""

NUMBERS = ["0", "1", "2", "10", "-3", "1.50", "1e1", "0x10", "0X.8p2", "Inf", "-infinity", "NaN"]
TEXTS = ["a", "B", "ab", "Ab", "10", "9", "Maße", "MASSE", "é", "É", "_x", "1e999", "0x", "a*"]
RELATIONS = ["=", "<>", "<", "<=", ">", ">="]


def model(draw):
    sorts = {name: draw.choice(["number", "number", "text", "mixed"]) for name in "ABCD"}
    lines = []
    for name, sort in sorts.items():
        values = draw.sample(TEXTS if sort == "text" else NUMBERS, 3)
        values = [value + draw.choice(["", "", " (3)", "(0x2)"]) for value in values]
        if sort != "number" or draw.random() < 0.3:
            values.append("~77" if sort == "number" else draw.choice(["~zz", "~ 5x"]))
        lines.append(f"{name}{draw.choice([':', ',', ' :'])} {', '.join(values)}")

    def constant(name):
        return draw.choice(NUMBERS) if sorts[name] == "number" else f'"{draw.choice(TEXTS)}"'

    def term():
        name, form, maybe = draw.choice("ABCD"), draw.random(), draw.choice(["", "NOT "])
        twins = [other for other in sorts if other != name and sorts[other] == sorts[name]]
        if twins and (form < 0.3 or sorts[name] == "mixed"):
            return f"[{name}] {draw.choice(RELATIONS)} [{draw.choice(twins).lower()}]"
        if form < 0.4 or sorts[name] == "mixed":
            return f"Is{draw.choice(['Negative', 'Positive'])}({draw.choice([name, ''])})"
        if form < 0.55:
            return f"[{name}] {maybe}IN {{{constant(name)}, {constant(name)}}}"
        if form < 0.7 and sorts[name] == "text":
            pattern = "".join(draw.choices("a*b?e*", k=draw.randint(1, 3)))
            return f'[{name}] {maybe}LIKE "{pattern}"'
        return f"[{name}] {draw.choice(RELATIONS)} {constant(name)}"

    def predicate(depth=2):
        if not depth or draw.random() < 0.5:
            return term()
        form = draw.choice(["{} AND {}", "{} OR {}", "{} or {}", "({} OR {})", "NOT {}"])
        return form.format(predicate(depth - 1), predicate(depth - 1))

    for _ in range(draw.randint(1, 2)):
        form = draw.choice(["IF {} THEN {};", "IF {} THEN {} ELSE {};", "IF\n{} THEN\n{};"])
        lines.append(form.format(predicate(), predicate(), predicate()))
    return "\n".join([*lines, draw.choice(["", f"{term()} OR {predicate()};"])]) + "\n"
