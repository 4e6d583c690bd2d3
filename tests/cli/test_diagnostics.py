"""How a diagnostic is laid out."""

from support.cli import plain

from cspdsl.model.diagnostics import Diagnostic, Source, Span, whole_file


def at(text, wanted, name="a.csp"):
    source = text if isinstance(text, Source) else Source(name, text)
    start = source.text.rindex(wanted)
    return Span(source, start, start + len(wanted))


def excerpt(span):
    return plain([Diagnostic("code", "message", span)]).splitlines()[3:]


def test_hint_and_related_places():
    source = Source("a.csp", "var x in bool\n" + "\n" * 8 + "let x = 1\n")
    related = ((Span(source, 4, 5), "first here"), (at("x: 3", "x", "d.yaml"), "and here"))
    assert plain(
        [Diagnostic("twice", "again", at(source, "x"), "rename it", "warning", related)]
    ) == (
        "warning[twice]: again\n"
        "  --> a.csp:10:5\n"
        "   |\n"
        "10 | let x = 1\n"
        "   |     ^\n"
        "   |\n"
        " 1 | var x in bool\n"
        "   |     - first here\n"
        "  --> d.yaml:1:1\n"
        " 1 | x: 3\n"
        "   | - and here\n"
        "   = hint: rename it\n"
    )


def test_a_fault_of_the_whole_file_is_one_line():
    diagnostic = Diagnostic("unreadable", "no such file", whole_file("a\nb.csp"))
    assert plain([diagnostic]) == "error[unreadable]: a\\nb.csp: no such file\n"


def test_underline_follows_tabs_wide_characters_and_escapes():
    assert excerpt(at("\t日本\x1b = 語y", "語y")) == [
        "1 |     日本\\x1b = 語y",
        "  |                ^^^",
    ]


def test_a_long_line_is_cut_around_the_span():
    line, marks = excerpt(at("a + " * 5000 + "wrong" + " + b" * 5000, "wrong"))
    assert len(line) <= 80
    assert line.startswith("1 | ...")
    assert line.endswith("...")
    assert marks.index("^^^^^") == line.index("wrong")


def test_a_span_of_many_lines_shows_its_ends():
    text = "".join(f"line{n}\n" for n in range(1, 10))
    numbered = [line for line in excerpt(at(text, text)) if "^" not in line]
    assert numbered == ["1 | line1", "2 | line2", "3 | line3", "...", "9 | line9"]


def test_the_end_of_the_file_is_marked_on_the_last_line():
    source = Source("a.csp", "var x in\n")
    assert excerpt(Span(source, 9, 9)) == ["1 | var x in", "  |         ^"]
