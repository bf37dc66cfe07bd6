"""The annealing move that splits a whole assembly, or leaves a split one whole.

Adding or dropping one member at a time would seldom do that, because the first member costs the
price of the whole.
"""

from takeapart.jobs.recover.annealing.reselect import drop_unneeded, insert_marked
from takeapart.jobs.recover.annealing.working_solution import MUST_INSERT, WorkingSolution
from takeapart.jobs.recover.problem.build import LossTerms, RecoverData
from takeapart.jobs.recover.problem.selection import Couplings
from takeapart.search.kernels.compiling import routine, signed
from takeapart.search.kernels.rng import random_int, uniform
from takeapart.search.orders.order import ABSENT, is_free
from takeapart.search.orders.precedence import Modes


@routine
def split_or_keep_whole(
    modes: Modes,
    data: RecoverData,
    terms: LossTerms,
    couplings: Couplings,
    working: WorkingSolution,
) -> None:
    """Draw an assembly, and remove it whole or with the members that pay."""
    order, parts = working.order, couplings.parts
    assembly = couplings.assemblies[random_int(working.rng, len(couplings.assemblies))]
    splits = uniform(working.rng) < 0.5
    if order.position[assembly] == ABSENT:
        working.to_insert[assembly] = MUST_INSERT
    for member in range(assembly + 1, len(parts) if splits else 0):
        part = parts[member]
        pays = terms.net_gain[member] > 0 or (part.saleable and part.gain > part.labour)
        if part.parent == assembly and pays and order.position[member] == ABSENT:
            working.to_insert[member] = MUST_INSERT
    insert_marked(modes, data, terms, working, signed(ABSENT))
    if splits:
        return
    # Only parts inside the assembly depend on its members, and none of those is required.
    for position in range(order.position[assembly] + 1, order.size[0]):
        mode = signed(order.mode[position])
        is_member = parts[modes.part[mode]].parent == assembly
        if is_member or not is_free(modes, mode, order.position, position, 0, 0):
            order.position[modes.part[mode]] = ABSENT
    drop_unneeded(modes, terms, working)
