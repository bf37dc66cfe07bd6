"""Relates the tasks that need no workers, such as cooling down, to the tasks around them."""

from collections import defaultdict
from collections.abc import Iterator

from takeapart.jobs.crew.activities.build import CrewGraph
from takeapart.jobs.critical_path.graph import Arc
from takeapart.model.product import Product
from takeapart.report.instructions.sheets import PartInstructions, Remark, awaited_label


class Unattended:
    """Nobody is bound to read the sheet of these tasks, so their neighbours stand in for them."""

    def __init__(self, product: Product, graph: CrewGraph, write: PartInstructions) -> None:
        self._product, self._graph, self._write = product, graph, write
        self._parts = {part for part, some in graph.pieces.items() if not graph.team_of(some[0])}
        self._neighbours = defaultdict[str, dict[str, str]](dict)  # with how they are related
        self._ended = defaultdict[str, list[str]](list)  # those that end before a part starts
        for part in graph.pieces if self._parts else ():
            for earlier, arc in self._links(part):
                if part in self._parts:
                    self._neighbours[earlier][part] = "follows this step"
                if earlier in self._parts:
                    self._neighbours[part][earlier] = "this step waits for"
                    if arc.from_end and not arc.to_end and arc.lag >= 0:
                        self._ended[part].append(earlier)

    def remarks(self, part: str) -> Iterator[Remark]:
        """The hazards and notes of those that are linked to a task with workers."""
        for other, relation in () if part in self._parts else self._neighbours[part].items():
            label = awaited_label(self._product.by_id[other])
            for kind, text in self._write.of(other).remarks:
                yield Remark(kind, f"On {label}, which {relation}: {text}")

    def ended_before(self, part: str) -> list[str]:
        """Those that must have ended if work on a part has begun."""
        found, stack = dict[str, None](), [part]
        while stack:
            new = [other for other in self._ended[stack.pop()] if other not in found]
            found.update(dict.fromkeys(new))
            stack += new
        return list(found)

    def _links(self, part: str) -> Iterator[tuple[str, Arc]]:
        """Each open part that a part is linked to, with the arc of the link."""
        graph = self._graph
        for arc in (arc for number in graph.pieces[part] for arc in graph.incoming[number]):
            for link in graph.incoming[arc.source] if arc.source in graph.joins else [arc]:
                if link.cause and link.cause.kind == "task":
                    yield link.cause.name, arc
