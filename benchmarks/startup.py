"""The benchmark set `startup`: each command's start-up time, cold and warm.

Warm times are relative to the time that importing Numba and CP-SAT takes.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

_PARTS = "id,time,price,after,tool\na,3,9,,key\nb,4,2,a,saw\nc,5,7,a,key\n"
_OPERATIONS = "job,step,machine,time\na,1,saw,3\na,2,mill,4\nb,1,mill,2\n"
_JOB_FLAGS = {"sequence": [], "crew": [], "recover": [], "line": ["--cycle", "8"], "shop": []}
_LINE_WITH_SENIORS = ["line", "example:car", "--time-limit", "0.1"]


def startup(*_):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "parts.csv").write_text(_PARTS)
        Path(folder, "operations.csv").write_text(_OPERATIONS)

        # An installed package has bytecode for every module. Here the first runs write it.
        caches = dict.fromkeys(("NUMBA_CACHE_DIR", "PYTHONPYCACHEPREFIX"), f"{folder}/cache")
        environment = os.environ | caches | {"PYTHONDONTWRITEBYTECODE": ""}

        def median_seconds(*arguments, runs=7):
            times = []
            for _ in range(runs):
                began = time.perf_counter()
                subprocess.run(
                    [sys.executable, *arguments], capture_output=True, check=True, env=environment
                )
                times.append(time.perf_counter() - began)
            return median(times)

        import_seconds = median_seconds(
            "-c", "import numba; from ortools.sat.python import cp_model"
        )
        yield f"importing Numba and CP-SAT: {import_seconds:.2f} s", None
        help_seconds = median_seconds("-m", "takeapart", "--help")
        text = f"--help: {help_seconds:.2f} s, {help_seconds / import_seconds:.2f} of that"
        yield f"{text}, target 0.5", help_seconds <= import_seconds / 2
        median_seconds("-c", "import numba; numba.njit(lambda: 0)()", runs=1)
        for job, flags in _JOB_FLAGS.items():
            cold, warm = (
                median_seconds("-m", "takeapart", job, folder, *flags, runs=n) for n in (1, 7)
            )
            yield f"{job}, compiling: {cold - warm:.1f} s, target 20 s", cold - warm <= 20
            yield (
                f"{job}, warm: {warm:.2f} s, {warm / import_seconds:.2f} times, target 1.5",
                warm <= 1.5 * import_seconds,
            )
        environment["NUMBA_CACHE_DIR"] += "-new"
        cold, warm = (
            median_seconds("-m", "takeapart", *_LINE_WITH_SENIORS, runs=1) for _ in range(2)
        )
        yield (
            f"a line with seniors, compiling: {cold - warm:.1f} s, target 20 s",
            cold - warm <= 20,
        )
