"""The building blocks of a page. The template assets/page.html renders them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from markupsafe import Markup

from takeapart.report.wording import Row


@dataclass(frozen=True)
class Table:
    """A table of text cells."""

    rows: Sequence[Row]
    checkboxes: bool = False  # whether each row starts with a box to tick
    plan_numbers: Sequence[int] = ()  # by row, the plan that a click on it shows

    @property
    def columns(self) -> list[str]:
        """The titles of the columns that are not empty."""
        return [title for title in (self.rows or [{}])[0] if any(row[title] for row in self.rows)]


@dataclass(frozen=True)
class Player:
    """An animation with its playback controls."""

    data: Mapping[str, Any]  # passed as JSON to assets/scene.js or assets/floor.js
    legend: Sequence[tuple[str, str]]  # (meaning, colour)
    picture: Markup | None = None  # the shop's map to animate; None for the 3D view


@dataclass(frozen=True)
class Section:
    """A heading with the charts, tables and animations under it."""

    title: str
    intro: str  # a paragraph under the title; may be empty
    blocks: Sequence[Markup | Table | Player]
    plan: int | None = None  # if given, the section shows only while that plan is selected
    new_page: bool = False  # whether it starts a new page in print


@dataclass(frozen=True)
class PageContent:
    """The part of a page that depends on the job."""

    title: str
    answer: str  # the headline: the result in one sentence
    figures: Mapping[str, str]  # the key figures under the headline, by label
    sections: Sequence[Section] = field(default_factory=list)
    # Of the objective, with its leading space; or a function that formats the objective.
    unit: str | Callable[[float], str] = " s"
