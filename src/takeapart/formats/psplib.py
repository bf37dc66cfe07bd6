"""Reads a project with limited resources as a `Product`: Patterson's `.rcp`, or PSPLIB's `.sm`.

The resources become the tools "R1", "R2" and so on, and the tasks need no workers.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, TypeAlias

from takeapart.formats.text import require_line_limit
from takeapart.formats.tokens import Tokens, reading_tokens
from takeapart.model import values
from takeapart.model.errors import Fault, InputError, faults_at, quoted
from takeapart.model.part import Part, Tool
from takeapart.model.product import Product
from takeapart.model.validation import MAX_PARTS

SUFFIXES = (".rcp", ".sm", ".mm")
_PRECEDENCE, _REQUESTS = "PRECEDENCE RELATIONS:", "REQUESTS/DURATIONS:"
_CAPACITIES = "RESOURCEAVAILABILITIES:"
_MAX_RESOURCES = 1000
_Lines: TypeAlias = Sequence[tuple[int, str]]  # each with its number


class _Job(NamedTuple):
    time: int
    needs: Sequence[int]  # by resource
    successors: Sequence[int]  # numbered from 1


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
    with faults_at(place):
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


def _parse_rcp(lines: _Lines, place: str) -> tuple[list[int], list[_Job]]:
    with reading_tokens(lines, place) as tokens:
        size = tokens.take_whole("the number of tasks", MAX_PARTS)
        resources = tokens.take_whole("the number of resources", _MAX_RESOURCES, minimum=0)
        capacities = _take_capacities(tokens, resources)
        jobs = [
            _Job(*_take_request(tokens, job, resources), _take_successors(tokens, job, size))
            for job in range(1, size + 1)
        ]
        tokens.require_end()
    return capacities, jobs


def _parse_sm(lines: _Lines, place: str) -> tuple[list[int], list[_Job]]:
    def field(name: str, what: str, maximum: float = values.LARGEST, minimum: int = 0) -> int:
        """The number after a name and a colon."""
        found = ((n, re.match(rf"[\s-]*{name}[^:]*:\s*(\S*)", line)) for n, line in lines)
        with reading_tokens(((n, match[1]) for n, match in found if match), place) as tokens:
            return tokens.take_whole(f"the number of {what}", maximum, minimum)

    @contextmanager
    def section(title: str) -> Iterator[Tokens]:
        """The rows of numbers between a title and the next line of stars. All must be taken."""
        start = next((n for n, line in lines if line.startswith(title)), len(lines))
        end = next((n for n, line in lines[start:] if line.startswith("*")), len(lines) + 1)
        rows = [row for row in lines[start : end - 1] if row[1].strip()[:1].isdigit()]
        with reading_tokens(rows, place, f"the section {quoted(title[:-1])}") as tokens:
            yield tokens
            tokens.require_end()

    size = field("jobs", "jobs", MAX_PARTS, minimum=1)
    resources = field("renewable", "resources", _MAX_RESOURCES)
    for kind in ("nonrenewable", "doubly constrained"):
        if field(kind, f"{kind} resources"):
            raise InputError(
                Fault(f"has {kind} resources, but only renewable ones are planned", place)
            )
    with section(_PRECEDENCE) as tokens:
        successors = [_take_successors(tokens, job, size) for job in _rows_of_tasks(tokens, size)]
    with section(_REQUESTS) as tokens:
        jobs = [
            _Job(*_take_request(tokens, job, resources), successors[job - 1])
            for job in _rows_of_tasks(tokens, size)
        ]
    with section(_CAPACITIES) as tokens:
        return _take_capacities(tokens, resources), jobs


def _rows_of_tasks(tokens: Tokens, size: int) -> Iterator[int]:
    """Yield the number of each task, after taking that number and the one mode from its row."""
    for job in range(1, size + 1):
        tokens.take_whole(f"the number of task {job}", maximum=job, minimum=job)
        tokens.take_whole(f"the number of modes of task {job}", maximum=1)
        yield job


def _take_capacities(tokens: Tokens, resources: int) -> list[int]:
    return [tokens.take_whole("the capacity of a resource", minimum=0) for _ in range(resources)]


def _take_request(tokens: Tokens, job: int, resources: int) -> tuple[int, list[int]]:
    """The time of a task, and what it needs of each resource."""
    time = tokens.take_whole(f"the time of task {job}", minimum=0)
    return time, [tokens.take_whole(f"a need of task {job}", minimum=0) for _ in range(resources)]


def _take_successors(tokens: Tokens, job: int, size: int) -> list[int]:
    count = tokens.take_whole(f"the number of successors of task {job}", size, minimum=0)
    return [tokens.take_whole(f"a successor of task {job}", size) for _ in range(count)]
