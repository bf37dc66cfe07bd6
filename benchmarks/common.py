"""Measurements and reference values that the benchmark sets share."""

import csv
import sys
from pathlib import Path


def peak_megabytes():
    """Return the peak resident memory of this process."""
    import resource

    if (status := Path("/proc/self/status")).exists():
        # On Linux, getrusage would count the peak of the process that started this one.
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def best_known(data, name):
    """Return the best known value of each instance of the set `name`, from best_known.csv."""
    with open(data / "best_known.csv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["set"] == name]
    return {row["instance"].removesuffix(".sop"): float(row["upper"]) for row in rows}
