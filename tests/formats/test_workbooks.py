"""Reading workbooks. The files in `saved` were written as .xlsx, and resaved by LibreOffice."""

import zipfile
from pathlib import Path

import pytest
import xlsxwriter

from takeapart import InputError, Part, load

SAVED = Path(__file__).with_name("saved")
FORMS = pytest.mark.parametrize("form", ["xlsx", "xls", "ods"])


@FORMS
def test_times_formulas_flags_and_merged_cells_are_read(form, caplog):
    assert load(SAVED / f"typed.{form}").parts == (
        Part(1, name="螺栓  M6", time=90, senior=True, price=1.234),
        Part(2, name="cover", time=120, after=1),
        Part("007", name="seal", time=90, after=1),
    )
    assert 'the sheet "Notes" is not read' in caplog.text


@FORMS
def test_cells_that_a_spreadsheet_converted_are_refused_with_the_cause(form):
    with pytest.raises(InputError) as error:
        load(SAVED / f"mangled.{form}")
    causes = ("hours and minutes", "#DIV/0!", "a number of a list", "a date of a range")
    for row, (fault, cause) in enumerate(zip(error.value.faults, causes, strict=True), 2):
        assert f'sheet "Sheet1" row {row}, column' in fault.place
        assert cause in fault.text


@pytest.mark.parametrize(("unit", "seconds"), [("m:ss", 90), ("h:mm", 5400), ("h", 5400)])
def test_the_header_says_what_a_cell_of_hours_and_minutes_means(tmp_path, unit, seconds):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", f"time ({unit})"])
        sheet.write_row(1, 0, ["a", 1.5 / 24], book.add_format({"num_format": 20}))
    assert load(tmp_path / "a.xlsx").parts[0].time == seconds


def test_a_number_format_may_give_the_unit(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "time"])
        sheet.write_row(1, 0, ["a", 1.125], book.add_format({"num_format": '0.0 "min"'}))
    assert load(tmp_path / "a.xlsx").parts[0].time == 67.5


def test_a_header_may_have_two_rows_with_merged_cells(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.merge_range("A1:A2", "Part")
        sheet.merge_range("B1:C1", "Position [mm]")
        sheet.write_row("B2", ["x", "y"])
        sheet.write_row("A3", ["a", 500, 250])
    assert load(tmp_path / "a.xlsx").parts == (Part("a", x=0.5, y=0.25),)


def test_a_far_cell_is_refused_in_a_table_but_not_in_an_unread_sheet(tmp_path):
    for far, name in enumerate(("parts", "notes")):
        with xlsxwriter.Workbook(tmp_path / f"{far}.xlsx") as book:
            book.add_worksheet("parts").write_column(0, 0, ["id", "a"])
            book.add_worksheet("notes")
            book.get_worksheet_by_name(name).write_column("XFD1048575", ["x", "y"])
            book.get_worksheet_by_name("notes").write("A1", "x")
    with pytest.raises(InputError, match="reaches row 1,048,575 and column 16,384"):
        load(tmp_path / "0.xlsx")
    assert load(tmp_path / "1.xlsx").parts == (Part("a"),)


def test_a_huge_repeat_count_in_ods_is_refused(tmp_path):
    with zipfile.ZipFile(SAVED / "mangled.ods") as saved:
        text = saved.read("content.xml").decode()
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        many = '<table:table-row table:number-rows-repeated="999999999" '
        archive.writestr("content.xml", text.replace("<table:table-row ", many, 1))
    with pytest.raises(InputError, match="may span 10,000,000 cells"):
        load(tmp_path / "a.ods")
