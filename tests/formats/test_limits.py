"""Inputs at and beyond the size limits."""

import subprocess
import sys
import zipfile

import pytest

from takeapart import InputError, load

resource = pytest.importorskip("resource")


def write_huge_file(path):
    with path.open("wb") as file:
        file.truncate(10**10)


def write_zip_bomb(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:  # noqa: SIM117
        with archive.open("content.xml", "w") as entry:
            for _ in range(210):
                entry.write(b" " * 10**6)


def text_writer(content):
    return lambda path: path.write_text(content())


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (write_huge_file, "10,000 MB or more, but the limit is 200 MB"),
        (write_zip_bomb, "unpacks to 210 MB"),
        (text_writer(lambda: "id,time\n" + "1,2\n" * 10**7), "limit of 5,000"),
        (text_writer(lambda: "id\n" + "".join(f"{n}\n" for n in range(5001))), "5,001 parts"),
        (text_writer(lambda: "id" + ",a" * 10**7), "longer than 1,000,000 characters"),
        (text_writer(lambda: "id" + ",a" * 16_000 + "\n" + "1\n" * 4000), "cells"),
        (
            text_writer(lambda: "DIMENSION: 999999\nEDGE_WEIGHT_SECTION\n" + "0 " * 10**7),
            "at most 5000",
        ),
        (text_writer(lambda: "<number of tasks>\n5\n" + "1\n" * 10**7), "limit is 1,048,576"),
        (
            text_writer(
                lambda: "id,after\n1\n2\n" + "".join(f"{n},1-{n - 1}\n" for n in range(3, 5001))
            ),
            "precedences",
        ),
        (
            text_writer(
                lambda: "job,step,machine,time\n" + "".join(f"{n},1,a,1\n" for n in range(10**5))
            ),
            "steps",
        ),
        (text_writer(lambda: "9 9\n1 1 1 4\n" + "1 " * 10**7), "more numbers than the limit"),
    ],
)
def test_past_a_limit_nothing_large_is_allocated(tmp_path, make, message):
    def limit_resources():
        resource.setrlimit(resource.RLIMIT_AS, (600 * 2**20,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    make(tmp_path / "input")
    command = [sys.executable, "-m", "takeapart", "check", tmp_path / "input"]
    ended = subprocess.run(command, capture_output=True, text=True, preexec_fn=limit_resources)
    assert (ended.returncode, message in ended.stderr) == (2, True), ended.stderr[-500:]


def test_a_chain_of_5000_parts_is_read_and_a_cycle_of_them_is_refused(write):
    rows = "".join(f"{n},1,{n + 1}\n" for n in range(1, 5000))
    assert len(load(write("a.csv", f"id,time,after\n{rows}5000,1,\nTotal,5000\n")).parts) == 5000
    with pytest.raises(InputError, match=r"a chain of \d+ more"):
        load(write("a.csv", f"id,time,after\n{rows}5000,1,1\n"))


def test_reading_stops_after_200_faults(write):
    with pytest.raises(InputError, match="the reading ends here") as error:
        load(write("a.csv", "id,time\n" + "".join(f"{n},x\n" for n in range(999))))
    assert len(error.value.faults) == 200
