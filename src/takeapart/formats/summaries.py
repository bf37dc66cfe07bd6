"""Passes the links of summary tasks on to their members, for tables and project files alike."""

from collections import defaultdict
from collections.abc import MutableMapping, Sequence

from takeapart.model.links import parse_link
from takeapart.model.origin import OutlineRow


def summaries_above(outline: Sequence[OutlineRow]) -> dict[str, list[str]]:
    """By the id of each row: the summary tasks that it lies in, the outermost first."""
    found, path = {}, list[OutlineRow]()
    for row in outline:
        path = [above for above in path if above.level < row.level]
        found[row.id] = [above.id for above in path]
        path.append(row)
    return found


def members_of(outline: Sequence[OutlineRow]) -> dict[str, list[str]]:
    """By the id of each summary task: all the tasks in it that are no summaries themselves."""
    above, members = summaries_above(outline), defaultdict(list)
    summaries = {summary for some in above.values() for summary in some}
    for task in (task for task in above if task not in summaries):
        for summary in above[task]:
            members[summary].append(task)
    return dict(members)


def apply_summary_links(
    after: MutableMapping[str, list[list[str]]], outline: Sequence[OutlineRow]
) -> None:
    """Add the clauses of each summary to those of its members, in `after`.

    A link between a summary and a task in it says nothing more than the outline, and is dropped.
    A summary starts with its first member, so a link from its start becomes alternatives.
    """
    above, members = summaries_above(outline), members_of(outline)

    def rewritten(task: str, text: str) -> list[str]:
        if (link := parse_link(text, above)) is None:
            return [text]
        if link.name in above[task] or task in above[link.name]:
            return []
        if link.from_end or link.name not in members:
            return [text]
        return [member + text.removeprefix(link.name) for member in members[link.name]]

    own = {
        task: [[new for text in clause for new in rewritten(task, text)] for clause in clauses]
        for task, clauses in after.items()
        if task in above
    }
    for task in above.keys() - members.keys():
        after[task] = [c for row in (task, *above[task]) for c in own.get(row, ()) if c]
