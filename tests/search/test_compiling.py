import os
import subprocess
import sys

# A stand-in for a job, so that the test need not compile a whole search.
KERNEL = """
from takeapart.search.compiling import announcing, kernel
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
from takeapart.search.compiling import routine

@routine
def step(n):
    return n + {}
"""


def launch(**variables):
    unset = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA")
    environment = {k: v for k, v in os.environ.items() if k not in unset} | variables
    done = subprocess.run(
        [sys.executable, "-B", "-c", "import probe.outer"],
        env=environment,
        capture_output=True,
        text=True,
        check=True,
    )
    return done.stdout.strip(), "Compiling the probe search" in done.stderr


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
