"""Relates unattended tasks, which need no workers, to the tasks before and after them."""

from collections import defaultdict
from collections.abc import Iterator

from takeapart.jobs.crew.activities.build import CrewGraph
from takeapart.jobs.critical_path.graph import Arc
from takeapart.model.product import Product
from takeapart.report.instructions.sheets import PartInstructions, Remark, awaited_label


class UnattendedTasks:
    """The open tasks that need no workers, such as cooling down.

    No worker has to read or tick their sheet, so the tasks linked to them repeat their warnings,
    and a tick on a successor finishes them.
    """

    def __init__(self, product: Product, graph: CrewGraph, write: PartInstructions) -> None:
        self._product, self._graph, self._write = product, graph, write
        self._parts = {part for part, some in graph.pieces.items() if not graph.team_of(some[0])}
        # By part: the unattended tasks that are linked to it, each with the words for the link.
        self._neighbours = defaultdict[str, dict[str, str]](dict)
        self._predecessors = defaultdict[str, list[str]](list)
        for part in graph.pieces if self._parts else ():
            for earlier, arc in self._links(part):
                if part in self._parts:
                    self._neighbours[earlier][part] = "follows this step"
                if earlier in self._parts:
                    self._neighbours[part][earlier] = "this step waits for"
                    if arc.from_end and not arc.to_end and arc.lag >= 0:
                        self._predecessors[part].append(earlier)

    def remarks(self, part: str) -> Iterator[Remark]:
        """For a task with workers: the hazards and notes of the unattended tasks linked to it."""
        if part in self._parts:
            return
        for other, relation in self._neighbours[part].items():
            label = awaited_label(self._product.by_id[other])
            for kind, text in self._write.of(other).remarks:
                yield Remark(kind, f"On {label}, which {relation}: {text}")

    def predecessors(self, part: str) -> list[str]:
        """The unattended tasks whose end a task directly waits for before it starts."""
        return self._predecessors[part]

    def _links(self, part: str) -> Iterator[tuple[str, Arc]]:
        """Each open part that a part is linked to, with the arc of the link."""
        graph = self._graph
        for arc in (arc for number in graph.pieces[part] for arc in graph.incoming[number]):
            for link in graph.incoming[arc.source] if arc.source in graph.joins else [arc]:
                if link.cause and link.cause.kind == "task":
                    yield link.cause.name, arc
