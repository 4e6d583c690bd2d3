"""A sheet of a workbook stands wherever CSV does."""

import datetime
import zipfile
from fractions import Fraction
from pathlib import Path

import pytest
import xlsxwriter
from support.cli import cspdsl
from support.workbooks import save

from cspdsl import ProblemError, load, open_set, solve
from cspdsl.inputs.data import data_source
from cspdsl.inputs.source import MAX_FILE_BYTES
from cspdsl.inputs.tables import read_table

HEADER, BODY = ["Name", "Max watts", "Price"], [["Wren", 65, 139.5], ["Kite", 105, 249]]
BODY += [["Lark", 35, 99.99]]
RULES = 'param cpus from "{}" by name\nvar cpu in cpus\nrequire cpu.price < 200\n'


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=["xlsx", "ods"])
def book(request):
    return f"parts.{request.param}"


def cheap(path):
    Path("p.csp").write_text(RULES.format(path))
    return [row["cpu"] for row in solve(load("p.csp"))]


def fault(path):
    with pytest.raises(ProblemError) as caught:
        cheap(path)
    return str(caught.value)


def test_a_cell_keeps_its_type(book):
    texts = ["12", "3.10", "007", "true", "none", "$4", "1,5", 'a "b"\nc', "1e3"]
    others = [12, 0.1 + 0.2, 1.234, 1e-7, True, None, datetime.date(2024, 1, 31)]
    others += [datetime.datetime(2024, 1, 31, 9, 30)]
    row = texts + others
    save(book, S=[[f"c{n}" for n in range(len(row))], row])
    (read,) = read_table(data_source(Path(book).read_bytes(), book)).rows
    wanted = [*texts, 12, Fraction("0.3"), Fraction("1.234"), Fraction("1e-7"), True, None]
    wanted += ["2024-01-31", "2024-01-31T09:30:00"]
    assert [(type(v), v) for v in read] == [(type(v), v) for v in wanted]


@pytest.mark.parametrize(
    ("rows", "merged"),
    [
        ([HEADER, *BODY], []),
        ([["Spring list", None, None], HEADER, *BODY], ["A1:C1"]),
        ([[None, "Spring list"], HEADER, *BODY], []),
        ([[], ["Spring list"], ["As of", "May"], [], HEADER, [], BODY[0], [], *BODY[1:], []], []),
        ([["Spring list"], [], *([None, None, *row] for row in (HEADER, *BODY))], []),
        ([[*HEADER, "Note"], [*BODY[0], "#N/A"], [*BODY[1], "=A1"], BODY[2]], []),
    ],
)
def test_the_layout_makes_no_difference(book, rows, merged):
    save(book, merged, CPUs=rows, Empty=[])
    assert cheap(book) == ["Wren", "Lark"]


def test_one_of_several_sheets_is_named(book):
    save(book, Disks=[HEADER, ["Slab", 5, 50]], CPUs=[HEADER, *BODY])
    assert cheap(f"{book}#CPUs") == cheap(f"{book}#cpus") == ["Wren", "Lark"]
    assert "several sheets: `Disks`, `CPUs`" in fault(book)
    assert "no sheet `GPUs`, only: `Disks`, `CPUs`" in fault(f"{book}#GPUs")
    cheap(f"{book}#CPUs")
    assert cspdsl(*f"count p.csp --data cpus={book}#Disks".split()).out == "1\n"
    assert cspdsl(*f"validate {book} {book}#CPUs".split()).code == 0
    solve(load("p.csp")).save("p.cspset")
    Path(book).unlink()
    assert open_set("p.cspset").count == 2


@pytest.mark.parametrize(
    ("price", "merged", "said"),
    [
        ("#DIV/0!", [], "#CPUs:C4: error[failed-formula]: the cell C4 holds the error `#DIV/0!`"),
        ("=1+1", [], "the formula in C4 has no stored result"),
        (None, ["C3:C4"], "the cells C3:C4 are merged"),
        (249, ["B2:C2"], "the cells B2:C2 are merged"),
        ("249", [], "#CPUs:C4: error[text-among-numbers]: `249` is stored as text"),
        (None, [], "#CPUs:C4: error[text-among-numbers]: this row has no `Price`"),
    ],
)
def test_a_cell_without_a_value_is_named(book, price, merged, said):
    save(book, merged, CPUs=[[], HEADER, BODY[0], ["Kite", 105, price], BODY[2]])
    assert said in fault(book)


def test_a_formula_is_its_stored_result():
    def write(*result):
        with xlsxwriter.Workbook("parts.xlsx") as book:
            sheet = book.add_worksheet()
            for at, row in enumerate([HEADER, *BODY, ["Hawk", 1, 500]]):
                sheet.write_row(at, 0, row)
            sheet.write_formula("C3", "=B3*2", None, *result)
            if result:
                sheet.write_formula("A5", '="Total"', None, "Total")

    write(190)
    assert cheap("parts.xlsx") == ["Wren", "Kite", "Lark"]
    write()  # which stores 0
    assert "the formula in C3 has no stored result" in fault("parts.xlsx")


def test_a_row_of_totals_is_a_slip(book):
    save(book, S=[HEADER, *BODY, ["Total", 205, 488.49]])
    assert "#S:A5: error[suspect-row]" in fault(book)


def test_check_reads_a_sheet(book):
    Path("p.csp").write_text('var v in {"3.10", "3.9"}\nvar n in 1..3\nrequire n < 3\n')
    save(book, S=[["Plan"], [], ["V", "n"], ["3.10", 1], [3.9, "2"]])
    assert cspdsl(*f"check p.csp {book}".split()).code == 0
    save(book, S=[["v", "n"], ["3.10", 3]])
    assert cspdsl(*f"check p.csp {book}#S".split()).code == 4
    save(book, S=[["v", "n"], ["3.10", "=1"]])
    assert "B2 has no stored result" in cspdsl(*f"check p.csp {book}".split()).err


def test_damage_is_refused(book):
    save(book, S=[HEADER, *BODY])
    whole = Path(book).read_bytes()
    Path(book).write_bytes(whole[: len(whole) // 2])
    assert "bad-workbook" in fault(book)
    with zipfile.ZipFile(book, "w") as archive:
        archive.writestr("word/document.xml", "<a/>")
    assert "bad-workbook" in fault(book)


def test_an_archive_that_unpacks_past_the_limit_is_refused():
    with zipfile.ZipFile("big.xlsx", "w") as archive:
        archive.writestr("xl/sharedStrings.xml", "<a/>")
        archive.filelist[0].file_size = MAX_FILE_BYTES + 1
    assert "unpacks to more than the limit of 256 MB" in fault("big.xlsx")


def test_a_far_cell_is_refused():
    with xlsxwriter.Workbook("far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "name")
        sheet.write("XFD2000", 1)
    assert "limit of 20,000,000 cells" in fault("far.xlsx")
