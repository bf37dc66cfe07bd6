"""Reads a line with unlike workers, in the form of Chaves et al. (2007), as a `Product`.

The first line has the number of tasks. Each task then has a line with every worker's time, or `Inf`
if the worker cannot do it. The arcs follow, up to `-1 -1`.
"""

import re

from takeapart.formats.tables.reading import Reading
from takeapart.formats.text import require_line_limit
from takeapart.formats.tokens import reading_tokens
from takeapart.model import values
from takeapart.model.crew import Worker
from takeapart.model.errors import InputError, faults_at
from takeapart.model.part import MAX_STATIONS, Part
from takeapart.model.product import Product
from takeapart.model.task_times import TaskTime
from takeapart.model.validation import MAX_PARTS

_TIME = r"(?:[\d.]+|inf)"
_START = re.compile(rf"\s*(\d{{1,4}})[ \t]*[\r\n]\s*({_TIME}(?:[ \t]+{_TIME})+)[ \t]*[\r\n]", re.I)
_END = "-1"


def is_alwabp(text: str) -> bool:
    """Whether a number is followed by rows of times. A matrix of costs would begin with 0."""
    found = _START.match(text[:100_000])
    if not found:
        return False
    first = found[2].split()
    return first[0] != "0" or len(first) != int(found[1])


def read_alwabp(text: str, place: str, reading: Reading) -> Product:
    """Return the product, with tasks and workers numbered from "1", and a station for each."""
    require_line_limit(text, place)
    found = _START.match(text[:100_000])
    assert found is not None
    times = []
    with reading_tokens(enumerate(text.splitlines(), 1), place) as tokens:
        size = tokens.take_whole("the number of tasks", MAX_PARTS)
        workers = values.whole(len(found[2].split()), "the number of workers", 1, MAX_STATIONS)
        for task in range(1, size + 1):
            for worker in range(1, workers + 1):
                what = f"the time of task {task} for worker {worker}"
                word = tokens.take(what)
                time = None if word.lower() == "inf" else values.number(word, what, minimum=0)
                times.append(TaskTime(task, time, worker=worker))
                if tokens.has_more_on_line != (worker < workers):
                    raise InputError(f"task {task} must have {workers} times, as task 1 has")
        after: list[list[int]] = [[] for _ in range(size)]
        word = ""
        while tokens.remaining and (word := tokens.take("")) != _END:
            first = values.whole(word, "the task", maximum=size)
            after[tokens.take_whole("the task", size) - 1].append(first)
    # Some published files lack the mark. A cut would most likely leave some task without an arc.
    linked = {task for then, earlier in enumerate(after, 1) if earlier for task in (then, *earlier)}
    if word != _END and len(linked) < size:
        reading.warn(place, 'has no "-1 -1" after its arcs; is it cut short?')
    with faults_at(place):
        return Product(
            [Part(task, after=earlier) for task, earlier in enumerate(after, 1)],
            crew=[Worker(number) for number in range(1, workers + 1)],
            times=times,
            settings={"stations": workers},
        )
