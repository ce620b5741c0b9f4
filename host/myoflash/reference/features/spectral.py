"""Features of the power spectrum: mf_spectrum.h."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoflash.errors import MyoflashError
from myoflash.reference import real as f32
from myoflash.reference.features.base import (
    Analysis,
    Context,
    Feature,
    Parameter,
    Windows,
    feature,
)
from myoflash.reference.fixed import ceil_log2
from myoflash.reference.real import Reals


def _size(at: Context) -> int:
    return 1 << ceil_log2(at.window)


def _bins(at: Context) -> int:
    return _size(at) // 2 + 1


def _power(w: Windows, size: int) -> Reals:
    """Radix-2 decimation in time."""
    padded = np.zeros((*w.x.shape[:-1], size), np.float32)
    padded[..., : w.n] = w.x
    bits = ceil_log2(size)
    re = padded[..., [int(f"{i:0{bits}b}"[::-1], 2) for i in range(size)]]
    im = np.zeros_like(re)
    quarter = f32.cosines(size // 4 + 1, size)
    cosine = np.concatenate([quarter, -quarter[-2:0:-1]])
    sine = np.concatenate([quarter[::-1], quarter[1:-1]])
    for half in (1 << stage for stage in range(bits)):
        c, s = cosine[:: size // 2 // half], sine[:: size // 2 // half]
        re, im = (part.reshape(*padded.shape[:-1], -1, 2, half) for part in (re, im))
        turned_re = re[..., 1, :] * c + im[..., 1, :] * s
        turned_im = im[..., 1, :] * c - re[..., 1, :] * s
        re = np.stack([re[..., 0, :] + turned_re, re[..., 0, :] - turned_re], -2)
        im = np.stack([im[..., 0, :] + turned_im, im[..., 0, :] - turned_im], -2)
    sides = np.full(size // 2 + 1, 2.0, np.float32)
    sides[[0, -1]] = 1.0
    energy = (re * re + im * im).reshape(padded.shape)[..., : len(sides)]
    return f32.real(energy * (sides * (1.0 / f32.real(size * w.n))))


def _moment(power: Reals, order: int) -> Reals:
    for _ in range(order):
        power = f32.real(power * np.arange(power.shape[-1], dtype=np.float32))
    return f32.total(power)


def _spectral(
    name: str,
    at: Context,
    c: str,
    compute: Callable[[Reals], NDArray[Any]],
    unit: float,
    real: bool = True,
) -> Feature:
    """`c` is a call, with {} where the spectrum goes."""
    size = _size(at)
    spectrum = Analysis(
        "spectrum",
        2 * size,
        f"mf_power_spectrum(x, n, {size}, cosines, work->spectrum)",
        lambda w: _power(w, size),
        table=("cosines", tuple(f32.cosines(size // 4 + 1, size).tolist())),
    )
    c = c.format("work->spectrum")
    return Feature(
        name, c, lambda w: compute(w[spectrum]), unit, "mf_spectrum.h", (), spectrum, real
    )


def _mean_frequency(power: Reals) -> Reals:
    return f32.ratio(_moment(power, 1), _moment(power, 0))


@feature("mnf")
def _mnf(at: Context) -> Feature:
    c = f"mf_mean_frequency({{}}, {_bins(at)})"
    return _spectral("mnf", at, c, _mean_frequency, at.rate / _size(at))


@feature("mdf")
def _mdf(at: Context) -> Feature:
    def compute(power: Reals) -> NDArray[Any]:
        running = np.add.accumulate(power, axis=-1)
        return np.asarray((running > 0.5 * running[..., -1:]).argmax(-1))

    c = f"mf_median_frequency({{}}, {_bins(at)})"
    return _spectral("mdf", at, c, compute, at.rate / _size(at), real=False)


@feature("pkf")
def _pkf(at: Context) -> Feature:
    c = f"mf_peak_frequency({{}}, {_bins(at)})"
    return _spectral("pkf", at, c, lambda power: power.argmax(-1), at.rate / _size(at), real=False)


@feature("tp")
def _tp(at: Context) -> Feature:
    c = f"mf_spectral_moment({{}}, 0, {_bins(at)}, 0)"
    return _spectral("tp", at, c, f32.total, at.unit**2)


@feature("mnp")
def _mnp(at: Context) -> Feature:
    c = f"mf_spectral_moment({{}}, 0, {_bins(at)}, 0)"
    return _spectral("mnp", at, c, f32.total, at.unit**2 / _bins(at))


@feature("ohm")
def _ohm(at: Context) -> Feature:
    def compute(power: Reals) -> Reals:
        square = f32.ratio(_moment(power, 2), _moment(power, 0))
        return f32.ratio(f32.sqrt(square), _mean_frequency(power))

    return _spectral("ohm", at, f"mf_spectral_deformation({{}}, {_bins(at)})", compute, 1)


def _band_ratio(name: str, at: Context, band: slice, split: int, unit: float) -> Feature:
    return _spectral(
        name,
        at,
        f"mf_band_ratio({{}}, {band.start}, {band.stop}, {split}, {_bins(at)})",
        lambda power: f32.ratio(f32.total(power[..., band]), f32.total(power[..., split:])),
        unit,
    )


@feature("fr", split=Parameter(None))
def _fr(at: Context, split: float | None) -> Feature:
    if split is not None and not 0 < split < at.rate / 2:
        raise MyoflashError(
            f"fr's split of {split:g} Hz lies outside the band.",
            f"Choose one between 0 and {at.rate / 2:g} Hz.",
        )
    edge = max(2, math.ceil((split or at.rate / 8) / at.rate * _size(at)))
    return _band_ratio("fr", at, slice(1, edge), edge, 1)


@feature("snr", share=Parameter(0.2, 0.01, 0.9))
def _snr(at: Context, share: float) -> Feature:
    noisy = max(1, round(_bins(at) * share))
    return _band_ratio("snr", at, slice(0, _bins(at)), _bins(at) - noisy, noisy / _bins(at))
