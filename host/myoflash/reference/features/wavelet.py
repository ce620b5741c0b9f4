"""Haar wavelet features: mf_haar.h."""

from __future__ import annotations

import functools
import math

import numpy as np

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
from myoflash.reference.fixed import Ints

_LEVEL = Parameter(3, 1, 10, whole=True)
_POWERS = {"wl": 1, "mav": 1, "sd": 1, "zc": 0, "var": 2}  # of the unit, in each statistic


def _coefficients(x: Ints, level: int, approximation: bool) -> Ints:
    count = x.shape[-1] >> level
    halves = x[..., : count << level].reshape(*x.shape[:-1], count, 2, 1 << level - 1).sum(-1)
    result: Ints = halves[..., 0] + (1 if approximation else -1) * halves[..., 1]
    return result


def _statistics(w: Windows, level: int, approximation: bool) -> dict[str, f32.Reals]:
    values = _coefficients(w.x, level, approximation)
    count = values.shape[-1]
    if count < 2:
        return dict.fromkeys(_POWERS, np.zeros(values.shape[:-1], np.float32))
    off = f32.real(values * count - values.sum(-1, keepdims=True)) / count
    variance = f32.total(off * off) / (count - 1)
    return {
        "wl": f32.real(np.abs(np.diff(values)).sum(-1)),
        "mav": f32.real(np.abs(values).sum(-1)) / count,
        "sd": f32.sqrt(variance),
        "zc": f32.real((values[..., 1:] * values[..., :-1] < 0).sum(-1)),
        "var": variance,
    }


def _check_level(at: Context, level: int, least: int) -> None:
    if at.window >> level < least:
        raise MyoflashError(
            f"a window of {at.window} samples is too short for Haar level {level}.",
            f"Use a window of at least {least << level} samples, or a lower level.",
        )


def _haar(statistic: str, at: Context, level: int, approximation: int) -> Feature:
    _check_level(at, level, 2)
    name = f"haar_{'approximation' if approximation else 'detail'}_{level}"
    flag = "true" if approximation else "false"
    found = Analysis(
        name,
        len(_POWERS),
        f"mf_haar_statistics(x, n, {level}, {flag}, work->{name})",
        lambda w: _statistics(w, level, bool(approximation)),
    )
    return Feature(
        f"haar-{statistic}",
        f"work->{name}[MF_HAAR_{statistic.upper()}]",
        lambda w: w[found][statistic],
        (at.unit / math.sqrt(2**level)) ** _POWERS[statistic],
        "mf_haar.h",
        analysis=found,
        real=True,
    )


for _name in _POWERS:
    feature(f"haar-{_name}", level=_LEVEL, approximation=Parameter(0, 0, 1, whole=True))(
        functools.partial(_haar, _name)
    )


@feature("went", level=_LEVEL)
def _wavelet_entropy(at: Context, level: int) -> Feature:
    _check_level(at, level, 1)
    log_unit = round(2 * math.log(at.unit) * 2**16) / 2**16

    def compute(w: Windows) -> f32.Reals:
        x = w.x[..., : w.n >> level << level]
        bands = [(depth, False) for depth in range(1, level + 1)] + [(level, True)]
        energy = np.concatenate(
            [np.square(f32.real(_coefficients(x, *band))) / 2 ** band[0] for band in bands], -1
        )
        return f32.real(0.0 - f32.total(energy * (f32.log(energy) + log_unit)))

    c = f"mf_wavelet_entropy(x, n, {level}, {log_unit!r}f)"
    return Feature("went", c, compute, at.unit**2, "mf_haar.h", real=True, reads_samples=True)
