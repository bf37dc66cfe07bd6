"""The benchmark set `reading`: the time and memory to load usual and very large inputs."""

import csv
import logging
import multiprocessing
import random
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import takeapart
from benchmarks.common import peak_megabytes
from takeapart.formats.sheets.writing import workbook_bytes


def reading(_, seed):
    cases = [
        *(
            (f"{n:,} parts in a chain", _chain_tables, n, file_format)
            for file_format in ("csv", "xlsx")
            for n in (500, 5000)
        ),
        *(
            (f"{n:,} tasks under unknown headers", _foreign_tables, n, file_format)
            for file_format in ("csv", "xlsx")
            for n in (500, 5000)
        ),
        *((f"{n:,} parts with a 0/1 matrix", _matrix_tables, n, "csv") for n in (500, 5000)),
        *((f"{n:,} steps and {2 * n:,} nodes", _shop_tables, n, "csv") for n in (1000, 10_000)),
        ("1,000,000 parts", _chain_tables, 10**6, "csv"),
    ]
    for name, make, size, file_format in cases:
        with tempfile.TemporaryDirectory() as folder:
            path = _in_new_process(_write_input, make, size, seed, file_format, Path(folder))
            outcome, seconds, megabytes = _in_new_process(_timed_read, path)
        yield f"{name}, {file_format}: {outcome} in {seconds:.2f} s, peak {megabytes:.0f} MB", None


def _in_new_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _timed_read(path):
    """Load an input, and return whether it was read or refused, the seconds and the peak MB."""
    logging.getLogger("takeapart").setLevel(logging.ERROR)
    began, outcome = time.perf_counter(), "read"
    try:
        takeapart.load(path)
    except takeapart.InputError:
        outcome = "refused"
    return outcome, time.perf_counter() - began, peak_megabytes()


def _write_input(make, size, seed, file_format, folder):
    """Write the tables that `make` generates, and return the path to load."""
    tables = make(size, random.Random(seed))
    if file_format == "xlsx":
        grids = {name: [list(map(str, row)) for row in rows] for name, rows in tables.items()}
        (folder / "input.xlsx").write_bytes(workbook_bytes(grids, frozenset()))
        return folder / "input.xlsx"
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    return folder


def _chain_tables(size, rng):
    rows = (
        [n, f"part {n}", rng.randint(5, 90), n - 1 or "", rng.choice("abc"), "+x", rng.random()]
        for n in range(1, size + 1)
    )
    return {"parts": [["id", "name", "time", "after", "tool", "direction", "x"], *rows]}


def _foreign_tables(size, rng):
    """Only the cells tell the ids, the names, the times and the predecessors."""

    def predecessors(n):
        return ", ".join(f"T{m}" for m in rng.sample(range(max(1, n - 20), n), min(n - 1, 2)))

    rows = (
        [n, f"T{n}", f"part {n}", f"{rng.randint(5, 90)} min", predecessors(n), rng.choice("abc")]
        for n in range(1, size + 1)
    )
    return {"kazi": [["Na.", "Msimbo", "Jina", "Muda", "Hutangulia", "Eneo"], *rows]}


def _matrix_tables(size, rng):
    ids = range(1, size + 1)
    rows = ([a, *(int(b == a + 1) for b in ids)] for a in ids)
    times = [[n, rng.randint(5, 90)] for n in ids]
    return {"parts": [["id", "time"], *times], "precedence": [["", *ids], *rows]}


def _shop_tables(size, rng):
    operations = [
        [f"j{n // 10}", n % 10 + 1, f"n{machine}", rng.randint(5, 90)]
        for n in range(size)
        for machine in rng.sample(range(1, 50), 3)
    ]
    roads = [[f"n{n}", f"n{n + 1}", 5] for n in range(2 * size - 1)]
    return {
        "operations": [["job", "step", "machine", "time"], *operations],
        "roads": [["from", "to", "length"], *roads],
    }
