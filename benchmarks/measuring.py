"""What the benchmarks share: the data, clocks and child processes."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import NamedTuple


class Cost(NamedTuple):
    seconds: float
    peak_mb: float


def data_file(name: str) -> Path:
    if not os.environ.get("DRONOM_TEST_DATA"):
        print("Skipped: set DRONOM_TEST_DATA to the folder of real data that docs/results.md describes.")
        sys.exit(0)
    return Path(os.environ["DRONOM_TEST_DATA"]) / name


def median_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    def once() -> float:
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    return median(once() for _ in range(repeats))


def run_python(*arguments: object) -> Cost:
    """The wall time and peak memory of a whole Python process."""
    # A child's peak memory starts from its parent's, so a small parent stands between.
    measure = """import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run([sys.executable, *sys.argv[1:]], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"""
    result = subprocess.run(
        [sys.executable, "-c", measure, *map(str, arguments)], capture_output=True, text=True
    )
    if result.returncode:
        sys.exit(result.stderr)
    return Cost(*map(float, result.stdout.split()))


def run_dronom(*arguments: object) -> Cost:
    return run_python("-m", "dronom_cli", *arguments)
