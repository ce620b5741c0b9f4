"""Cutting continuous recordings into repetitions."""

import numpy as np
import pytest

from myoflash.recordings import ReadOptions, load, read

RATE = 200
HOLD = 4 * RATE
HEADER = ["a", "b", "cue"]


def cued(gesture=1, holds=3, delay=0, signal="emg"):
    """Rest and a gesture in turn, followed `delay` samples late."""
    cue = np.arange(2 * holds * HOLD) // HOLD % 2
    active = np.roll(cue, delay)[:, None]
    active[: max(0, delay)] = 0
    noise = np.random.default_rng(gesture).normal(size=(len(cue), 2))
    samples = noise * (3 + 40 * active) if signal == "emg" else 3 * noise + 300 + 200 * active
    return np.c_[samples.round(), cue * gesture].astype(int)


@pytest.mark.parametrize("signal", ["emg", "fmg"])
@pytest.mark.parametrize("delay", [-60, 0, 70, 200])
def test_the_reaction_time_is_found_from_the_signal(write, signal, delay):
    path = write("x.csv", cued(delay=delay, signal=signal), HEADER)
    recording = read(path, ReadOptions(rate=RATE))
    assert [(cue.start, cue.stop) for cue in recording.cues] == [
        (n * HOLD, (n + 1) * HOLD) for n in range(6)
    ]
    for number in range(1, 6):
        late = recording.spans[number].start - number * HOLD
        early = number * HOLD - recording.spans[number - 1].stop
        assert max(0, delay) <= late <= max(0, delay) + 30
        assert max(0, -delay) <= early <= max(0, -delay) + 30


def test_nothing_is_trimmed_where_the_signal_shows_no_change(write, noise):
    rows = np.c_[noise(6 * HOLD, 2), cued()[:, 2]]
    recording = read(write("x.csv", rows, HEADER), ReadOptions(rate=RATE))
    assert recording.spans == recording.cues


@pytest.mark.parametrize(("trim", "samples"), [("none", 0), (0, 0), ("30", 30), ("0.5s", 100)])
def test_a_fixed_trim(write, trim, samples):
    recording = read(write("x.csv", cued(delay=70), HEADER), ReadOptions(rate=RATE, trim=trim))
    assert [span.start for span in recording.spans[:3]] == [0, HOLD + samples, 2 * HOLD + samples]


def test_a_trim_in_seconds_needs_the_rate(write, refusal):
    assert "--rate" in refusal(write("x.csv", cued(), HEADER), trim="1s")


def test_a_last_cue_that_was_cut_off_is_left_out(write):
    recording = read(write("x.csv", cued(delay=70)[: 4 * HOLD + 40], HEADER))
    assert (len(recording.cues), len(recording.spans)) == (5, 4)


def test_numbers_continue_across_files_and_restart_with_each_session(write, tmp_path):
    for name in ("monday/a.csv", "monday/b.csv", "tuesday/a.csv"):
        write(name, cued(holds=2), HEADER)
    numbers = [[span.repetition for span in r.spans] for r in load(tmp_path)]
    assert numbers == [[1, 1, 2, 2], [3, 3, 4, 4], [1, 1, 2, 2]]


def test_every_number_holds_every_class_though_rest_is_in_every_file(write, tmp_path):
    for gesture in range(4):
        write(f"{gesture}.csv", cued(gesture), HEADER)
    held_out = {}
    for span in (span for recording in load(tmp_path) for span in recording.spans):
        held_out.setdefault(span.repetition, set()).add(span.label)
    assert held_out == {number: {"0", "1", "2", "3"} for number in (1, 2, 3)}


def test_ignored_and_empty_labels_give_no_spans(write, noise):
    labels = ["a"] * 20 + [""] * 20 + ["?"] * 10 + ["b"] * 10
    rows = [[*row, label] for row, label in zip(noise(channels=2), labels, strict=True)]
    recording = read(write("x.csv", rows, HEADER), ReadOptions(ignore_labels="?"))
    assert [(s.label, s.start, s.stop) for s in recording.spans] == [("a", 0, 20), ("b", 50, 60)]


def test_a_misspelt_row_is_pointed_out(write, noise):
    rows = [[*row, "fist" if n else "Fist"] for n, row in enumerate(noise(channels=2))]
    assert "'Fist'" in read(write("x.csv", rows, HEADER)).warnings[0]


def test_shuffled_rows_are_refused(write, noise, refusal):
    rows = np.c_[noise(600, 2), noise(600, 1, size=2)]
    assert "shuffled" in refusal(write("x.csv", rows, HEADER))
    assert "subject or session changes" in refusal(write("x.csv", rows, ["a", "b", "subject"]))
