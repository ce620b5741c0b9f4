"""Autoregressive coefficients: mf_ar.h."""

from __future__ import annotations

import numpy as np

from myoflash.reference import real as f32
from myoflash.reference.features.base import (
    Analysis,
    Context,
    Feature,
    Parameter,
    Windows,
    feature,
)


def _levinson(w: Windows, order: int) -> list[f32.Reals]:
    r = [
        f32.real((w.x[..., lag:] * w.x[..., : max(w.n - lag, 0)]).sum(-1))
        for lag in range(order + 1)
    ]
    error = r[0]
    going = np.ones(error.shape, bool)
    a: list[f32.Reals] = []
    for p in range(order):
        going &= error > r[0] * 1e-6
        rest = r[p + 1]
        for j in range(p):
            rest = rest - a[j] * r[p - j]
        reflection = np.clip(rest / np.where(going, error, 1.0), -1.0, 1.0)
        a = [np.where(going, a[j] - reflection * a[p - 1 - j], a[j]) for j in range(p)]
        a.append(np.where(going, reflection, 0.0))
        error = f32.real(error * (1.0 - reflection * reflection))
    return a


@feature("ar", order=Parameter(4, 1, 16, whole=True))
def _autoregressive(at: Context, order: int) -> list[Feature]:
    name = f"ar_{order}"
    c = f"mf_autoregress(x, n, {order}, work->{name})"
    fit = Analysis(name, order, c, lambda w: _levinson(w, order))

    def coefficient(p: int) -> Feature:
        c = f"work->{name}[{p}]"
        return Feature(f"ar{p + 1}", c, lambda w: w[fit][p], 1, "mf_ar.h", (), fit, real=True)

    return [coefficient(p) for p in range(order)]
