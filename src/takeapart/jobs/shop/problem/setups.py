"""A shop's setups as arrays. Steps with the same times in the table `setups` are of one kind."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from takeapart.model.errors import InputError
from takeapart.model.shop import Shop
from takeapart.model.shop_rows import SetupRow
from takeapart.model.shop_rules import SetupKind
from takeapart.search.kernels.compiling import Floats, Ints, inlined

START = 0  # the kind of a machine that has done nothing yet
_MAX_ENTRIES = 30_000_000  # in `Setups.times`


class Setups(NamedTuple):
    """The setup times. A step's setup is its `own`, plus an entry of `times`."""

    own: Floats  # by option
    kind: Ints  # by option
    table: Ints  # by resource: its first index in `times`
    times: Floats  # by table, the kind of the step before, and the kind of the step


@inlined
def setup_time(setups: Setups, machine: int, before: int, option: int) -> float:
    """Return the setup for an option, on a machine whose last step was of the kind `before`."""
    change: float = setups.times[setups.table[machine], before, setups.kind[option]]
    own: float = setups.own[option]
    return own + change


def build_setups(shop: Shop, options: Sequence[tuple[str, int, str]], resources: int) -> Setups:
    """Return the setups in seconds.

    Each of the `options` is a job, a step and a machine, which is "" after a return trip.
    """
    rules, table = shop.rules, np.zeros(resources, np.uint32)
    own, kind = np.zeros(len(options)), np.zeros(len(options), np.uint32)
    kinds = {SetupKind("", ""): START}
    for index, option in enumerate(options if rules.has_setups else ()):
        if option[2]:
            own[index] = rules.own_setup(*option)
            if shop.tables.setups:
                kind[index] = kinds.setdefault(rules.setup_kind(*option), len(kinds))
    rows_by_machine = defaultdict(list)
    for row in shop.tables.setups:
        rows_by_machine[row.machine].append(row)
    machines = [machine for machine in shop.machines if machine in rows_by_machine]
    if (len(machines) + 1) * len(kinds) ** 2 > _MAX_ENTRIES:
        raise InputError(
            f"the table setups has to tell {len(kinds) - 1:,} jobs and families apart, which is "
            "too many; give jobs that need the same setups one family"
        )
    times = np.zeros((len(machines) + 1, len(kinds), len(kinds)))
    _fill(times[0], rows_by_machine[""], list(kinds))
    for number, machine in enumerate(machines, 1):
        table[len(shop.jobs) + shop.machines.index(machine)], times[number] = number, times[0]
        _fill(times[number], rows_by_machine[machine], list(kinds))
    return Setups(own, kind, table, times)


def _fill(times: Floats, rows: Iterable[SetupRow], kinds: Sequence[SetupKind]) -> None:
    """Write rows into one table. The more specific go later, and so override the others."""
    # By name: the kinds that it stands for as any (0), as a family (1) and as a job (2).
    meant = defaultdict[str, dict[int, list[int]]](dict, {"": {0: list(range(len(kinds)))}})
    for number, kind in list(enumerate(kinds))[1:]:
        for rank, name in (1, kind.family), (2, kind.job):
            if name:
                meant[name].setdefault(rank, []).append(number)
    family = np.unique([kind.family for kind in kinds], return_inverse=True)[1]
    entries = [
        (old_rank, new_rank, old, new, row.time)
        for row in rows
        for old_rank, old in meant[row.before].items()
        for new_rank, new in meant[row.after].items()
    ]
    for old_rank, new_rank, old, new, time in sorted(entries, key=lambda entry: entry[:2]):
        if old_rank and new_rank and len(old) == len(new) == 1:
            times[old[0], new[0]] = time
        else:
            applies = (family[old][:, None] != family[new]) | bool(old_rank and new_rank)
            times[np.ix_(old, new)] = np.where(applies, time, times[np.ix_(old, new)])
