"""The precedence and blockings that a plan relies on."""

import math
from collections.abc import Iterator, Mapping, Sequence

from takeapart.model.product import Product
from takeapart.model.result import CrewStep, LineStep


def predecessors(
    product: Product, step: CrewStep | LineStep, position: Mapping[str, int]
) -> Iterator[tuple[str, str]]:
    """The parts that a step comes after, each with the reason: "after", "either" or "blocked".

    Among alternatives it takes the one that the plan removes first. `position` is by part id.
    """
    done = product.expand(product.settings.done)

    def out_at(option: Sequence[str]) -> float:
        return max((position.get(p, math.inf) for p in option if p not in done), default=-1)

    exits = product.exits[step.part]
    blockers = (
        exits[step.direction] if step.direction else min(exits.values(), key=out_at, default=())
    )
    yield from ((part, "blocked") for part in blockers if part in position)
    for clause in product.needs[step.part]:
        kind = "either" if len(clause) > 1 else "after"
        yield from ((part, kind) for part in min(clause, key=out_at) if part in position)
