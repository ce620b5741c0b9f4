"""What devices and their programs export, on files written here in their layouts."""

import json

import edfio
import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from myoflash.recordings import ReadOptions, read


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    "header", ["", "Sample Index, EXG Channel 0, EXG Channel 1, Analog Channel 0, Timestamp\n"]
)
def test_openbci_gui_old_and_new(write, noise, header):
    samples = noise()
    rows = [[n, *row, f"15:04:15.{n // 8:03}"] for n, row in enumerate(samples)]
    preamble = "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 250.0 Hz\n"
    recording = read(write("raw.txt", preamble + header + lines(rows, ", ")))
    assert_array_equal(recording.samples, samples[:, :2])
    assert (recording.rate, recording.unit) == (250, "µV")


@pytest.mark.parametrize(("width", "channels", "rate"), [(24, 8, 250), (15, 4, 200), (32, 16, 125)])
def test_brainflow(tmp_path, noise, width, channels, rate):
    table = noise(2000, width).astype(float)
    table[:, 0], table[:, -1] = np.arange(2000) % 256, 0
    table[:, -2] = 1.7e9 + np.arange(2000) // 10 * 10 / rate * 1.004  # in bursts, slightly slow
    np.savetxt(tmp_path / "raw.csv", table, fmt="%f", delimiter="\t")
    recording = read(tmp_path / "raw.csv")
    assert_array_equal(recording.samples, table[:, 1 : channels + 1])
    assert (recording.rate, recording.details["format"]) == (rate, "BrainFlow")


def test_an_unknown_brainflow_board_asks_for_the_channels(write, refusal):
    rows = [[f"{v:f}" for v in (n, n % 3, -n % 5, 1, 2, 1.7e9 + n / 100, 0)] for n in range(30)]
    path = write("raw.csv", rows, separator="\t")
    assert "--channels" in refusal(path)
    assert read(path, ReadOptions(channels="1-2")).samples[1].tolist() == [1, 4]


EMGWORKS = """\
Label: S1: EMG 1 Sampling frequency: 1.000000e+003 Number of points: 60 Unit: V Domain Unit: s
Label: S1: ACC.X 1 Sampling frequency: 1.000000e+002 Number of points: 6 Unit: g Domain Unit: s

X[s],"S1: EMG 1",X[s],"S1: ACC.X 1",X[s],"S2: EMG 2"
"""
DISCOVER = """\
Application:, Trigno Discover (2.1.0.7)
Date/Time:, 01-01-2026 10:00:00
Collection Length (seconds):, 0.06
Avanti Sensor 1 (111), , , , Avanti Sensor 2 (222)
sensor mode: 65, , , , sensor mode: 50
EMG 1 Time Series (s), EMG 1 (mV), ACC X Time Series (s), ACC X (G), \
EMG 1 Time Series (s), EMG 1 (mV)
, 1000 Hz, , 100 Hz, , 1000 Hz
, 0.001 s, , 0.01 s, , 0.001 s
"""


@pytest.mark.parametrize("header", [EMGWORKS, DISCOVER], ids=["EMGworks", "Discover"])
def test_delsys(write, noise, refusal, header):
    samples = noise()
    rows = [
        [n / 1000, a, *([n / 100, b] if n < 6 else ["", ""]), n / 1000, c]
        for n, (a, b, c) in enumerate(samples)
    ]
    path = write("trigno.csv", header + lines(rows))
    emg, motion = read(path), read(path, ReadOptions(channels="3"))
    assert_array_equal(emg.samples, samples[:, [0, 2]])
    assert_array_equal(motion.samples, samples[:6, [1]])
    assert (emg.rate, motion.rate, len(set(emg.channel_names))) == (1000, 100, 2)
    assert "differ in rate" in refusal(path, channels="1-3")


def test_opensignals(write, noise, refusal):
    samples = noise(channels=2) + 512
    device = {"sampling rate": 1000, "label": ["A1", "A2"], "column": ["nSeq", "I1", "A1", "A2"]}
    header = f"# OpenSignals Text File Format\n# {json.dumps({'mac': device})}\n# EndOfHeader\n"
    rows = [[(n + (n > 40)) % 16, n // 30, *row, ""] for n, row in enumerate(samples)]
    recording = read(write("x.txt", header + lines(rows, "\t")))
    assert_array_equal(recording.samples, samples)
    assert (recording.rate, recording.cues, recording.details["gaps"]) == (1000, (), [41])
    assert "damaged" in refusal(write("y.txt", header.replace("}}", "") + lines(rows, "\t")))


@pytest.mark.parametrize("times", ["No", "One", "Multi"])
@pytest.mark.parametrize(("separator", "mark"), [("\t", "."), ("\t", ","), (",", ".")])
def test_labview_with_several_segments(write, noise, times, separator, mark):
    samples = noise(channels=2) / 8
    again = ["X_Value"] * (times == "Multi")
    rows = [["LabVIEW Measurement", ""], ["Decimal_Separator", "."], ["X_Columns", times]]
    rows += [["***End_of_Header***", ""], [""]]
    for n, (a, b) in enumerate(samples):
        if n % 30 == 0:
            rows += [["Channels", 2], ["Y_Unit_Label", *["Volts"] * 3], ["Delta_X", 0.0005, 0.0005]]
            rows += [["***End_of_Header***"], ["X_Value", "left", *again, "right", "Comment"]]
        time = "" if times == "No" else n / 2000
        rows.append([time, a, *[time] * len(again), b, *["start"] * (n == 0)])
    recording = read(write("x.lvm", lines(rows, separator).replace(".", mark)))
    assert_array_equal(recording.samples, samples)
    assert (recording.rate, recording.unit, recording.spans) == (2000, "Volts", ())


@pytest.mark.parametrize(
    ("name", "file", "signal"),
    [("x.edf", edfio.Edf, edfio.EdfSignal), ("x.bdf", edfio.Bdf, edfio.BdfSignal)],
)
def test_edf_and_bdf(tmp_path, noise, refusal, name, file, signal):
    samples = noise(600, 2).astype(float)
    signals = [
        signal(samples[:, n], 200, label=f"EMG {n}", physical_dimension="uV") for n in (0, 1)
    ]
    signals.insert(1, signal(np.arange(30.0), 10, label="Temp"))
    notes = [edfio.EdfAnnotation(0.5, 1, "puño"), edfio.EdfAnnotation(2, None, "cough")]
    path = tmp_path / name
    file(signals, annotations=notes).write(path)
    recording = read(path)
    assert_allclose(recording.samples, samples, atol=0.01)
    assert (recording.rate, recording.unit) == (200, "uV")
    assert [(cue.start, cue.stop, cue.label) for cue in recording.cues] == [(100, 300, "puño")]
    assert read(path, ReadOptions(channels="Temp")).rate == 10
    path.write_bytes(path.read_bytes()[:-100])
    assert "2 of 3 records" in refusal(path)
    assert len(read(path, ReadOptions(skip_bad_lines=True))) == 400


def test_a_slower_edf_signal_as_the_cue(tmp_path, noise):
    emg = edfio.EdfSignal(noise(400, 1)[:, 0].astype(float), 200, label="arm")
    status = edfio.EdfSignal(np.repeat([0.0, 5.0], 10), 10, label="Status")
    edfio.Edf([emg, status]).write(tmp_path / "x.edf")
    recording = read(tmp_path / "x.edf", ReadOptions(label_column="status"))
    assert [(cue.start, cue.label) for cue in recording.cues] == [(0, "0"), (200, "5")]


def test_a_workbook(tmp_path, noise, refusal):
    samples = noise(channels=2) / 4
    book = openpyxl.Workbook()
    book.active.append(["Recorded in room", 12])
    sheet = book.create_sheet("Data")
    for row in [["Forearm study"], [], ["time (ms)", "a", "b", "gesture"]]:
        sheet.append(row)
    for n, row in enumerate(samples.tolist()):
        sheet.append([5 * n, *row, 'say "ok"'])
    path = tmp_path / "x.xlsx"
    book.save(path)
    recording = read(path)
    assert_array_equal(recording.samples, samples)
    assert (recording.rate, recording.spans[0].label) == (200, 'say "ok"')
    book.copy_worksheet(sheet)["B9"] = "#DIV/0!"
    book.save(path)
    assert "--sheet" in refusal(path)
    assert "line 9" in refusal(path, sheet="3")
    assert len(read(path, ReadOptions(sheet="data"))) == 60
