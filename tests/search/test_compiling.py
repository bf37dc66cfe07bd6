"""The kernel cache, and the helpers that make kernels behave alike compiled and interpreted."""

import os
import subprocess
import sys

import numpy as np
import pytest

from takeapart.search.kernels.compiling import record_dtype

# A stand-in for a job, so that the test need not compile a whole search.
KERNEL_SOURCE = """
from takeapart.search.kernels.compiling import announce_compiling, kernel
from probe.inner import step
__name__ = "takeapart." + __name__
import sys; sys.modules[__name__] = sys.modules["probe.outer"]

@kernel
def total(n):
    return step(n)

with announce_compiling("probe"):
    print(total(1))
"""
ROUTINE_SOURCE = """
from takeapart.search.kernels.compiling import routine

@routine
def step(n):
    return n + {}
"""


ROUTINE_WITH_CONSTANT_SOURCE = """
from takeapart.search.kernels.compiling import routine
from probe.constants import STEP

@routine
def step(n):
    return n + STEP
"""
# No file may grow beyond 1 kB, as on a disk that is full.
FULL_DISK = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
"""


def output_and_compiled(**variables):
    """Run the probe. Return its output, and whether it had to compile."""
    out, err = run_probe(**variables)
    return out, "Compiling the probe search" in err


def run_probe(prologue="", **variables):
    """Run the probe in a new process with these environment variables. Return stdout and stderr."""
    unset = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA")
    environment = {k: v for k, v in os.environ.items() if k not in unset} | variables
    done = subprocess.run(
        [sys.executable, "-B", "-c", f"{prologue}import probe.outer"],
        env=environment,
        capture_output=True,
        text=True,
        check=True,
    )
    return done.stdout.strip(), done.stderr


def test_only_the_first_run_compiles_and_the_install_is_not_written_to(write, tmp_path):
    sources = [
        write("probe/outer.py", KERNEL_SOURCE),
        write("probe/inner.py", ROUTINE_SOURCE.format(1)),
    ]
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert [output_and_compiled(**cache), output_and_compiled(**cache)] == [
        ("2", True),
        ("2", False),
    ]
    assert set(sources[0].parent.iterdir()) == set(sources)
    write("probe/inner.py", ROUTINE_SOURCE.format(5))
    assert output_and_compiled(**cache) == ("6", True)


def test_without_a_home_folder_the_cache_is_in_the_temporary_folder(write, tmp_path):
    write("probe/outer.py", KERNEL_SOURCE)
    write("probe/inner.py", ROUTINE_SOURCE.format(1))
    without_home = {"HOME": str(write("a file", "").resolve()), "TMPDIR": str(tmp_path)}
    assert [output_and_compiled(**without_home), output_and_compiled(**without_home)] == [
        ("2", True),
        ("2", False),
    ]


@pytest.fixture
def cache(write, tmp_path):
    write("probe/outer.py", KERNEL_SOURCE)
    write("probe/inner.py", ROUTINE_SOURCE.format(1))
    return {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}


def test_changing_an_imported_constant_recompiles_the_kernel(write, cache):
    write("probe/inner.py", ROUTINE_WITH_CONSTANT_SOURCE)
    for step in (3, 4):
        write("probe/constants.py", f"STEP = {step}")
        assert output_and_compiled(**cache) == (str(1 + step), True)


DAMAGES = {
    "empty": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "one byte": lambda data: data[:-200] + bytes([data[-200] ^ 1]) + data[-199:],
}


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [("nbi", "empty"), ("nbi", "cut short"), *(("nbc", damage) for damage in DAMAGES)],
)
def test_a_damaged_file_is_compiled_again_once(tmp_path, cache, suffix, damage):
    output_and_compiled(**cache)
    [file] = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGES[damage](file.read_bytes()))
    out, err = run_probe(**cache)
    assert (out, "is damaged" in err, cache["NUMBA_CACHE_DIR"] in err) == ("2", True, True)
    assert run_probe(**cache) == ("2", "")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_gives_a_warning_and_the_kernel_still_runs(cache):
    out, err = run_probe(FULL_DISK, **cache)
    assert (out, "cannot be kept" in err, "Traceback" in err) == ("2", True, False)
    assert [output_and_compiled(**cache), output_and_compiled(**cache)] == [
        ("2", True),
        ("2", False),
    ]


def test_record_fields_are_attributes_in_plain_python():
    rows = np.zeros(2, record_dtype([("start", np.float64), ("worker", np.int32)]))
    rows[1].start, rows[1].worker = 2.5, 3
    assert (rows.tolist(), rows[1].start) == ([(0, 0), (2.5, 3)], 2.5)


@pytest.mark.parametrize(("align", "size"), [(False, 9), (True, 16)])
def test_a_record_is_packed_unless_it_is_aligned(align, size):
    assert record_dtype([("done", np.bool_), ("start", np.float64)], align).itemsize == size


def test_a_field_name_that_numpy_would_hide_is_refused():
    with pytest.raises(ValueError, match=r"reserves these field names: size, item$"):
        record_dtype([("size", int), ("start", float), ("item", int)])


BITS_SOURCE = """
import numpy as np
from takeapart.search.kernels.compiling import bit_count, kernel, lowest_bit

@kernel
def bits(unsigned, signed, index):
    return lowest_bit(unsigned[index]), bit_count(signed[index])

words = np.array({}, np.uint64)
print([bits(words, words.view(np.int64), index) for index in range(len(words))])
print(bits(words, np.zeros(1, np.int64), 0)[1])
"""
RECORD_SOURCE = """
import numpy as np
from takeapart.search.kernels.compiling import kernel, record_dtype

@kernel
def delay(rows):
    row = rows[0]
    row.start += 1.5
    return row.start, row.worker, row.start > 1

rows = np.ones(1, record_dtype([("start", np.float64), ("worker", np.int32)]))
result = delay(rows)
print(rows.tolist(), result, *(type(value).__name__ for value in result))
"""
compiled_and_interpreted = pytest.mark.parametrize(
    "disable_jit", ["0", "1"], ids=["compiled", "interpreted"]
)


@compiled_and_interpreted
def test_lowest_bit_and_bit_count_are_the_same_compiled_and_interpreted(write, cache, disable_jit):
    words = [1 << bit for bit in range(64)] + [2**64 - (1 << bit) for bit in range(64)]
    words += np.random.default_rng(0).integers(1, 2**64, 50, np.uint64).tolist()
    write("probe/outer.py", BITS_SOURCE.format(words))
    expected = [(f"{word:b}"[::-1].index("1"), f"{word:b}".count("1")) for word in words]
    out, err = run_probe(NUMBA_DISABLE_JIT=disable_jit, **cache)
    assert (out.splitlines(), err) == ([str(expected), "0"], "")


@compiled_and_interpreted
def test_a_kernel_updates_a_record_and_returns_python_scalars(write, cache, disable_jit):
    write("probe/outer.py", RECORD_SOURCE)
    out, err = run_probe(NUMBA_DISABLE_JIT=disable_jit, **cache)
    assert (out, err) == ("[(2.5, 1)] (2.5, 1, True) float int bool", "")
