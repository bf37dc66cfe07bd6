"""Prints the page docs/papers.md. Run it with nothing else on the machine."""

import argparse
import platform
from pathlib import Path

import numba

from benchmarks.papers import car, equal_time, orders, shops
from takeapart.search.budget import cores

_SECTIONS = (
    orders.crew_section,
    orders.sequence_section,
    shops.bilge_ulusoy_section,
    shops.lyu_section,
    car.line_section,
    orders.recovery_section,
    equal_time.equal_time_section,
)
_OPENING = """\
# The papers' claims, rerun

```text
python -m benchmarks.papers DATA > docs/papers.md
```

That command made this page, on {cores} cores ({machine}), with Python {python} and Numba {numba}.
`DATA` is the [data folder](benchmarks.md#the-data-folder). Each run has one thread, and seeds count
from 0.

Each section reruns a paper's experiments, and then lists its claims beside what we measured.

- Where a paper is unclear, we [chose a reading](algorithms.md#our-readings). A claim that does not
  hold here may hold under another reading, or on the paper's own data.
- *Not shown* means that the runs lean the paper's way, but not significantly at p < 0.05. Where
  several algorithms are compared, p has Holm's correction.
- *At best* is the share of runs that reach the best value of any run on that case. *Seconds* is the
  mean time of a run.
"""
_CLOSING = """\
## What cannot be rerun

| experiment | why |
|---|---|
| The valves' makespans as printed | Our copy of the paper lacks the precedence graphs. \
Ours are reconstructed, and allow shorter plans. |
| Gu's two products | Their parts, tools and positions are not printed. |
| The line paper's 52-task case, and its rivals' fronts | The data is not printed, \
and takeapart does not have its cost and smoothness objectives. |
| The car's hypervolumes as printed | The reference point and the cycle time are not printed. |
| The reducer's profits as printed | Prices, weights and the full contact graph are not printed. |
| The shop paper's Table 4, row by row | It does not say which three of Lyu's shops it uses. |
| Run times | The papers ran MATLAB on other machines. |"""


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.papers", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds best_known.csv and the sets")
    parser.add_argument("--runs", type=int, help="cap each number of runs, for a quick look")
    arguments = parser.parse_args()
    if not (arguments.data / "best_known.csv").is_file():
        parser.error(f"there is no best_known.csv in {arguments.data}")
    versions = {"python": platform.python_version(), "numba": numba.__version__}
    print(_OPENING.format(cores=cores(), machine=_processor_name(), **versions))
    for section in _SECTIONS:
        for block in section(arguments.data, lambda runs: min(runs, arguments.runs or runs)):
            print(block + "\n", flush=True)
    print(_CLOSING)


def _processor_name():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.machine()


if __name__ == "__main__":
    main()
