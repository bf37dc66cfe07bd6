import os
from pathlib import Path
from typing import NamedTuple

import pytest

from takeapart.cli.app import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes files into a folder that is also the working directory."""
    monkeypatch.chdir(tmp_path)

    def write_file(name, content):
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file


@pytest.fixture
def run(capsys, write):
    def run_command(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run_command


@pytest.fixture
def data():
    """The folder of public benchmarks, which is not part of the project."""
    folder = Path(os.environ.get("TAKEAPART_DATA", "")).resolve()
    if not (folder / "best_known.csv").exists():
        pytest.skip("set TAKEAPART_DATA to the folder of public benchmarks")
    return folder
