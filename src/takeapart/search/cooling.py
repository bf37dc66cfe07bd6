"""The restart schedule of simulated annealing, for a run whose length is not known in advance."""

from collections.abc import Iterator
from typing import Any

from takeapart.search.portfolio.base import BasePortfolio

_GROWTH = 1.5  # the length of a cycle relative to the one before it


def cooling_cycles(portfolio: BasePortfolio[Any], slices: float) -> Iterator[Iterator[float]]:
    """Yield ever longer cooling cycles, of which the first lasts `slices` slices.

    A cycle yields one phase for each slice, rising from 0 (hot) towards 1 (cold). If the budget
    would run out first, the phase rises faster, so that the last cycle still ends cold.
    """

    def phases(slices: float) -> Iterator[float]:
        start_fraction, slices_done, phase = portfolio.fraction, 0, 0.0
        while phase < 1:
            yield phase
            slices_done += 1
            phase = max(
                slices_done / slices,
                (portfolio.fraction - start_fraction) / max(1 - start_fraction, 1e-9),
            )

    while True:
        yield phases(slices)
        slices *= _GROWTH
