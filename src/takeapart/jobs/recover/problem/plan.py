"""A choice as a plan: its steps, and each part's fate with the reason."""

from collections.abc import Iterator

import numpy as np

from takeapart.jobs.recover.depths.table import Depths
from takeapart.jobs.recover.problem.build import Problem, Solution
from takeapart.model.result import Outcome, RecoverPlan
from takeapart.search.kernels.compiling import Flags, Ints
from takeapart.search.orders.order import pruned, without_unneeded_parts


def plan_of(problem: Problem, depths: Depths, choice: Solution) -> RecoverPlan:
    modes, parts = problem.modes, problem.precedence.parts
    order = without_unneeded_parts(
        modes._replace(required=problem.targets(choice)),
        choice.order.astype(np.uint32),
        lambda order: problem.loss(choice._replace(order=order)),
    )
    choice = choice._replace(order=order)
    targets = problem.targets(choice)
    policies = {name: _profit(problem, own) for name, own in depths.policies().items()}
    return RecoverPlan(
        objectives={"profit": _profit(problem, choice)},
        steps=problem.precedence.steps(problem.product, order),
        targets=tuple(parts[part].id for part in modes.part[order] if targets[part]),
        parts=tuple(_outcomes(problem, order, targets, by_rank=choice.targets is not None)),
        depths=tuple(depths.rows()),
        policies=policies,
    )


def _profit(problem: Problem, choice: Solution) -> float:
    value, cost = problem.figures(choice)
    return value - cost


def _outcomes(problem: Problem, order: Ints, targets: Flags, by_rank: bool) -> Iterator[Outcome]:
    modes, product = problem.modes, problem.product

    def ids(own: Ints) -> set[str]:
        return {problem.precedence.parts[part].id for part in own}

    def leading_to(goals: Flags) -> set[str]:
        return ids(modes.part[pruned(modes._replace(required=goals), order)])

    pays = targets & (problem.duty | (problem.gain > problem.labour))
    sold, out = ids(np.flatnonzero(targets)), ids(modes.part[order])
    in_the_way = (leading_to(pays) - ids(np.flatnonzero(pays))) | (leading_to(targets) - sold)
    unpaid = ids(np.flatnonzero(targets & ~pays)) if by_rank else set()
    done, movable = product.expand(product.settings.done), ids(np.arange(len(targets)))
    for part in product.parts:
        worth, kept = problem.worth[part.id], part.id in sold
        if part.id in done:
            reason, kept = "done", bool(worth.duty) or (worth.saleable and worth.value > part.scrap)
        elif part.id in out:
            own = "by rank" if part.id in unpaid else "worth it" if kept else "saves a change"
            reason = worth.duty or ("in the way" if part.id in in_the_way else own)
        elif part.id not in movable:
            reason = "stuck"
        elif worth.saleable:
            reason = "by rank" if by_rank else "not worth it"
        else:
            reason = "material only"
        renewed = "remanufacture" if worth.damaged else "reuse"
        yield Outcome(
            part=part.id,
            value=worth.value,
            rank=worth.rank,
            fate="dispose" if part.hazardous else renewed if kept else "recycle",
            reason=reason,
            intact_value=worth.intact_value,
            intact_rank=worth.intact_rank,
        )
