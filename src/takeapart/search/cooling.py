"""The schedule of an annealing search that does not know how long it may run."""

from collections.abc import Iterator
from typing import Any

from takeapart.search.portfolio.base import BasePortfolio

_GROWTH = 1.5


def cooling_cycles(portfolio: BasePortfolio[Any], slices: float) -> Iterator[Iterator[float]]:
    """Ever longer cycles. Each gives a phase from 0 to 1 for a slice, and ends with the budget."""

    def phases(slices: float) -> Iterator[float]:
        began, done, phase = portfolio.fraction, 0, 0.0
        while phase < 1:
            yield phase
            done += 1
            phase = max(done / slices, (portfolio.fraction - began) / max(1 - began, 1e-9))

    while True:
        yield phases(slices)
        slices *= _GROWTH
