"""The benchmark set of `batch`: a thousand returned reducers, each with different damage."""

import csv
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import takeapart
from takeapart.examples import example_folder

# Runs a batch, and prints the peak MB of its main process and of its largest worker.
_BATCH_SCRIPT = """
import resource as r, sys, takeapart
units, out, processes = sys.argv[1:]
takeapart.batch("recover", "example:reducer", out, damage=units, processes=int(processes))
print(*(r.getrusage(who).ru_maxrss / 1024 for who in (r.RUSAGE_SELF, r.RUSAGE_CHILDREN)))
"""


class _Measurement(NamedTuple):
    """The time, the number of units proved optimal, and the peak memory of one batch."""

    seconds: float
    proved: int
    main_megabytes: float
    worker_megabytes: float

    @property
    def megabytes(self):
        return self.main_megabytes + self.worker_megabytes


def batches(_, seed):
    takeapart.recover(takeapart.load("example:reducer"))  # Compiles the kernels.
    small = _run_batch(100, 2, seed)
    large = _run_batch(1000, 2, seed)
    serial = _run_batch(1000, 1, seed)
    text = f"1,000 units on two cores: {large.seconds:.0f} s, {large.proved} proved, target 120 s"
    yield text, large.seconds < 120
    ratio = serial.seconds / large.seconds
    yield f"on one core {serial.seconds:.0f} s, {ratio:.2f} times as long, target 1.7", ratio >= 1.7
    peaks = (f"{r.main_megabytes:.0f} MB and {r.worker_megabytes:.0f} MB" for r in (small, large))
    text = "peak of the batch and of a worker: {} for 100 units, {} for 1,000".format(*peaks)
    yield text, large.megabytes < 1.05 * small.megabytes


def _run_batch(count, processes, seed):
    with tempfile.TemporaryDirectory() as folder:
        units, out = Path(folder, "units"), Path(folder, "out")
        write_units(units, count, seed)
        began = time.perf_counter()
        command = [sys.executable, "-c", _BATCH_SCRIPT, units, out, str(processes)]
        peaks = subprocess.run(command, capture_output=True, check=True).stdout.split()
        seconds = time.perf_counter() - began
        statuses = [row["status"] for row in csv.DictReader((out / "summary.csv").open())]
    if "error" in statuses:
        raise RuntimeError("a unit failed")
    return _Measurement(seconds, statuses.count("optimal"), *map(float, peaks))


def write_units(folder, count, seed):
    """Write each unit's damage file: about half of the paper's findings, and three new ones."""
    rng, findings = random.Random(seed), example_folder("reducer") / "damage.csv"
    rows = list(csv.DictReader(findings.read_text("utf-8").splitlines()))
    folder.mkdir()
    for number in range(count):
        new_findings = [
            {
                "part": part,
                "form": "corrosion",
                "tool": rng.choice(("default", "hand", "destructive")),
            }
            for part in rng.sample(range(1, 34), 3)
        ]
        with (folder / f"unit-{number:04}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows([row for row in rows if rng.random() < 0.5] + new_findings)
