"""Lets the model's classes display in a notebook, although the model cannot import the reports.

api/notebook.py registers how each class is written as HTML.
"""

from functools import singledispatch
from typing import Any, TypeVar

T = TypeVar("T")

_SUBJECT = "_subject"


@singledispatch
def as_html(value: object) -> str | None:
    """A value as HTML, or None if it has no such form."""
    return None


def with_subject(record: T, subject: object) -> T:
    """Let a result or a comparison keep its product or shop, for the names and the unit.

    The subject is no field: it is not compared, stored or pickled, and a changed copy lacks it.
    """
    vars(record)[_SUBJECT] = subject
    return record


def subject_of(record: object) -> Any:
    """The product or shop that `with_subject` was given, or None."""
    return vars(record).get(_SUBJECT)
