import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from takeapart import check, load, load_results


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("example", ["example:valve-bypass", "example:valve-working-seal"])
def test_a_terminal_shows_progress_and_ctrl_c_gives_the_best_plan(tmp_path, example):
    screen, terminal = os.openpty()
    arguments = "crew", example, "--time-limit", "600", "--json", tmp_path / "plan.json"
    with subprocess.Popen(
        [sys.executable, "-m", "takeapart", *arguments],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "100"},
        # A test run in the background inherits an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while shown.count(b"Ctrl-C stops") < 12:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        with suppress(OSError):
            while more := os.read(screen, 4096):
                shown += more
        out = process.stdout.read()
    os.close(screen)
    assert process.returncode == 0
    assert b"makespan" in shown
    assert b"Traceback" not in shown
    assert b"was interrupted" in out
    [result] = load_results(tmp_path / "plan.json")
    assert (result.stopped, check(load(example), result)) == ("interrupted", [])


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is full")
def test_a_closed_pipe_is_no_error_and_a_full_disk_is_a_clear_one():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as closed, open("/dev/full", "wb") as full:
        command = [sys.executable, "-m", "takeapart", "example"]
        runs = [subprocess.run(command, stdout=to, stderr=subprocess.PIPE) for to in (closed, full)]
    assert (runs[0].returncode, runs[0].stderr) == (0, b"")
    assert runs[1].returncode == 2
    assert runs[1].stderr.startswith(b"standard output cannot be written")
