"""Time and memory of `myoflash train`, from six minutes to an hour of 8 channels at 1 kHz.

    python benchmarks/scale.py

The recordings are noise, written as CSV to a temporary folder: 6 gestures, 10 repetitions.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from myoflash.cli.output import print_table

GESTURES, REPETITIONS, RATE = 6, 10, 1000
MEMORY_LIMIT = 1000  # MB


def write_recordings(folder: Path, minutes: int) -> None:
    random = np.random.default_rng(0)
    frames = minutes * 60 * RATE // (GESTURES * REPETITIONS)
    for gesture, sizes in enumerate(random.uniform(50, 900, (GESTURES, 8))):
        for repetition in range(1, REPETITIONS + 1):
            samples = random.normal(0, sizes, (frames, 8))
            np.savetxt(folder / f"g{gesture}_{repetition}.csv", samples, "%d", ",")


def train(folder: Path) -> tuple[float, float]:
    """CPU seconds, and peak megabytes."""
    command = [sys.executable, "-m", "myoflash", "train", str(folder), "--rate", str(RATE)]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("training failed")
    kilobytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    return usage.ru_utime + usage.ru_stime, kilobytes / 1000


def main() -> None:
    found = {}
    for minutes in (6, 20, 60):
        with tempfile.TemporaryDirectory() as folder:
            write_recordings(Path(folder), minutes)
            found[minutes] = train(Path(folder))
    rows = [(minutes, f"{time:.1f}", f"{memory:.0f}") for minutes, (time, memory) in found.items()]
    print_table("myoflash train", ["minutes", "CPU seconds", "peak MB"], rows)
    if found[60][1] >= MEMORY_LIMIT:
        sys.exit(f"an hour takes more than {MEMORY_LIMIT} MB")


if __name__ == "__main__":
    main()
