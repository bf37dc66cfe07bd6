"""The building blocks of a page. The template assets/page.html renders them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from markupsafe import Markup

from takeapart.model.result import Result
from takeapart.report.charts.gantt import Gantt
from takeapart.report.instructions.sheets import Handout
from takeapart.report.wording import Row


@dataclass(frozen=True)
class Table:
    """A table of text cells."""

    rows: Sequence[Row]
    plan_numbers: Sequence[int] = ()  # by row, the plan that a click on it shows

    @property
    def columns(self) -> list[str]:
        """The titles of the columns that are not empty."""
        return [title for title in (self.rows or [{}])[0] if any(row[title] for row in self.rows)]


@dataclass(frozen=True)
class Chart:
    """A chart that is drawn in advance. A tall one has several pictures, so that it prints."""

    title: str  # its name in `takeapart.charts`
    drawn: Sequence[Markup]

    def pictures(self) -> Sequence[Markup]:
        return self.drawn


@dataclass(frozen=True)
class FloorPlayer:
    """A shop's map, on which assets/floor.js moves the vehicles."""

    chart: Chart
    data: Mapping[str, Any]
    legend: Sequence[tuple[str, str]]  # (meaning, colour)


@dataclass(frozen=True)
class ScenePlayer:
    """The playback of a result in 3D. The meshes are read only when the page is rendered."""

    result: Result[Any]


Block = Table | Chart | Gantt | FloorPlayer | ScenePlayer


@dataclass(frozen=True)
class Section:
    """A heading with the charts, tables and animations under it."""

    title: str
    intro: str  # a paragraph under the title; may be empty
    blocks: Sequence[Block]
    plan: int | None = None  # if given, the section shows only while that plan is selected
    is_folded: bool = False  # whether it shows, and prints, only once the reader has opened it


@dataclass(frozen=True)
class PageContent:
    """The part of a page that depends on the job."""

    title: str
    answer: str  # the headline: the result in one sentence
    figures: Mapping[str, str]  # the key figures under the headline, by label
    sections: Sequence[Section] = ()  # the schedule first
    handouts: Callable[[], Sequence[Handout]] = tuple  # called only for a whole page
    owner: str = "name"  # what a worker picks to find their sheet
    remarks: Sequence[str] = ()  # sentences under the headline

    def charts(self, plan: int) -> Iterator[Chart | Gantt]:
        """The charts that show while that plan is selected, in the order of the page."""
        for section in (s for s in self.sections if s.plan in (None, plan)):
            for block in section.blocks:
                if isinstance(block, Chart | Gantt | FloorPlayer):
                    yield block.chart if isinstance(block, FloorPlayer) else block
