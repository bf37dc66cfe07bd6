"""Reads a project with limited resources as a `Product`: Patterson's `.rcp`, or PSPLIB's `.sm`.

The resources become the tools "R1", "R2" and so on, and the tasks need no workers.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from takeapart.formats.text import require_line_limit
from takeapart.model import values
from takeapart.model.errors import Fault, InputError, quoted
from takeapart.model.part import Part, Tool
from takeapart.model.product import Product
from takeapart.model.validation import MAX_PARTS

SUFFIXES = (".rcp", ".sm", ".mm")
_PRECEDENCE, _REQUESTS = "PRECEDENCE RELATIONS:", "REQUESTS/DURATIONS:"
_CAPACITIES = "RESOURCEAVAILABILITIES:"
_MAX_RESOURCES = 1000


class _Job(NamedTuple):
    time: int
    needs: Sequence[int]  # by resource
    successors: Sequence[int]  # numbered from 1


class _Numbers:
    """The whole numbers in some numbered lines, to be taken one by one."""

    def __init__(self, lines: Sequence[tuple[int, str]], place: str) -> None:
        self._words = ((number, word) for number, line in lines for word in line.split())
        self._place = place

    def take(self, what: str, minimum: int = 0, maximum: float = values.LARGEST) -> int:
        number, word = next(self._words, (0, ""))
        if not word:
            raise InputError(Fault(f"ends before {what}; is it cut short?", self._place))
        try:
            return values.whole(word, what, minimum, maximum)
        except InputError as error:
            raise InputError(Fault(str(error), f"{self._place} line {number}")) from None

    def successors(self, job: int, jobs: int) -> list[int]:
        count = self.take(f"the number of successors of task {job}", 0, jobs)
        return [self.take(f"a successor of task {job}", 1, jobs) for _ in range(count)]

    def require_end(self) -> None:
        if extra := next(self._words, None):
            text = f"{quoted(extra[1])} follows the last number that was expected"
            raise InputError(Fault(text, f"{self._place} line {extra[0]}"))


def is_psplib(data: bytes) -> bool:
    return _PRECEDENCE.encode() in data[:4000] and _REQUESTS.encode() in data


def read_psplib(text: str, place: str) -> Product:
    """Return a product with a part for each task, numbered from "1"."""
    require_line_limit(text, place)
    lines = list(enumerate(text.replace("\x1a", "").splitlines(), 1))
    capacities, jobs = (_parse_sm if _PRECEDENCE in text else _parse_rcp)(lines, place)
    after: list[list[int]] = [[] for _ in jobs]
    for number, job in enumerate(jobs, 1):
        for successor in job.successors:
            after[successor - 1].append(number)
    names = [f"R{number + 1}" for number in range(len(capacities))]
    needed = {name for job in jobs for name, need in zip(names, job.needs, strict=True) if need}
    try:
        tools = [
            Tool(name, count=count)
            for name, count in zip(names, capacities, strict=True)
            if count or name in needed
        ]
        parts = [
            Part(
                n + 1,
                time=job.time,
                after=after[n],
                workers=0,
                equipment=zip(names, job.needs, strict=True),
            )
            for n, job in enumerate(jobs)
        ]
        return Product(parts, tools=tools)
    except InputError as error:
        raise InputError(*(Fault(fault.text, place) for fault in error.faults)) from None


def _parse_rcp(lines: Sequence[tuple[int, str]], place: str) -> tuple[list[int], list[_Job]]:
    numbers = _Numbers(lines, place)
    size = numbers.take("the number of tasks", 1, MAX_PARTS)
    resources = range(numbers.take("the number of resources", 0, _MAX_RESOURCES))
    capacities = [numbers.take("the capacity of a resource") for _ in resources]
    jobs = [
        _Job(
            numbers.take(f"the time of task {job}"),
            [numbers.take(f"a need of task {job}") for _ in resources],
            numbers.successors(job, size),
        )
        for job in range(1, size + 1)
    ]
    numbers.require_end()
    return capacities, jobs


def _parse_sm(lines: Sequence[tuple[int, str]], place: str) -> tuple[list[int], list[_Job]]:
    def field(name: str) -> _Numbers:
        found = ((n, re.match(rf"[\s-]*{name}[^:]*:\s*(\S*)", line)) for n, line in lines)
        return _Numbers([(n, match[1]) for n, match in found if match], place)

    def section(title: str) -> _Numbers:
        """The rows of numbers between a title and the next line of stars."""
        start = next((n for n, line in lines if line.startswith(title)), len(lines))
        end = next((n for n, line in lines[start:] if line.startswith("*")), len(lines) + 1)
        rows = [row for row in lines[start : end - 1] if row[1].strip()[:1].isdigit()]
        return _Numbers(rows, place)

    size = field("jobs").take("the number of jobs", 1, MAX_PARTS)
    resources = range(field("renewable").take("the number of resources", 0, _MAX_RESOURCES))
    for kind in ("nonrenewable", "doubly constrained"):
        if field(kind).take(f"the number of {kind} resources"):
            raise InputError(
                Fault(f"has {kind} resources, but only renewable ones are planned", place)
            )
    precedence, requests, available = map(section, (_PRECEDENCE, _REQUESTS, _CAPACITIES))
    jobs = []
    for job in range(1, size + 1):
        for numbers in (precedence, requests):
            numbers.take(f"the number of task {job}", job, job)
            numbers.take(f"the number of modes of task {job}", 1, 1)
        time = requests.take(f"the time of task {job}")
        needs = [requests.take(f"a need of task {job}") for _ in resources]
        jobs.append(_Job(time, needs, precedence.successors(job, size)))
    capacities = [available.take("the capacity of a resource") for _ in resources]
    for numbers in (precedence, requests, available):
        numbers.require_end()
    return capacities, jobs
