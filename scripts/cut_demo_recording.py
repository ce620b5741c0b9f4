"""Cut the bundled demo recording from the EMG data set in the geomstats wheel.

    pip download --no-deps geomstats==2.8.0
    python scripts/cut_demo_recording.py geomstats-2.8.0-py3-none-any.whl

The source has four sessions, each with six holds of about 25 s of five gestures. This takes the
middle of every hold of the first session, and keeps the 8-bit counts as they are.
"""

from __future__ import annotations

import argparse
import csv
import io
import json
import zipfile
from collections import Counter
from itertools import groupby
from pathlib import Path

import numpy as np

from myoflash.files import write_files
from myoflash.recordings import DEMO_FOLDER, DEMO_RATE, sidecar

SOURCE = "geomstats/datasets/data/emg/emg.csv"
SESSION = "mg_s1"
CHANNELS = 8
SAMPLES = 1500  # 6 s of each hold
CREDIT = f"""\
Forearm EMG recorded and labelled by Marius Guerard and Renaud Renault, and published in
geomstats (https://github.com/geomstats/geomstats) as {SOURCE}.

These files are the middle {SAMPLES} samples of each hold of session {SESSION}, unchanged:
{CHANNELS} channels of unsigned 8-bit counts at {DEMO_RATE:g} Hz.
scripts/cut_demo_recording.py cuts them. The licence of geomstats follows.

"""


def cut(wheel: zipfile.ZipFile) -> dict[str, str | bytes]:
    files: dict[str, str | bytes] = {}
    holds: Counter[str] = Counter()
    with io.TextIOWrapper(wheel.open(SOURCE), encoding="utf-8") as stream:
        session = (row for row in csv.DictReader(stream) if row["exp"] == SESSION)
        for label, rows in groupby(session, key=lambda row: row["label"]):
            hold = np.array([[int(row[f"c{n}"]) for n in range(CHANNELS)] for row in rows])
            start = (len(hold) - SAMPLES) // 2
            content = io.BytesIO()
            np.save(content, hold[start : start + SAMPLES].astype(np.uint8))
            holds[label] += 1
            files[f"{label}_{holds[label]}.npy"] = content.getvalue()
    licence = next(name for name in wheel.namelist() if name.endswith("LICENSE.md"))
    files["NOTICE.txt"] = CREDIT + wheel.read(licence).decode()
    facts = {"rate": DEMO_RATE, "channels": CHANNELS, "signal": "emg"}
    header = {"format": sidecar.FORMAT, "version": sidecar.VERSION}
    files[sidecar.NAME] = json.dumps(header | facts, indent=2) + "\n"
    return files


def main() -> None:
    parser = argparse.ArgumentParser(description="Cut the demo recording from geomstats.")
    parser.add_argument("wheel", type=Path)
    parser.add_argument("-o", "--output", type=Path, default=DEMO_FOLDER)
    arguments = parser.parse_args()
    with zipfile.ZipFile(arguments.wheel) as wheel:
        files = cut(wheel)
    write_files(arguments.output, files)
    print(f"{len(files)} files, {sum(map(len, files.values())):,} bytes, in {arguments.output}")


if __name__ == "__main__":
    main()
