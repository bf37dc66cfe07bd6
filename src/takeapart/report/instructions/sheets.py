"""What a sheet of work instructions holds, and the remarks that are the same for every job."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

from takeapart.model.condition import findings
from takeapart.model.errors import joined
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.report.wording import format_tools, part_label

_MAX_WARNINGS = 8  # at the top of a sheet; all of them stand at their steps


class RemarkKind(StrEnum):
    """The kinds of remark, the most urgent first. A value is a class in the style sheet."""

    HAZARD = "hazard"
    NOT_WHILE = "not-while"
    NOTE = "note"
    WAIT = "wait"
    DETAIL = "detail"


class Remark(NamedTuple):
    """A sentence that a worker must read before a step."""

    kind: RemarkKind
    text: str


@dataclass(frozen=True, kw_only=True)
class Instruction:
    """One step on a sheet: a task, or as much of it as one team does in one shift."""

    title: str
    part: str = ""  # the id; a shop has none
    piece: float = 0.0  # tells the steps of one task apart; it is the same on a partner's sheet
    when: str = ""  # the times, or else the number of the step
    worker: str = ""  # if the sheet is for several
    tools: Mapping[str, int] = field(default_factory=dict)
    direction: str | None = None
    place: str = ""  # the zone, or the side of a line
    partners: Sequence[str] = ()
    remarks: Sequence[Remark] = ()
    team: Sequence[str] = ()  # as the table `progress` names them
    remaining: float = 0.0  # the seconds of the task that are left after this step
    unattended_before: Sequence[str] = ()  # its direct predecessors that need no workers

    @property
    def facts(self) -> list[str]:
        """Who does it, with what, where and in which direction."""
        labelled = {
            "By": self.worker,
            "With": joined(self.partners),
            "Tools:" if len(self.tools) > 1 else "Tool:": format_tools(self.tools),
            "Direction:": self.direction,
            "Place:": self.place,
        }
        return [f"{label} {text}" for label, text in labelled.items() if text]

    @property
    def remarks_by_urgency(self) -> list[Remark]:
        return sorted(self.remarks, key=lambda remark: list(RemarkKind).index(remark.kind))


@dataclass(frozen=True)
class InstructionSheet:
    """The steps of one worker in one shift, or of one station or machine."""

    owner: str
    steps: Sequence[Instruction]
    period: str = ""  # the shift, or the cycle of a line
    is_reassembly: bool = False

    @property
    def tools(self) -> dict[str, int]:
        """The most of each tool that a step needs."""
        most = defaultdict[str, int](int)
        for step in self.steps:
            for tool, count in step.tools.items():
                most[tool] = max(most[tool], count)
        return most

    @property
    def partners(self) -> list[str]:
        return list(dict.fromkeys(name for step in self.steps for name in step.partners))

    @property
    def warnings(self) -> list[str]:
        """The hazards, clashes and notes of its steps, to be read before the work begins."""
        kinds = RemarkKind.HAZARD, RemarkKind.NOT_WHILE, RemarkKind.NOTE
        pairs = [(step, remark) for step in self.steps for remark in step.remarks]
        found = list(
            dict.fromkeys(f"{s.title}: {r.text}" for k in kinds for s, r in pairs if r.kind is k)
        )
        if hidden := len(found[_MAX_WARNINGS:]):
            found[_MAX_WARNINGS:] = [f"Read the other {hidden} at their steps."]
        return found


@dataclass(frozen=True)
class Handout:
    """The sheets of one plan."""

    sheets: Sequence[InstructionSheet]
    order: Sequence[str] = ()  # the ids in the order of removal, for the pictures
    plan: int | None = None  # its number in a Pareto set


class PartInstructions:
    """Writes instructions for the parts of one product, each with its hazard, note and damage."""

    def __init__(self, product: Product) -> None:
        self._product, self._findings = product, findings(product)

    def of(self, part_id: str, remarks: Iterable[Remark] = (), **fields: Any) -> Instruction:
        part = self._product.by_id[part_id]
        return Instruction(
            title=part_label(part),
            part=part.id,
            tools=part.held_tools,
            remarks=(*self._remarks(part_id), *remarks),
            **fields,
        )

    def _remarks(self, part_id: str) -> Iterator[Remark]:
        part = self._product.by_id[part_id]
        if part.hazardous:
            yield Remark(RemarkKind.HAZARD, "This part is hazardous.")
        if part.note:
            yield Remark(RemarkKind.NOTE, part.note)
        for finding in self._findings.get(part_id, ()):
            note = f" ({finding.note})" if finding.note else ""
            yield Remark(RemarkKind.NOTE, f"It is damaged by {finding.form}{note}.")


def tool_change(product: Product, parts: Iterable[str]) -> Iterator[list[Remark]]:
    """For each part that one person removes in turn: a remark if its tool is a new one."""
    held = None
    for tool in (product.by_id[part].tool for part in parts):
        is_new = tool and held not in (None, tool)
        yield [Remark(RemarkKind.DETAIL, f"Change tool: {held} to {tool}.")] if is_new else []
        held = tool or held


def awaited_label(part: Part) -> str:
    """A part's label for a list in a sentence. A name is quoted, as it may hold "and" itself."""
    return part.id if (label := part_label(part)) == part.id else f'"{label}"'
