"""Chooses the one unit in which the times of a plan are shown to people."""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from takeapart.model.times import HOUR

_MIN_USUAL_TIME = 0.1  # A unit in which the usual task takes less is too large.
_MAX_SPAN = 10_000  # A unit in which the whole plan takes more is too small.


class TimeUnit(NamedTuple):
    """A unit of time, with its symbol and its length in seconds."""

    name: str
    seconds: float

    def exact(self, seconds: float) -> str:
        """A time for a message. It is in seconds if this unit would need many decimals."""
        unit = self if self._is_exact(seconds) else IN_SECONDS
        return f"{seconds / unit.seconds:.10g} {unit.name}"

    def exact_unit_for(self, seconds: float) -> "TimeUnit":
        """This unit or, if the time would need many decimals in it, a smaller one."""
        exact = (unit for unit in UNITS[UNITS.index(self) :: -1] if unit._is_exact(seconds))
        return next(exact, IN_SECONDS)

    def _is_exact(self, seconds: float) -> bool:
        amount = seconds / self.seconds
        return abs(round(amount, 4) - amount) <= 1e-12 * abs(amount)


IN_SECONDS, IN_MINUTES, IN_HOURS = TimeUnit("s", 1), TimeUnit("min", 60), TimeUnit("h", HOUR)
UNITS = (IN_SECONDS, IN_MINUTES, IN_HOURS)


def fitting_unit(times: Sequence[float], span: float, typed: float | None = None) -> TimeUnit:
    """The unit for tasks that take `times`, in a plan of about `span` seconds.

    `typed` is the length of the unit that the input names. That unit is kept if it suits the plan.
    """
    if not (times := [time for time in times if time]):
        return IN_SECONDS
    usual = median(times)
    possible = [u for u in UNITS if u is IN_SECONDS or usual / u.seconds >= _MIN_USUAL_TIME]
    suitable = [unit for unit in possible if span / unit.seconds < _MAX_SPAN] or possible[-1:]
    if kept := next((unit for unit in suitable if unit.seconds == typed), None):
        return kept

    def are_multiples_of(step: float) -> bool:
        return all(abs(time / step - round(time / step)) < 1e-6 for time in times)

    if usual >= HOUR or (usual >= 900 and are_multiples_of(180)):
        return IN_HOURS
    is_for_minutes = usual >= 600 or (usual >= 120 and are_multiples_of(6))
    return max(IN_MINUTES if is_for_minutes else IN_SECONDS, suitable[0], key=UNITS.index)
