"""From wiring to live gestures, with only the commands that a user types."""

import json

import numpy as np

from myoflash.recordings import DEMO_FOLDER
from support import cli, need_tools


def run(*arguments):
    done = cli(*arguments)
    assert done.status == 0, done.stderr
    return done


def test_record_train_flash_and_monitor_on_an_emulated_mega(tmp_path, demo):
    need_tools("gcc", "avr-gcc", "avrdude", "simavr")
    target, frontend = ["--board", "mega2560", "--emulate"], "ads1298"
    arm, model = tmp_path / "arm", tmp_path / "model.json"
    gestures = ["rest", "rock", "paper"]

    run(
        *("record", arm, *target, "--frontend", frontend, "--gestures", ",".join(gestures)),
        *("--repetitions", 2, "--seconds", 2, "--countdown", 0),
    )
    saved = np.loadtxt(arm / "paper_2.csv", int, delimiter=",", skiprows=1)
    assert np.array_equal(saved, demo["paper_2"][:500])

    run("train", arm, "-o", model)
    refused = cli("flash", model, *target, "--frontend", "ads1299")
    assert (refused.status, f"recorded with the front end {frontend}" in refused.stderr) == (
        2,
        True,
    )
    run("flash", model, *target, "--frontend", frontend)

    unseen = [word for name in gestures for word in ("--replay", DEMO_FOLDER / f"{name}_3.npy")]
    output = run("monitor", model, *target, *unseen, "--fast", "--json-lines").stdout
    decided = [line for line in map(json.loads, output.splitlines()) if line["decided"]]
    assert {line["replayed"] for line in decided} == set(gestures)
    assert np.mean([line["gesture"] == line["replayed"] for line in decided]) > 0.85
    assert not any(line["lost"] or line["faults"] for line in decided)
