"""The people and the kinds of team as arrays."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, combinations

import numpy as np

from takeapart.jobs.crew.overhaul.problem.data import WORD, Teams
from takeapart.model.site import Task
from takeapart.model.staffing import ANYONE, Person
from takeapart.search.kernels.compiling import Floats, Ints


class TeamKinds:
    """The distinct teams that some tasks need. People are indices into `people`.

    - `of_task`: the kind of each task.
    - `examples`: a task of each kind.
    - `able`: by role, the people who can fill it.
    """

    def __init__(self, tasks: Sequence[Task], people: Sequence[Person]) -> None:
        self.people = people
        examples = {(task.roles, task.assigned): task for task in tasks}
        numbers = {key: number for number, key in enumerate(examples)}
        self.of_task = [numbers[task.roles, task.assigned] for task in tasks]
        self.examples = list(examples.values())
        self.able = {
            role: frozenset(i for i, person in enumerate(people) if person.can_fill(role))
            for role in dict.fromkeys(role for task in self.examples for role, _ in task.roles)
        }
        self.words = len(people) // WORD + 1
        self._tasks = tasks

    def eligible(self, kind: int) -> frozenset[int]:
        """The people who can be in a team of this kind."""
        task = self.examples[kind]
        if len(task.assigned) == task.workers:
            return frozenset(number - 1 for number in task.assigned)
        return frozenset[int]().union(*(self.able[role] for role, _ in task.roles))

    def mask(self, people: Iterable[int]) -> list[int]:
        bits = sum(1 << person for person in set(people))
        return [bits >> word * WORD & (1 << WORD) - 1 for word in range(self.words)]

    def members(self, mask: Ints) -> list[int]:
        """The people in a mask."""
        bits, found = sum(word << i * WORD for i, word in enumerate(mask.tolist())), []
        while bits:
            found.append((bits & -bits).bit_length() - 1)
            bits &= bits - 1
        return found

    def arrays(self) -> Teams:
        roles = list(chain.from_iterable(task.roles for task in self.examples))
        able = {role: self.mask(people) for role, people in self.able.items()}
        kinds = range(len(self.examples))

        def masks(rows: Iterable[list[int]]) -> Ints:
            return np.array(list(rows), np.int64).reshape(-1, self.words)

        return Teams(
            workers=np.array([task.workers for task in self.examples], np.int64),
            role_offset=np.cumsum(
                [0, *(len(task.roles) for task in self.examples)], dtype=np.int64
            ),
            places=np.array([places for _, places in roles], np.int64),
            able=masks(able[role] for role, _ in roles),
            eligible=masks(self.mask(self.eligible(kind)) for kind in kinds),
            assigned=masks(self.mask(n - 1 for n in task.assigned) for task in self.examples),
            is_simple=np.array([self._is_simple(task) for task in self.examples], bool),
        )

    def scarcity(self) -> Floats:
        """By person: the work that they would get if every role were shared out evenly."""
        work, share = defaultdict[str, float](float), np.zeros(len(self.people))
        for task in self._tasks:
            for role, places in task.roles:
                work[role] += places * task.time
            share[[number - 1 for number in task.assigned]] += task.time
        for role, total in work.items():
            share[list(self.able[role])] += total / len(self.able[role])
        return share

    def _is_simple(self, task: Task) -> bool:
        """Whether Hall's condition needs only the single roles and the whole team."""
        skilled = [self.able[role] for role, _ in task.roles if role != ANYONE]
        is_apart = all(a.isdisjoint(b) for a, b in combinations(skilled, 2))
        return not task.assigned and (is_apart or len(task.roles) <= 2)
