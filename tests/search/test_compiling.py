import os
import subprocess
import sys

import pytest

# A stand-in for a job, so that the test need not compile a whole search.
KERNEL = """
from takeapart.search.kernels.compiling import announcing, kernel
from probe.inner import step
__name__ = "takeapart." + __name__
import sys; sys.modules[__name__] = sys.modules["probe.outer"]

@kernel
def total(n):
    return step(n)

with announcing("probe"):
    print(total(1))
"""
ROUTINE = """
from takeapart.search.kernels.compiling import routine

@routine
def step(n):
    return n + {}
"""


CONSTANT = """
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


def launch(**variables):
    out, err = outcome(**variables)
    return out, "Compiling the probe search" in err


def outcome(prologue="", **variables):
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
    sources = [write("probe/outer.py", KERNEL), write("probe/inner.py", ROUTINE.format(1))]
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert [launch(**cache), launch(**cache)] == [("2", True), ("2", False)]
    assert set(sources[0].parent.iterdir()) == set(sources)
    write("probe/inner.py", ROUTINE.format(5))
    assert launch(**cache) == ("6", True)


def test_without_a_home_the_cache_lies_among_the_temporary_files(write, tmp_path):
    write("probe/outer.py", KERNEL)
    write("probe/inner.py", ROUTINE.format(1))
    homeless = {"HOME": str(write("a file", "").resolve()), "TMPDIR": str(tmp_path)}
    assert [launch(**homeless), launch(**homeless)] == [("2", True), ("2", False)]


@pytest.fixture
def cache(write, tmp_path):
    write("probe/outer.py", KERNEL)
    write("probe/inner.py", ROUTINE.format(1))
    return {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}


def test_a_constant_from_a_file_without_kernels_counts(write, cache):
    write("probe/inner.py", CONSTANT)
    for step in (3, 4):
        write("probe/constants.py", f"STEP = {step}")
        assert launch(**cache) == (str(1 + step), True)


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
    launch(**cache)
    [file] = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGES[damage](file.read_bytes()))
    out, err = outcome(**cache)
    assert (out, "is damaged" in err, cache["NUMBA_CACHE_DIR"] in err) == ("2", True, True)
    assert outcome(**cache) == ("2", "")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_costs_only_the_cache(cache):
    out, err = outcome(FULL_DISK, **cache)
    assert (out, "cannot be kept" in err, "Traceback" in err) == ("2", True, False)
    assert [launch(**cache), launch(**cache)] == [("2", True), ("2", False)]
