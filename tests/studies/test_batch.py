import csv
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import msgspec
import pytest

import takeapart
from takeapart.registry.crew import CREW
from takeapart.search.budget import Budget
from takeapart.search.kernels.caching import warn_about_cache
from takeapart.studies.batch import _options_text
from takeapart.studies.pool import Pool

PARTS = "id,time,price,after\nlid,5,10,\ngear,9,40,lid\n"


@pytest.fixture
def units(write):
    write("p/parts.csv", PARTS)
    for number in range(1, 4):
        write(f"units/u{number}.csv", f"part,form,time\ngear,wear,{number}\n")


def summary(folder="out"):
    return list(csv.DictReader(Path(folder, "summary.csv").read_text("utf-8-sig").splitlines()))


def test_each_unit_gets_a_result_and_a_bad_one_its_error(run, write, units):
    write("units/=bad.csv", "part,form\ngaer,wear\n")
    command = ("batch", "crew", "p", "--damage", "units", "--out", "out", "--processes", 1)
    status, out, err = run(*command)
    assert (status, "Planned 3, kept 0 from before, failed 1" in out) == (1, True)
    assert 'did you mean "gear"' in err
    rows = summary()
    assert [(row["status"], row["value"]) for row in rows] == [
        ("error", ""),
        *(("optimal", f"{value}.0") for value in (6, 7, 8)),
    ]
    assert "row 2, column part" in rows[0]["error"]
    assert run("check", "p", "out/u2.json").status == 0


def test_only_what_is_missing_or_changed_is_done_again(write, units):
    def again(**options):
        return takeapart.batch("crew", "p", "out", damage="units", processes=1, **options)[:2]

    assert (again(), again()) == ((3, 0), (0, 3))
    Path("out/u1.json").write_text('{"job": "cr')
    write("units/u2.csv", "part,form\nlid,wear\n")
    assert again() == (2, 1)
    assert again(settings={"workers": 3}) == again(seed=1) == (3, 0)
    write("p/settings.csv", "key,value\nturn_time,1\n")
    assert again(seed=1) == (3, 0)
    write("units/u3.csv", "nonsense")
    assert (again(seed=1), Path("out/u3.json").exists()) == ((0, 2), False)


def test_a_folder_of_inputs_with_names_that_collide(write):
    for name in ("all/a.csv", "all/a.txt", "all/b/parts.csv", "all/summary.csv", "all/=c.csv"):
        write(name, PARTS)
    write("all/README.md", "notes")
    write("all/out/b.json", "{}")
    done = takeapart.batch("sequence", ["all", "missing.csv"], "all/out", processes=1)
    assert (done.planned, sorted(done.errors)) == (4, [str(Path("all/b")), "missing.csv"])
    assert Path("all/out/b.json").read_text() == "{}"
    results = [row["result"] for row in summary("all/out") if row["result"]]
    assert (len(set(results)), results[0]) == (4, "'=c.json")


def test_a_killed_batch_goes_on_when_it_is_started_again(write, units):
    for number in range(4, 40):
        write(f"units/u{number}.csv", "part,form\n")
    flags = ["--algorithm", "ga", "--time-limit", "0.1", "--processes", "2", "--out", "out"]
    command = [sys.executable, "-m", "takeapart", "batch", "crew", "p", "--damage", "units", *flags]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as first:
        while len(list(Path("out").glob("*.json"))) < 5 and first.poll() is None:
            time.sleep(0.02)
        first.kill()
    before = {file: file.read_bytes() for file in Path("out").glob("*.json")}
    out = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert f"Planned {39 - len(before)}, kept {len(before)}" in out
    assert all(file.read_bytes() == data for file, data in before.items())
    assert (len(summary()), len(list(Path("out").iterdir()))) == (39, 40)


def test_a_task_that_kills_its_process_costs_only_itself():
    ended = Pool(2).run_tasks(lambda n: os._exit(1) if n == 3 else n * n, range(8))
    assert sorted(ended) == [(n, None if n == 3 else n * n) for n in range(8)]


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler and two workers on loopback, in a folder where the inputs are not."""
    home = tmp_path_factory.mktemp("cluster")

    def start(program, *flags):
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", "--host", "127.0.0.1"]
        quiet = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", "at"]
        return subprocess.Popen([*command, *quiet, *flags], cwd=home, stderr=subprocess.DEVNULL)

    processes = [start("scheduler", "--port", "0")]
    processes += [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
    try:
        from distributed import Client

        with Client(scheduler_file=str(home / "at"), set_as_default=False) as client:
            client.wait_for_workers(2, 60)
            address = client.scheduler.address
        yield address, processes[1]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_plans(write, cluster):
    address, worker = cluster
    for number in range(1, 25):
        write(f"units/u{number}.csv", f"part,form,time\n{number},wear,{number + 50}\n")
    options, counts = {"damage": "units", "iterations": 3}, []

    def watch(done, _):
        counts.append(done)
        if done == 8:
            worker.send_signal(signal.SIGKILL)

    valve = "example:valve-maintenance-seal"
    takeapart.batch("crew", valve, "here", processes=1, **options)
    done = takeapart.batch("crew", valve, "there", scheduler=address, on_run=watch, **options)
    assert (done, counts, worker.poll()) == ((24, 0, {}), list(range(1, 25)), -signal.SIGKILL)
    plans = [
        {file.name: json.loads(file.read_text())["plans"] for file in Path(out).glob("*.json")}
        for out in ("here", "there")
    ]
    assert plans[0] == plans[1]
    local, remote = (
        takeapart.compare("crew", takeapart.load(valve), "dwoa", runs=3, iterations=3, **where)
        for where in ({"processes": 1}, {"scheduler": address})
    )
    assert local.standings[0].mean == remote.standings[0].mean


def test_a_scheduler_that_is_no_address_is_refused(run, units):
    status, _, err = run("batch", "crew", "p", "--out", "out", "--scheduler", "nonsense://x")
    assert (status, "cannot be reached" in err) == (2, True)


def test_a_fault_of_the_shared_product_touches_no_result(run, write, units):
    write(os.fsdecode(b"units/l\xe9.csv"), "part,form\n")
    flags = ("--damage", "units", "--out", "out", "--processes", 1)
    assert run("batch", "crew", "p", *flags).status == 0
    assert run("batch", "crew", "typo", *flags).status == 2
    assert run("batch", "crew", "p", "--target", "typo", *flags).status == 2
    assert len(list(Path("out").glob("*.json"))) == 4


def test_a_bad_cell_in_the_shared_product_touches_no_result(write, units):
    options = {"damage": "units", "processes": 1, "iterations": 1}
    assert takeapart.batch("crew", "p", "out", **options).planned == 3
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    write("p/parts.csv", PARTS.replace("9", "long"))
    with pytest.raises(takeapart.InputError, match="column time"):
        takeapart.batch("crew", "p", "out", **options)
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


def test_an_interrupt_during_the_warm_up_ends_the_batch(units, monkeypatch):
    solve = CREW.solve

    def interrupted_once(*arguments):
        monkeypatch.setattr(CREW, "solve", solve)
        return msgspec.structs.replace(solve(*arguments), stopped="interrupted")

    monkeypatch.setattr(CREW, "solve", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        takeapart.batch("crew", "p", "out", damage="units", processes=1)
    assert {row["status"] for row in summary()} == {"not planned"}


def test_a_warning_about_the_cache_is_shown_and_not_filed_with_an_input(units, monkeypatch, caplog):
    solve = CREW.solve

    def with_full_disk(*arguments):
        warn_about_cache("The disk is full.")
        return solve(*arguments)

    monkeypatch.setattr(CREW, "solve", with_full_disk)
    takeapart.batch("crew", "p", "out", processes=1)
    assert ("The disk is full." in caplog.text, summary()[0]["warnings"]) == (True, "")


def test_the_text_behind_stored_fingerprints_does_not_change():
    text = _options_text(
        CREW, "auto", Budget.of(iterations=5, threads=1), "Settings()", ["workers"]
    )
    assert text.partition(", ")[2] == (
        "'crew', 'auto', Budget(seconds=None, iterations=5, seed=0, threads=1, patient=True, "
        "watcher=None, witness=None, parameters={}), Settings(), ['workers'])"
    )
