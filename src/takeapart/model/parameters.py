"""The parameters of the published algorithms, which users give in the same way as settings.

docs/algorithms.md says what each one means.
"""

from collections.abc import Callable, Mapping
from functools import partial

from takeapart.model import values
from takeapart.model.errors import InputError

_MAX_COUNT = 10_000
_coefficient = partial(values.number, maximum=100)
_count = partial(values.whole, maximum=_MAX_COUNT)


def _levy_exponent(value: object, what: str) -> float:
    if not 0.3 <= (exponent := values.number(value, what)) < 2:
        raise InputError(f"{what} is {exponent:g}, but must be at least 0.3 and below 2")
    return exponent


# The parser of each parameter. It takes the value, and the name to use in an error message.
PARAMETERS: Mapping[str, Callable[[object, str], float]] = {
    "population": partial(_count, minimum=4),
    "crossover_rate": values.share,
    "least_crossover_rate": values.share,
    "mutation_rate": values.share,
    "least_mutation_rate": values.share,
    "mutation": values.flag,
    "exchange": values.flag,
    "exchanges": _count,
    "beat_best": values.flag,
    "archive": partial(values.whole, minimum=2, maximum=500),
    "incentive": values.flag,
    "boundary": partial(_coefficient, minimum=0.01),
    "spiral": partial(_coefficient, minimum=0),
    "global_share": values.share,
    "local_share": values.share,
    "opposition_share": values.share,
    "levy": _levy_exponent,
    "threshold": _count,
    "restart_share": values.share,
    "searched": partial(_count, minimum=0),
    "rounds": partial(_count, minimum=0),
}
