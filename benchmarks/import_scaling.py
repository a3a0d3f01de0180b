"""Time and peak memory of `dronom import` for simulated quarter hours with 51 members, as a file grows.

    python benchmarks/import_scaling.py [--years 1 10] [--shapes wide finnish long]

`wide` is a history table as dronom writes it, `finnish` the same with semicolons and decimal commas, and `long`
has a row for each member. Each import runs in a new process and workspace. Linux and macOS only.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

MEMBERS = 51
QUARTERS_IN_YEAR = 35_040
SHAPES = ("wide", "finnish", "long")
_QUARTERS_AT_ONCE = 960
_RSS_BYTES = 1 if sys.platform == "darwin" else 1024


def write_simulated(path: Path, shape: str, quarters: int) -> None:
    generator = np.random.default_rng(0)
    wide_header = ",".join(["start_utc", *(f"member_{number + 1:02d}" for number in range(MEMBERS))])
    marks = str.maketrans(",.", ";,") if shape == "finnish" else {}
    with path.open("w") as file:
        print(
            ("start_utc,member,forecast_mw" if shape == "long" else wide_header).translate(marks), file=file
        )
        for first in range(0, quarters, _QUARTERS_AT_ONCE):
            numbers = np.arange(first, min(first + _QUARTERS_AT_ONCE, quarters))
            stamps = np.datetime64("2015-01-01T00:00:00") + numbers * 900
            power_mw = generator.uniform(0, 100, (len(numbers), MEMBERS)).round(2).tolist()
            for stamp, members in zip(map(str, stamps), power_mw, strict=True):
                if shape == "long":
                    file.writelines(f"{stamp}Z,{n},{mw}\n" for n, mw in enumerate(members, 1))
                else:
                    file.write(f"{stamp}Z,{','.join(map(str, members))}\n".translate(marks))


def measure(shape: str, quarters: int) -> tuple[float, float, float]:
    """The file's megabytes, and the import's processor seconds and peak megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "simulated.csv")
        write_simulated(path, shape, quarters)
        Path(folder, "dronom.toml").write_text("capacity_mw = 100\n")
        command = [str(Path(sys.executable).with_name("dronom")), "--dir", folder, "import", str(path)]
        with subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        ) as process:
            message = process.stderr.read() if process.stderr else ""
            _, status, usage = os.wait4(process.pid, 0)
        if status or f"Stored {quarters:,} values" not in message:
            sys.exit(f"The import failed: {message}")
        return path.stat().st_size / 1e6, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * _RSS_BYTES / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--years", type=float, nargs="+", default=[1, 10])
    parser.add_argument("--shapes", choices=SHAPES, nargs="+", default=SHAPES)
    arguments = parser.parse_args()

    print(
        f"{'shape':8}{'years':>6}{'file MB':>9}{'CPU s':>8}{'peak MB':>9}{'size x':>8}{'CPU x':>7}{'peak x':>8}"
    )
    for shape in arguments.shapes:
        smallest = None
        for years in sorted(arguments.years):
            size_mb, cpu_s, peak_mb = figures = measure(shape, round(years * QUARTERS_IN_YEAR))
            smallest = smallest or figures
            size, cpu, peak = np.divide(figures, smallest)
            measured = f"{shape:8}{years:6g}{size_mb:9.0f}{cpu_s:8.1f}{peak_mb:9.0f}"
            print(f"{measured}{size:8.1f}{cpu:7.1f}{peak:8.1f}", flush=True)


if __name__ == "__main__":
    main()
