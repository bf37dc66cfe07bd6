"""Draws the times of the tasks, from PERT and normal distributions."""

from collections.abc import Sequence

import numpy as np

from takeapart.model.part import Part
from takeapart.model.uncertainty import has_three_points, three_points
from takeapart.search.kernels.compiling import Floats


class Sampler:
    """The distributions of the times of some parts."""

    def __init__(self, parts: Sequence[Part]) -> None:
        low, self._time, high = np.array([three_points(part) for part in parts]).reshape(-1, 3).T
        self._pert = np.flatnonzero(high > low)
        self._low, self._range = low[self._pert], (high - low)[self._pert]
        mode = np.clip((self._time[self._pert] - self._low) / self._range, 0, 1)
        self._shape = 1 + 4 * mode, 5 - 4 * mode
        sd = np.array([0.0 if has_three_points(part) else part.sd or 0.0 for part in parts])
        self._normal = np.flatnonzero(sd)
        self._sd = sd[self._normal]

    def draw(self, random: np.random.Generator, runs: int) -> Floats:
        """The seconds by run and part. A normal time below 0 counts as 0."""
        times = np.tile(self._time, (runs, 1))
        shares = random.beta(*self._shape, (runs, len(self._pert)))
        times[:, self._pert] = self._low + self._range * shares
        times[:, self._normal] += self._sd * random.standard_normal((runs, len(self._normal)))
        times[times < 0] = 0.0
        return times
