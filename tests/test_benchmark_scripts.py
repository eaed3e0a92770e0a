"""An accuracy script runs as the manual gives it."""

import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.slow
def test_a_script_with_a_cached_function_runs_in_worker_processes():
    command = "-m benchmarks.accuracy.measured --data digits --trials 1 --jobs 2"
    root = Path(__file__).parents[1]
    done = subprocess.run(
        [sys.executable, *command.split()], cwd=root, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr
    assert "digits" in done.stdout
