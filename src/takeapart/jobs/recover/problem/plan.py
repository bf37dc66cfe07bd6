"""Turns a solution into a plan: its steps, and each part's fate with the reason for its removal."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from takeapart.jobs.recover.problem.build import Problem, Solution
from takeapart.model.result import Depth, Outcome, RecoverPlan
from takeapart.model.valuation import is_sold_when_done
from takeapart.search.kernels.compiling import Flags, Ints
from takeapart.search.orders.order import pruned, without_unneeded_parts


def build_plan(
    problem: Problem, solution: Solution, depths: Iterable[Depth], policies: Mapping[str, Solution]
) -> RecoverPlan:
    """The plan of a solution, without the parts that neither lead to a target nor save money."""
    modes, parts = problem.modes, problem.precedence.parts
    order = without_unneeded_parts(
        modes._replace(required=problem.targets(solution)),
        solution.order.astype(np.uint32),
        lambda order: problem.loss(solution._replace(order=order)),
    )
    solution = solution._replace(order=order)
    targets = problem.targets(solution)
    reasons = _removal_reasons(problem, order, targets, by_rank=solution.targets is not None)
    target_ids = tuple(parts[part].id for part in modes.part[order] if targets[part])
    return RecoverPlan(
        objectives={"profit": _profit(problem, solution)},
        steps=problem.precedence.steps(problem.product, order),
        targets=target_ids,
        parts=tuple(_outcomes(problem, reasons, set(target_ids), solution.targets is not None)),
        depths=tuple(depths),
        policies={name: _profit(problem, policy) for name, policy in policies.items()},
    )


def _profit(problem: Problem, solution: Solution) -> float:
    value, cost = problem.value_and_cost(solution)
    return value - cost


def _removal_reasons(
    problem: Problem, order: Ints, targets: Flags, by_rank: bool
) -> dict[str, str]:
    """By removed part: why it comes out. `by_rank` says that rank alone chose the targets."""
    modes, product = problem.modes, problem.product

    def ids(parts: Ints) -> set[str]:
        return {problem.precedence.parts[part].id for part in parts}

    def in_the_way_of(goals: Flags) -> set[str]:
        """The ids of the parts that the order removes to reach the `goals`."""
        needed = pruned(modes._replace(required=goals), order)
        return ids(modes.part[needed]) - ids(np.flatnonzero(goals))

    pays = targets & (problem.mandatory | (problem.gain > problem.labour))
    removed, target_ids = ids(modes.part[order]), ids(np.flatnonzero(targets))
    in_the_way = in_the_way_of(pays) | in_the_way_of(targets)
    losing, split = ids(np.flatnonzero(targets & ~pays)), product.assemblies.holding(removed)
    reasons: dict[str, str] = {}
    for part in removed:
        valuation = problem.valuations[part]
        if valuation.duty:
            reasons[part] = valuation.duty
        elif part in split:
            reasons[part] = "to be split"
        elif part in in_the_way:
            reasons[part] = "in the way"
        elif part in losing and by_rank:
            reasons[part] = "by rank"
        elif part in losing and product.settings.reuse_quota and valuation.mass:
            reasons[part] = "for the quota"
        elif part in target_ids:
            reasons[part] = "worth it"
        else:
            is_member = part in product.assemblies.parent
            reasons[part] = "splits its assembly" if is_member else "saves a change"
    return reasons


def _outcomes(
    problem: Problem, removal_reasons: Mapping[str, str], targets: set[str], by_rank: bool
) -> Iterator[Outcome]:
    """Yield each part's fate, and why it comes out or stays in."""
    product, valuations, tree = problem.product, problem.valuations, problem.product.assemblies
    done = product.expand(product.settings.done)
    removable = {part.id for part in problem.precedence.parts}
    split = tree.holding(removal_reasons) | {p for p, v in valuations.items() if v.must_split}
    fates, reasons = {}, dict(removal_reasons)
    for part, valuation in valuations.items():
        is_sold = part in targets and valuation.sells_as_target
        if part in done:
            reasons[part], is_sold = "done", is_sold_when_done(product, valuation)
        elif part not in removable:
            reasons[part] = "stuck"
        elif part not in reasons:
            choice = "by rank" if by_rank else "not worth it"
            reasons[part] = choice if valuation.saleable else "material only"
        if valuation.duty == "hazardous":
            fates[part] = "dispose"
        elif is_sold:
            fates[part] = "remanufacture" if valuation.damaged else "reuse"
        else:
            fates[part] = "split" if part in split else "recycle"
    for assembly, members in tree.members.items():
        for member in members if assembly not in split else ():
            fates[member], reasons[member] = fates[assembly], "stays in its assembly"
    for part, valuation in valuations.items():
        yield Outcome(
            part=part,
            value=valuation.value,
            rank=valuation.rank,
            fate=fates[part],
            reason=reasons[part],
            intact_value=valuation.intact_value,
            intact_rank=valuation.intact_rank,
        )
