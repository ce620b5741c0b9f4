"""NumPy, MATLAB and HDF5 files, and the layouts of the papers' data sets."""

import tracemalloc

import h5py
import numpy as np
import pytest
from numpy.lib import format as npy
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from myoflash.errors import MyoflashError
from myoflash.recordings import ReadOptions, load, read


def save_v73(path, variables):
    """As MATLAB does: a preface of 512 bytes, and the axes reversed."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            file[name] = np.atleast_2d(value).T
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")


def save_hdf5(path, variables):
    with h5py.File(path, "w") as file:
        file.update({f"run/{name}": value for name, value in variables.items()})


SAVERS = {
    "x.npz": lambda path, variables: np.savez_compressed(path, **variables),
    "v5.mat": savemat,
    "struct.mat": lambda path, variables: savemat(path, {"run": variables}),
    "v73.mat": save_v73,
    "x.h5": save_hdf5,
}


@pytest.mark.parametrize("dtype", ["i1", "u2", ">i4", "i8", "f2", "f4", ">f8"])
@pytest.mark.parametrize("order", "CF")
def test_npy_of_any_type_and_order(tmp_path, noise, dtype, order):
    samples = abs(noise()).astype(dtype, order=order)
    np.save(tmp_path / "x.npy", samples)
    found = read(tmp_path / "x.npy").samples
    assert_array_equal(found, samples)
    assert (found.dtype, found.flags.c_contiguous) == (np.int16, True)


def test_npy_shapes(tmp_path, noise, refusal):
    path, samples = tmp_path / "x.npy", noise(300) / 3
    np.save(path, samples[:, 0])
    assert read(path).samples.shape == (300, 1)
    np.save(path, samples.T)
    assert "--transpose" in refusal(path)
    assert_array_equal(read(path, ReadOptions(transpose=True)).samples, samples)
    np.save(path, samples)
    assert_array_equal(read(path, ReadOptions(channels="3,1")).samples, samples[:, [2, 0]])
    np.save(path, np.rec.fromarrays([samples[:, 0], ["fist"] * 300], names="emg,label"))
    assert read(path).spans[0].label == "fist"
    for array, cause in [
        (np.zeros((4, 5, 6)), "shape (4, 5, 6)"),
        (np.zeros((0, 8)), "no samples"),
        (samples * 1j, "complex"),
        (np.where(samples > 30, np.nan, samples), "NaN"),
    ]:
        np.save(path, array)
        assert cause in refusal(path)


class Tripwire:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


@pytest.mark.parametrize(("name", "save"), [("x.npy", np.save), ("x.npz", np.savez)])
def test_pickles_are_never_loaded(tmp_path, refusal, name, save):
    save(tmp_path / name, np.array([Tripwire(tmp_path / "ran")] * 2))
    assert "pickled" in refusal(tmp_path / name)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(("rows", "cause"), [(10**9, "limit"), (1000, "cut short")])
def test_a_npy_is_refused_by_its_header(tmp_path, refusal, rows, cause):
    with (tmp_path / "x.npy").open("wb") as stream:
        header = {"descr": "<i2", "fortran_order": False, "shape": (rows, 8)}
        npy.write_array_header_1_0(stream, header)
    assert cause in refusal(tmp_path / "x.npy")


@pytest.mark.parametrize("name", SAVERS)
def test_named_arrays(tmp_path, noise, refusal, name):
    path, samples = tmp_path / name, noise()
    SAVERS[name](path, {"arm": samples, "labels": np.repeat([4, 2], 30), "Fs": 500.0})
    recording = read(path)
    assert_array_equal(recording.samples, samples)
    assert (recording.rate, [span.label for span in recording.spans]) == (500, ["4", "2"])
    SAVERS[name](path, {"left": noise(), "right": samples})
    assert "--variable" in refusal(path)
    prefix = {"struct.mat": "run.", "x.h5": "run/"}.get(name, "")
    assert_array_equal(read(path, ReadOptions(variable=prefix + "right")).samples, samples)
    assert "no array 'up'" in refusal(path, variable="up")


def test_vectors_with_times_and_a_cell_array_of_labels(tmp_path, noise):
    samples = noise(channels=2)
    labels = np.array(["rest"] * 30 + ["fist"] * 30, dtype=object)
    variables = {"a": samples[:, 0], "b": samples[:, 1], "t": np.arange(60) / 250, "label": labels}
    savemat(tmp_path / "x.mat", variables)
    recording = read(tmp_path / "x.mat", ReadOptions(variable="a,b"))
    assert_array_equal(recording.samples, samples)
    assert (recording.rate, [span.label for span in recording.spans]) == (250, ["rest", "fist"])


def save_ninapro(path, emg, exercise, movements):
    order = [(m * on, rep * on) for m in movements for rep in (1, 2, 3) for on in (0, 1)]
    labels, repetitions = np.repeat(order, 50, axis=0).T[:, :, None]
    variables = {"emg": emg, "subject": 3, "exercise": exercise, "frequency": 200}
    variables |= {"restimulus": labels[:-1], "rerepetition": repetitions[:-1]}
    variables |= {"stimulus": np.roll(labels, -10), "repetition": np.roll(repetitions, -10)}
    savemat(path, variables)


def test_ninapro_exercises_merge(tmp_path, noise):
    emg = noise(600, 16).astype(np.float32)
    for exercise in (1, 2, 3):
        save_ninapro(tmp_path / f"S3_E{exercise}_A1.mat", emg, exercise, [1, 2])
    recordings = load(tmp_path, ReadOptions(channels="1-8"))
    assert_array_equal(recordings[0].samples, emg[:599, :8])
    assert {(r.subject, r.rate) for r in recordings} == {("3", 200)}
    spans = {(span.label, span.repetition) for r in recordings for span in r.spans}
    assert spans == {(str(m), rep) for m in (0, 1, 2, 13, 14, 30, 31) for rep in (1, 2, 3)}
    assert recordings[0].spans[1].start == 50
    as_cued = read(tmp_path / "S3_E1_A1.mat", ReadOptions(label_column="stimulus"))
    assert as_cued.cues[1].start == 40


def test_ninapro_labels_that_already_continue_are_left_alone(tmp_path, noise, refusal):
    save_ninapro(tmp_path / "x.mat", noise(600, 12), 2, [18, 19])
    assert {span.label for span in read(tmp_path / "x.mat").spans} == {"0", "18", "19"}
    save_ninapro(tmp_path / "x.mat", noise(300, 12), 2, [18, 19])
    assert "damaged" in refusal(tmp_path / "x.mat")


def test_malesevic(tmp_path, noise, refusal):
    grids, volts = noise(400, 128).reshape(400, 2, 8, 8) / 64, 2.5 + noise(400, 9) / 100
    labels, repetitions = np.repeat([[0, 7, 0, 7], [0, 1, 0, 2]], 100, axis=1)[:, :, None]
    variables = {"emg_extensors": grids[:, 0], "emg_flexors": grids[:, 1], "force": volts}
    variables |= {"adjusted_class": labels, "adjusted_repetition": repetitions}
    variables |= {"class": labels + 1, "repetition": repetitions}
    path = tmp_path / "s1.mat"
    save_v73(path, variables)
    assert "--variable force" in refusal(path)
    force = read(path, ReadOptions(variable="force"))
    assert_allclose(force.samples, 40 * volts - 100, atol=1e-4)
    assert (force.rate, force.unit, force.signal) == (2048, "N", "fmg")
    assert [(s.label, s.repetition) for s in force.spans] == [
        ("0", 1),
        ("7", 1),
        ("0", 2),
        ("7", 2),
    ]
    emg = read(path, ReadOptions(variable="emg", channels="2,75,9", label_column="class"))
    assert_array_equal(emg.samples, np.c_[grids[:, 0, 1, 0], grids[:, 1, 2, 1], grids[:, 0, 0, 1]])
    assert emg.cues[1].label == "8"


def test_malesevic_is_read_lazily(tmp_path, refusal):
    rows, path = 4_000_000, tmp_path / "s1.mat"
    with h5py.File(path, "w", userblock_size=512) as file:  # nothing is written, so it is small
        for name in ("emg_extensors", "emg_flexors"):
            file.create_dataset(name, (8, 8, rows), "f8", chunks=(1, 1, 1 << 16), fillvalue=0.5)
        for name in ("class", "repetition"):
            file.create_dataset(name, (1, rows), "u1", chunks=True, fillvalue=1)
    tracemalloc.start()
    assert "limit" in refusal(path, variable="emg")
    recording = read(path, ReadOptions(variable="emg", channels="70"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert recording.samples.shape == (rows, 1)
    assert peak < 100e6  # one grid is 2 GB


def test_hgr_lab(tmp_path, noise, refusal):
    data, path = noise(240, 8).reshape(4, 60, 8).astype(np.int8), tmp_path / "user_1.h5"
    with h5py.File(path, "w") as file:
        file.update(data=data, data_length=[60, 41, 50, 9], labels=[b"fist", b"open"] * 2)
        file.attrs["sampling_rate"] = 200
    recordings = load(path)
    assert [(len(r), r.spans[0].label, r.spans[0].repetition, r.rate) for r in recordings] == [
        (60, "fist", 1, 200),
        (41, "open", 1, 200),
        (50, "fist", 2, 200),
        (9, "open", 2, 200),
    ]
    with pytest.raises(MyoflashError, match="--part"):
        read(path)
    assert_array_equal(read(path, ReadOptions(part=2)).samples, data[1, :41])
    with h5py.File(path, "r+") as file:
        file["data_length"][0] = 61
    assert "data_length" in refusal(path)
