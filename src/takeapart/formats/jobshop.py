"""Reads a job shop in OR-Library's form as a `Shop`.

After any remarks, a line gives the numbers of jobs and machines. Each job then has a line with a
machine and a time for every step. Machines count from 0.
"""

import re

from takeapart.formats.text import require_line_limit
from takeapart.formats.tokens import reading_tokens
from takeapart.model.errors import InputError, faults_at, quoted
from takeapart.model.shop import MAX_MACHINES, Shop
from takeapart.model.shop_rows import MAX_STEPS

_SIZE = re.compile(r"(?m)^[ \t]*(\d{1,6})[ \t]+(\d{1,6})[ \t]*\r?\n\s*(\d[\d \t]*)\r?$")
_MAX_REMARKS = 2000  # characters before the line of sizes


def is_job_shop(text: str) -> bool:
    """Whether the first job visits each machine once. In an `.fjs` file it begins with counts."""
    found = _SIZE.search(text[:100_000])
    if not found or found.start() > _MAX_REMARKS or re.search(r"(?m)^\s*\d", text[: found.start()]):
        return False
    numbers, machines = found[3].split(), int(found[2])
    is_complete = len(numbers) == 2 * machines and all(len(number) < 20 for number in numbers)
    return is_complete and sorted(map(int, numbers[::2])) == [*range(machines)]


def read_job_shop(text: str, place: str) -> Shop:
    """Return the shop. Its jobs are numbered from "1", and its machines keep their numbers."""
    require_line_limit(text, place)
    found = _SIZE.search(text)
    assert found is not None
    first = len(text[: found.start()].splitlines())
    lines = [
        (number, line)
        for number, line in enumerate(text.splitlines()[first:], first + 1)
        if not line.lstrip().startswith(("#", "+"))
    ]
    rows = []
    with reading_tokens(lines, place) as tokens:
        jobs = tokens.take_whole("the number of jobs", MAX_STEPS)
        machines = tokens.take_whole("the number of machines", MAX_MACHINES)
        for job in range(1, jobs + 1):
            for step in range(1, machines + 1):
                name = f'step {step} of job "{job}"'
                machine = tokens.take_whole(f"the machine of {name}", machines - 1, minimum=0)
                rows.append((job, step, machine, tokens.take_time(f"the time of {name}")))
            if tokens.has_more_on_line:
                raise InputError(f'{quoted(tokens.take(""))} follows the last step of job "{job}"')
        tokens.require_end()
    with faults_at(place):
        return Shop(rows)
