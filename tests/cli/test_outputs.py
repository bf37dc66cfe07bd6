import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import takeapart
from takeapart import Part, Product, load_results
from takeapart.jobs.crew.problem.build import Problem

PARTS = "id,time,colour\nlid,5,red\ngear,9,blue\n"  # The last column draws a warning.
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX")


def test_threads_that_save_into_one_folder_each_get_their_own_file(tmp_path):
    products = [Product([Part("lid", time=seconds)]) for seconds in range(1, 41)]
    results = [takeapart.sequence(product) for product in products]
    paths = [tmp_path / f"{number}.json" for number in range(40)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(takeapart.save, products, results, paths))
    assert [load_results(path)[0].value for path in paths] == list(range(1, 41))
    assert set(tmp_path.iterdir()) == set(paths)


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_replaced_file_keeps_its_permissions(run, write, mode):
    write("parts.csv", PARTS)
    write("plan.json", "old").chmod(mode)
    assert run("crew", "parts.csv", "--json", "plan.json").status == 0
    assert load_results("plan.json")[0].value == 9
    assert stat.S_IMODE(os.stat("plan.json").st_mode) == mode


@posix
@pytest.mark.parametrize("closing", [">&-", "2>&-", ">&- 2>&- <&-", "broken pipe"])
def test_a_closed_stream_does_not_cost_the_result(write, closing):
    write("parts.csv", PARTS)
    reader, writer = os.pipe()
    os.close(reader)
    streams = {"stdout": writer, "stderr": writer} if closing == "broken pipe" else {}
    line = f'exec "$0" -m takeapart crew parts.csv --json plan.json {"" if streams else closing}'
    status = subprocess.run(["sh", "-c", line, sys.executable], **streams).returncode
    os.close(writer)
    assert (status, load_results("plan.json")[0].value) == (0, 9)


@posix
@pytest.mark.parametrize("arguments", [["--help"], ["crew", "--help"]])
def test_help_into_a_closed_pipe_is_no_error(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "takeapart", *arguments]
    ended = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (ended.returncode, ended.stderr) == (0, b"")


@pytest.mark.parametrize(
    ("flag", "name", "usual"),
    [
        ("--report", "x.pdf", "x.html"),
        ("--report", "x.XLSX", "x.html"),
        ("--xlsx", "x.csv", "x.xlsx"),
        ("--json", "x.html", "x.json"),
        ("--gltf", "x.gltf", "x.glb"),
    ],
)
def test_a_name_that_promises_another_format_is_refused(run, write, flag, name, usual):
    write("parts.csv", PARTS)
    status, _, err = run("crew", "parts.csv", flag, name)
    assert (status, f"name it {usual}" in err, Path(name).exists()) == (2, True, False)


@pytest.mark.parametrize("name", ["plan", "plan.htm", "plan.v2"])
def test_any_other_name_is_accepted(run, write, name):
    write("parts.csv", PARTS)
    assert run("crew", "parts.csv", "--report", name).status == 0
    assert b"<html" in Path(name).read_bytes()


@pytest.mark.parametrize("error", [KeyError("lid\x1b"), EOFError(), BrokenPipeError()])
def test_an_internal_error_has_its_own_status_and_one_line(run, write, monkeypatch, error):
    def fail(*_):
        raise error

    monkeypatch.setattr(Problem, "plan", fail)
    write("parts.csv", "id,time\nlid,5\n")
    status, _, err = run("crew", "parts.csv")
    last = err.splitlines()[-1]
    assert (status, "Traceback" in err, "\x1b" in err) == (70, False, False)
    assert last.startswith(f"A bug in takeapart {takeapart.__version__}: {type(error).__name__}")
    assert "To report it" in last
    assert run("batch", "crew", "parts.csv", "--out", "out", "--processes", 1).status == 70
    monkeypatch.setenv("TAKEAPART_TRACEBACK", "1")
    assert "Traceback" in run("crew", "parts.csv").err
