"""A range between two cells of one row of data."""

import pytest

import cspdsl

LOOPS = [
    ("", "for l in leave for d in l.from..l.to"),
    ("", "for (_, a, b) in leave for d in a..b"),
    ("", "for l in leave for d in l[2]..l[3]"),
    ("", "for l in leave for d in 1..9 if d in l.from..l.to"),
    ("by name", "for l in leave for d in l.from..l.to"),
    ("by name", "for n in leave for d in leave[n].from..leave[n].to"),
]


def load(folder, cells, by, loop):
    (folder / "leave.csv").write_text(f"Name,From,To\nBo,1,2\nAl,{cells}\n")
    text = f'param leave from "leave.csv" {by}\nvar on[1..9] in bool\nrequire not on[d] {loop}'
    (folder / "p.csp").write_text(text)
    return cspdsl.load(folder / "p.csp")


@pytest.mark.parametrize(("by", "loop"), LOOPS)
def test_swapped_cells_are_an_error_at_their_row(tmp_path, by, loop):
    assert cspdsl.solve(load(tmp_path, "5,8", by, loop)).count == 2**3
    with pytest.raises(cspdsl.ProblemError) as fault:
        load(tmp_path, "8,5", by, loop)
    (found,) = fault.value.diagnostics
    assert (found.code, found.span.text) == ("backward-range", "Al,8,5")


@pytest.mark.parametrize(
    ("loop", "off"),
    [
        ("for l in leave if l.from <= l.to for d in l.from..l.to", 2),
        ("for l in leave for d in l.from + 1..l.to", 1),
        ("for l in leave for m in leave if l != m for d in l.from..m.to", 5),
    ],
)
def test_other_empty_ranges_pass(tmp_path, loop, off):
    assert cspdsl.solve(load(tmp_path, "8,5", "", loop)).count == 2 ** (9 - off)


@pytest.mark.parametrize("date", ["2027-01-11", "11.01.2027", "1/11/27", "11-Jan-2027"])
def test_dates_are_told_from_other_text(tmp_path, date):
    (tmp_path / "leave.csv").write_text(f"Name,From,To\nAl,{date},{date}\n")
    text = 'param leave from "leave.csv"\nvar x in 1..9\nrequire x != d ' + LOOPS[0][1]
    (tmp_path / "p.csp").write_text(text)
    with pytest.raises(cspdsl.ProblemError) as fault:
        cspdsl.load(tmp_path / "p.csp")
    assert "the day's number" in fault.value.diagnostics[0].hint
