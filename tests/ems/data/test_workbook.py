import datetime
import io
import zipfile
from fractions import Fraction

import openpyxl
import pytest

from ems.data import Contents, Upload, contents

TABLE = [["Block", "Variety", "Yield"], [1, "a", 0.1], [1.0, "b", "2,5"], ["2", "a", None]]
ROWS = [("1", "a", Fraction(1, 10)), ("1", "b", Fraction(5, 2)), ("2", "a", None)]


def workbook(merge=(), hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for cells in merge:
            sheet.merge_cells(cells)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def archive(parts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as target:
        for name, content in parts.items():
            target.writestr(name, content)
    return stream.getvalue()


def edited(content, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    assert old in parts["xl/worksheets/sheet1.xml"]
    return archive({name: part.replace(old, new) for name, part in parts.items()})


def test_table_below_a_title_and_beside_remarks(read):
    rows = [[None, "Yield"], [], *([None, *row] for row in TABLE)]
    rows[3] += [None, "wet"]
    rows += [[], [None] * 6 + ["sown late"]]
    assert read(workbook(["B1:D1"], S=rows)) == ROWS


def test_wrong_extent_loses_no_rows(read):
    assert read(edited(workbook(S=TABLE), b'ref="A1:C4"', b'ref="A1:B2"')) == ROWS


def test_merged_level_holds_for_all_its_rows(read):
    assert read(workbook(["A2:A3"], S=TABLE)) == ROWS


def test_header_of_two_rows(read):
    rows = [["Block", "Variety", "Harvest"], [None, None, "Yield"], *TABLE[1:]]
    assert read(workbook(["A1:A2", "B1:B2"], S=rows)) == ROWS


def test_merged_response_is_not_counted_twice(refusal):
    assert "row 3, column C (Yield): the response is merged" in refusal(
        workbook(["C2:C3"], S=TABLE)
    )


def test_formula_needs_its_saved_value(read, refusal):
    content = workbook(S=[*TABLE, [3, "a", "=1+2"]])
    assert "sheet S, row 5, column C (Yield): the cell holds a formula" in refusal(content)
    assert len(read(content, response=None)) == 4
    assert read(edited(content, b"</f><v", b"</f><v>3</v><v"))[-1] == ("3", "a", 3)
    assert read(edited(content, b'r="C5"', b'r="C5" t="str"'))[-1] == ("3", "a", None)


def test_date_is_a_label_but_no_response(read, refusal):
    day = datetime.date(2020, 3, 1)
    assert read(workbook(S=[*TABLE, [day, "a", "#N/A"]]))[-1] == ("2020-03-01", "a", None)
    assert '"2020-03-01" is not a number' in refusal(workbook(S=[*TABLE, [3, "a", day]]))


def test_sheet_with_the_columns_is_found(read):
    content = workbook(hidden=["Old"], Notes=[["Sown in May"]], Old=TABLE, Data=TABLE, Blank=[])
    rows = read(content)
    assert (rows, rows.notes) == (ROWS, ("The data are from sheet Data.",))
    sheets = ("Notes", "Old", "Data", "Blank")
    assert contents(Upload("f", content)) == Contents(tuple(TABLE[0]), sheets, "Data")


def test_choice_between_sheets_is_the_users(read, refusal):
    content = workbook(Early=TABLE[:2], Late=TABLE)
    assert "several sheets with these columns: Early, Late" in refusal(content)
    assert read(content, sheet="late") == read(content, sheet="2") == ROWS
    assert "did you mean Late?" in refusal(content, sheet="Lat")
    assert "not a workbook" in refusal("A\n1\n", sheet="Late")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (workbook(S=[*TABLE, [3, "#REF!", 1]]), "column B (Variety): the cell holds the error"),
        (workbook(S=[]), "is empty"),
        (workbook(S=TABLE)[:-200], "damaged or incomplete"),
        (edited(workbook(S=TABLE), b"</sheetData>", b"<row"), "damaged or incomplete"),
        (archive({"content.xml": ""}), "(.ods)"),
        (archive({"a.csv": ""}), "zip archive"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "(.xls)"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(refusal, content, message):
    assert message in refusal(content)
