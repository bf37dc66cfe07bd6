"""Blank workbooks and the examples' workbooks explain themselves."""

import openpyxl
import pytest

import takeapart
from takeapart import Part, Product, Shop
from takeapart.examples import EXAMPLES, write_example
from takeapart.formats.tables.templates import blank_workbook
from takeapart.registry.jobs import JOBS


def blank(write, job):
    form = JOBS[job].form
    return write("blank.xlsx", blank_workbook(form.blank_tables, form.blank_settings))


def uncommented(book):
    return [(sheet.title, cell.value) for sheet in book for cell in sheet[1] if not cell.comment]


@pytest.mark.parametrize("job", JOBS)
def test_a_blank_workbook_has_samples_comments_and_lists_that_refuse_nothing(write, job):
    book = openpyxl.load_workbook(blank(write, job))
    assert uncommented(book) == []
    assert all(row[0].comment for row in book["settings"].rows)
    assert all(s["A2"].value.startswith("example") for s in book if s.title != "settings")
    lists = [rule for sheet in book for rule in sheet.data_validations.dataValidation]
    assert lists
    assert all(rule.type == "list" and not rule.showErrorMessage for rule in lists)


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_header_of_an_example_has_a_comment(tmp_path, name):
    write_example(name, tmp_path / "example.xlsx")
    assert uncommented(openpyxl.load_workbook(tmp_path / "example.xlsx")) == []


@pytest.mark.parametrize("job", JOBS)
def test_samples_that_are_left_in_are_no_part_of_the_input(write, job):
    book = openpyxl.load_workbook(blank(write, job))
    book.worksheets[0].append(["pump", 1, "saw", 5] if job == "shop" else ["lid", None, 5])
    book.save("filled.xlsx")
    subject = takeapart.load("filled.xlsx")
    assert subject == (
        Shop([("pump", 1, "saw", 5)]) if job == "shop" else Product([Part("lid", time=5)])
    )
    unused = ['filled.xlsx sheet "roads": has no rows, and is not used'] if job == "shop" else []
    assert [warning.text for warning in subject.origin.warnings] == unused


def test_a_sample_that_is_changed_is_read(write):
    book = openpyxl.load_workbook(blank(write, "crew"))
    book["parts"]["C2"] = 99
    book.save("filled.xlsx")
    assert [(p.id, p.time) for p in takeapart.load("filled.xlsx").parts] == [("example 1", 99)]


@pytest.mark.parametrize("job", JOBS)
def test_an_untouched_workbook_is_planned_with_a_warning(write, job):
    subject, options = takeapart.load(blank(write, job)), {"cycle": 200} if job == "line" else {}
    result = getattr(takeapart, job)(subject, iterations=5, threads=1, **options)
    assert len(result.plan.steps) == 2
    assert "rows 2, 3 are the sample of a blank workbook" in result.warnings[0]
