"""Smoke tests of the benchmark commands."""

import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize("command", ["benchmarks", "benchmarks.papers", "benchmarks.race"])
def test_each_benchmark_command_imports_and_prints_its_help(command):
    root = Path(__file__).parent.parent
    usage = subprocess.check_output([sys.executable, "-m", command, "--help"], cwd=root, text=True)
    assert "best_known.csv" in usage
