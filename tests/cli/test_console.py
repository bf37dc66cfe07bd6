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
