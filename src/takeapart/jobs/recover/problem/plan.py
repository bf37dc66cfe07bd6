"""Turns a solution into a plan: its steps, and each part's fate with the reason for it."""

from collections.abc import Iterator

import numpy as np

from takeapart.jobs.recover.depths.table import DepthTable
from takeapart.jobs.recover.problem.build import Problem, Solution
from takeapart.model.result import Outcome, RecoverPlan
from takeapart.search.kernels.compiling import Flags, Ints
from takeapart.search.orders.order import pruned, without_unneeded_parts


def build_plan(problem: Problem, depths: DepthTable, solution: Solution) -> RecoverPlan:
    """The plan of a solution, without the parts that neither lead to a target nor save money."""
    modes, parts = problem.modes, problem.precedence.parts
    order = without_unneeded_parts(
        modes._replace(required=problem.targets(solution)),
        solution.order.astype(np.uint32),
        lambda order: problem.loss(solution._replace(order=order)),
    )
    solution = solution._replace(order=order)
    targets = problem.targets(solution)
    policies = {name: _profit(problem, policy) for name, policy in depths.policies().items()}
    return RecoverPlan(
        objectives={"profit": _profit(problem, solution)},
        steps=problem.precedence.steps(problem.product, order),
        targets=tuple(parts[part].id for part in modes.part[order] if targets[part]),
        parts=tuple(_outcomes(problem, order, targets, by_rank=solution.targets is not None)),
        depths=tuple(depths.rows()),
        policies=policies,
    )


def _profit(problem: Problem, solution: Solution) -> float:
    value, cost = problem.value_and_cost(solution)
    return value - cost


def _outcomes(problem: Problem, order: Ints, targets: Flags, by_rank: bool) -> Iterator[Outcome]:
    """Yield each part's fate and the reason. `by_rank` says that rank alone chose the targets."""
    modes, product = problem.modes, problem.product

    def ids(parts: Ints) -> set[str]:
        return {problem.precedence.parts[part].id for part in parts}

    def needed_for(goals: Flags) -> set[str]:
        """The ids of the `goals`, and of the parts that the order removes to reach them."""
        return ids(modes.part[pruned(modes._replace(required=goals), order)])

    pays = targets & (problem.mandatory | (problem.gain > problem.labour))
    target_ids, removed = ids(np.flatnonzero(targets)), ids(modes.part[order])
    in_the_way = (needed_for(pays) - ids(np.flatnonzero(pays))) | (needed_for(targets) - target_ids)
    losing_targets = ids(np.flatnonzero(targets & ~pays)) if by_rank else set()
    done, removable_ids = product.expand(product.settings.done), ids(np.arange(len(targets)))
    for part in product.parts:
        valuation, is_target = problem.valuations[part.id], part.id in target_ids
        if part.id in done:
            reason = "done"
            beats_scrap = valuation.saleable and valuation.value > part.scrap
            is_target = bool(valuation.duty) or beats_scrap
        elif part.id in removed:
            if valuation.duty:
                reason = valuation.duty
            elif part.id in in_the_way:
                reason = "in the way"
            elif part.id in losing_targets:
                reason = "by rank"
            else:
                reason = "worth it" if is_target else "saves a change"
        elif part.id not in removable_ids:
            reason = "stuck"
        elif valuation.saleable:
            reason = "by rank" if by_rank else "not worth it"
        else:
            reason = "material only"
        target_fate = "remanufacture" if valuation.damaged else "reuse"
        yield Outcome(
            part=part.id,
            value=valuation.value,
            rank=valuation.rank,
            fate="dispose" if part.hazardous else target_fate if is_target else "recycle",
            reason=reason,
            intact_value=valuation.intact_value,
            intact_rank=valuation.intact_rank,
        )
