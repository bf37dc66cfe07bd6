"""The content of the HTML report for a crew with named people, teams or dates."""

from collections.abc import Iterator, Sequence

from takeapart.model.product import Product
from takeapart.model.result import CrewPlan, CrewStep, Result, Segment
from takeapart.report import crew
from takeapart.report.charts.clock import Clock
from takeapart.report.charts.svg import GREY, colour
from takeapart.report.page.blocks import PageContent, Section, Table
from takeapart.report.page.insight import critical_steps, insight_sections
from takeapart.report.page.removal import EMPTY_PLAN, precedence_section, waits_for
from takeapart.report.page.scene import scene_section
from takeapart.report.page.schedule import schedule_section, segments_by_person
from takeapart.report.removal import count_removed
from takeapart.report.wording import Row, counted, format_number

_MAX_AWAITED = 5  # parts that a note lists
_FINISHED = "#8a94a3"


def overhaul_content(product: Product, result: Result[CrewPlan]) -> PageContent:
    steps = crew.steps_of(product, result)
    if not steps:
        return EMPTY_PLAN
    clock, by_person = crew.clock_for(product, steps), segments_by_person(steps)
    who = f"{len(by_person)} workers remove" if len(by_person) > 1 else "One worker removes"
    when = f"by {clock.moment(result.value)}" if clock.start else f"in {clock.length(result.value)}"
    answer = (
        f"{who if by_person else 'The plan removes'} {count_removed(product, len(steps))} {when}."
    )
    figures = {"makespan": clock.length(result.value), "parts": str(len(steps))}
    if work := sum(
        segment.end - segment.start for some in by_person.values() for segment, _ in some
    ):
        figures["of work"] = clock.length(work)
    if (cost := result.plan.objectives.get("cost")) is not None:
        figures["labour cost"] = format_number(cost)
    fills, legend = _colours(product, steps)
    critical = critical_steps(result.plan)
    sections = (
        [schedule_section(product, steps, clock, fills, legend, critical)] if result.value else []
    )
    sections += insight_sections(product, result, clock)
    if remarks := " ".join(crew.date_remarks(product, steps)):
        sections.insert(0, Section("Dates", remarks, []))
    if product.meshes or any((p.x, p.y, p.z) != (None,) * 3 for p in product.parts):
        sections.append(scene_section(product, result))
    sections.append(precedence_section(product, steps, fills, legend))
    lists = _StepLists(product, steps, clock)
    unstaffed = (step for step in steps if not product.site.tasks[step.part].workers)
    if waits := [(segment, step) for step in unstaffed for segment in step.segments]:
        sections.append(Section("Steps that need no workers", "", [lists.table(0, waits)]))
    for number, some in by_person.items():
        title = f"Steps of {product.site.people[number - 1].name}"
        sections.append(Section(title, "", [lists.table(number, some)], new_page=True))
    return PageContent("Crew plan", answer, figures, sections, clock.length)


def _colours(
    product: Product, steps: Sequence[CrewStep]
) -> tuple[dict[str, str], list[tuple[str, str]]]:
    """The colour of each part, by its first role, and the legend of these colours."""
    parts = [product.by_id[step.part] for step in steps]
    other = "any worker" if any(part.skills for part in parts) else "work"
    kinds = {p.id: p.skills[0][0] if p.skills else other if p.team_size else "" for p in parts}
    finished = product.past.finished if product.has_past else {}
    kinds = {part: kind for part, kind in kinds.items() if part not in finished}
    fills = {kind: colour(n) for n, kind in enumerate(dict.fromkeys(filter(None, kinds.values())))}
    fills |= {"": GREY} if "" in kinds.values() else {}
    legend = [(kind or "no workers", fill) for kind, fill in fills.items()]
    legend += [("finished", _FINISHED)] if finished else []
    return {p.id: fills[kinds[p.id]] if p.id in kinds else _FINISHED for p in parts}, legend


class _StepLists:
    """Builds each person's list, with a row for each of their segments."""

    def __init__(self, product: Product, steps: Sequence[CrewStep], clock: Clock) -> None:
        self._product, self._clock = product, clock
        self._steps = {step.part: step for step in steps}
        order = sorted(steps, key=lambda step: step.end)
        self._position = {step.part: index for index, step in enumerate(order)}

    def table(self, number: int, worked: Sequence[tuple[Segment, CrewStep]]) -> Table:
        return Table([self._row(number, *pair) for pair in worked], checkboxes=True)

    def _row(self, number: int, segment: Segment, step: CrewStep) -> Row:
        partners = crew.names(self._product, [n for n in segment.workers if n != number])
        return (
            crew.times_row(self._clock, segment.start, segment.end)
            | crew.task_row(self._product, step)
            | {"with": partners, "note": "; ".join(self._notes(number, segment, step))}
        )

    def _notes(self, number: int, segment: Segment, step: CrewStep) -> Iterator[str]:
        product, part = self._product, self._product.by_id[step.part]
        yield from crew.progress_note(product, step)
        if (index := step.segments.index(segment)) == 0:
            yield from self._awaited(number, step)
        elif (earlier := step.segments[index - 1].workers) != segment.workers:
            yield f"taken over from {crew.names(product, earlier)}"
        else:
            yield "continued"
        if later := step.segments[index + 1 :]:
            same = later[0].workers == segment.workers
            yield (
                "to be continued"
                if same
                else f"hand over to {crew.names(product, later[0].workers)}"
            )
        yield from crew.deadline_note(product, step, self._clock)
        yield from filter(None, ["hazardous" if part.hazardous else "", part.note])

    def _awaited(self, number: int, step: CrewStep) -> Iterator[str]:
        """A note on what others must have done first, and one on the links that time a step."""
        product = self._product
        others = [
            part
            for part, _ in waits_for(product, step, self._position)
            if (other := self._steps[part]).end <= step.start
            and number not in other.segments[-1].workers
        ]
        if others := sorted(set(others), key=self._position.__getitem__, reverse=True):
            hidden = (
                f" and {counted(len(others) - _MAX_AWAITED, 'other')}"
                if others[_MAX_AWAITED:]
                else ""
            )
            yield f"after {', '.join(others[:_MAX_AWAITED])}{hidden}"
        texts = (text for clause in product.by_id[step.part].after for text in clause)
        if links := [text for text in texts if not product.links[text].is_plain]:
            yield f"link {', '.join(links)}"
