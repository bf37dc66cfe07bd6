"""Fills the roles of a team by bipartite matching.

The sets of people who can all be given a role form a matroid. So asking people in some order, and
keeping each one who can be seated, finds the best team for that order.
"""

from takeapart.jobs.crew.overhaul.generation.state import Matching
from takeapart.jobs.crew.overhaul.problem.data import WORD, Teams
from takeapart.search.kernels.compiling import Ints, bit_count, inlined, routine

# The values of `reached_from`, besides a role.
_UNSEEN, _DIRECT = -2, -1


@inlined
def has_enough(teams: Teams, kind: int, people: Ints) -> bool:
    """Whether a mask has enough people for each role alone, and for the whole team."""
    total = 0
    for word in range(len(people)):
        if teams.assigned[kind, word] & ~people[word]:
            return False
        total += bit_count(people[word] & teams.eligible[kind, word])
    if total < teams.workers[kind]:
        return False
    for role in range(teams.role_offset[kind], teams.role_offset[kind + 1]):
        able = 0
        for word in range(len(people)):
            able += bit_count(people[word] & teams.able[role, word])
        if able < teams.places[role]:
            return False
    return True


@inlined
def can_staff(teams: Teams, kind: int, people: Ints, order: Ints, matching: Matching) -> bool:
    """Whether a mask holds a team. `order` lists all people."""
    if not has_enough(teams, kind, people):
        return False
    return teams.is_simple[kind] or match(teams, kind, people, people, order, matching)


@routine
def match(
    teams: Teams, kind: int, people: Ints, preferred: Ints, order: Ints, matching: Matching
) -> bool:
    """Choose `matching.team` from a mask of people, or return False if it holds none.

    The assigned people are asked first, then the preferred ones and then the rest, each in `order`.
    """
    first, end = teams.role_offset[kind], teams.role_offset[kind + 1]
    for role in range(first, end):
        matching.filled[role], matching.reached_from[role] = 0, _UNSEEN
        for word in range(len(people)):
            matching.members[role, word] = 0
    for word in range(len(people)):
        matching.team[word] = 0
    missing = teams.workers[kind]
    for turn in range(3):
        unasked = 0
        for word in range(len(people)):
            assigned = teams.assigned[kind, word]
            asked = assigned if turn == 0 else preferred[word] if turn == 1 else ~preferred[word]
            asked &= people[word] & teams.eligible[kind, word] & ~matching.team[word]
            matching.asked[word] = asked
            unasked += bit_count(asked)
        for person in order:
            if missing == 0 or unasked == 0:
                break
            word = person // WORD if len(people) > 1 else 0
            bit = 1 << person - word * WORD
            if matching.asked[word] & bit:
                unasked -= 1
                if _seat(teams, first, end, word, bit, matching):
                    matching.team[word] |= bit
                    missing -= 1
    return bool(missing == 0)


@inlined
def _seat(teams: Teams, first: int, end: int, word: int, bit: int, matching: Matching) -> bool:
    """Give a person one of the roles from `first` to before `end`, moving others if need be.

    The roles that a failed search has reached are full for good, so they stay marked.
    """
    members, reached_from, queue = matching.members, matching.reached_from, matching.queue
    size = 0
    for role in range(first, end):
        if teams.able[role, word] & bit and matching.filled[role] < teams.places[role]:
            matching.filled[role] += 1
            members[role, word] |= bit
            return True
    for role in range(first, end):
        if teams.able[role, word] & bit and reached_from[role] == _UNSEEN:
            reached_from[role], queue[size] = _DIRECT, role
            size += 1
    position = 0
    while position < size:
        role = queue[position]
        position += 1
        if matching.filled[role] < teams.places[role]:
            matching.filled[role] += 1
            while reached_from[role] != _DIRECT:
                _move_one(teams, members, reached_from[role], role)
                role = reached_from[role]
            members[role, word] |= bit
            for index in range(size):
                reached_from[queue[index]] = _UNSEEN
            return True
        for other in range(first, end):
            for index in range(members.shape[1]):
                if (
                    reached_from[other] == _UNSEEN
                    and members[role, index] & teams.able[other, index]
                ):
                    reached_from[other], queue[size] = role, other
                    size += 1
    return False


@inlined
def _move_one(teams: Teams, members: Ints, old: int, new: int) -> None:
    """Move one member of the role `old` who can fill the role `new` there."""
    for word in range(members.shape[1]):
        movable = members[old, word] & teams.able[new, word]
        if movable:
            members[old, word] ^= movable & -movable
            members[new, word] |= movable & -movable
            return
