import subprocess
import sys
import types
from pathlib import Path

import pytest

import takeapart
from takeapart.studies import orphans

PARENT = """
import time
from takeapart.studies.pool import Pool

def work(_):
    print("working", flush=True)
    time.sleep(600)

list(Pool(2).run_tasks(work, range(2)))
"""


def test_workers_end_when_their_parent_is_killed():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", PARENT], text=True, **pipes) as parent:
        assert [parent.stdout.readline() for _ in range(2)] == ["working\n"] * 2
        parent.kill()
        # The pipe closes only when every process that holds it has gone.
        assert parent.communicate(timeout=120)[0] == ""


@pytest.mark.parametrize("alive", [True, False])
def test_on_windows_a_worker_waits_for_the_handle_of_its_parent(monkeypatch, alive):
    waits = []

    def open_process(access, inherited, process):
        if not alive:
            raise OSError
        return access, process

    windows = types.SimpleNamespace(
        SYNCHRONIZE="synchronize",
        INFINITE="forever",
        OpenProcess=open_process,
        WaitForSingleObject=lambda *given: waits.append(given),
    )
    monkeypatch.setattr(orphans, "sys", types.SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "_winapi", windows)
    orphans.wait_for_exit(41)
    assert waits == ([(("synchronize", 41), "forever")] if alive else [])


@pytest.mark.parametrize("pattern", ["TemporaryFile", "mkstemp", "sys.stdin"])
def test_nothing_is_used_that_hangs_on_windows(pattern):
    """`scratch.py` and `web/worker.py` say how."""
    files = list(Path(takeapart.__file__).parent.rglob("*.py"))
    assert files
    assert [file.name for file in files if pattern in file.read_text(encoding="utf-8")] == []
