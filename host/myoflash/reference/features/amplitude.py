"""Time-domain features that follow from exact sums: mf_terms.h and mf_time.h."""

from __future__ import annotations

import math

import numpy as np

from myoflash.reference.features.base import Context, Feature, Sum, Windows, feature
from myoflash.reference.fixed import Ints, ceil_log2, root

LEVEL = Sum("level", "narrow", 0, "level", lambda x: x, paired=True)
SIZE = Sum("size", "narrow", 0, "size", np.abs, paired=True)
STEPS = Sum("steps", "narrow", 1, "step", lambda x: np.abs(np.diff(x)), paired=True)
BENDS = Sum("bends", "narrow", 2, "bend", lambda x: np.abs(np.diff(x, 2)))
SQUARES = Sum("squares", "wide", 0, "product", np.square, signed=True, lag=0, paired=True)
STEP_SQUARES = Sum("step_squares", "wide", 1, "step_square", lambda x: np.diff(x) ** 2)
ENERGY_BENDS = Sum("energy_bends", "wide", 2, "energy_bend", lambda x: np.abs(np.diff(x * x, 2)))
_HEADER = "mf_time.h"


def rescale(sums: Ints, n: int, window: int) -> Ints:
    """A sum over `n` samples, as if over `window`. Like C, it rounds towards zero."""
    result: Ints = np.sign(sums) * (np.abs(sums) * window // n)
    return result


def average(name: str, at: Context, terms: Sum) -> Feature:
    return Feature(
        name,
        f"mf_average(s->{terms.name}, n, MF_WINDOW)",
        lambda w: rescale(w[terms], w.n, at.window),
        at.unit / at.window,
        _HEADER,
        (terms,),
    )


def plain_sum(name: str, terms: Sum, unit: float) -> Feature:
    return Feature(name, f"(int32_t)s->{terms.name}", lambda w: w[terms], unit, _HEADER, (terms,))


def _wide_sum(name: str, at: Context, terms: Sum, shift: int) -> Feature:
    c = f"mf_total(s->{terms.name}, {shift})"
    return Feature(name, c, lambda w: w[terms] >> shift, at.unit**2 * 2**shift, _HEADER, (terms,))


def _root_mean(name: str, at: Context, terms: Sum, term_bits: int) -> Feature:
    fraction = (48 - term_bits - ceil_log2(at.window)) // 2
    lost, less = terms.order, f" - {terms.order}" if terms.order else ""
    return Feature(
        name,
        f"mf_root_mean(s->{terms.name}, n{less}, MF_WINDOW{less}, {fraction})",
        lambda w: root(rescale(w[terms], w.n - lost, at.window - lost) << 2 * fraction),
        at.unit / 2**fraction / math.sqrt(at.window - lost),
        _HEADER,
        (terms,),
    )


def _spread(w: Windows, window: int) -> Ints:
    spread: Ints = w.n * w[SQUARES] - w[LEVEL] ** 2
    return spread if w.n == window else spread // w.n * window // (w.n - 1) * (window - 1)


feature("mean")(lambda at: average("mean", at, LEVEL))
feature("mav")(lambda at: average("mav", at, SIZE))
feature("aac")(lambda at: average("aac", at, STEPS))
feature("aac2")(lambda at: average("aac2", at, BENDS))
feature("iemg")(lambda at: plain_sum("iemg", SIZE, at.unit))
feature("wl")(lambda at: plain_sum("wl", STEPS, at.unit))
feature("rms")(lambda at: _root_mean("rms", at, SQUARES, 30))
feature("dasdv")(lambda at: _root_mean("dasdv", at, STEP_SQUARES, 32))
feature("ssi")(lambda at: _wide_sum("ssi", at, SQUARES, ceil_log2(at.window)))
feature("dssi")(lambda at: _wide_sum("dssi", at, ENERGY_BENDS, ceil_log2(at.window)))


@feature("var")
def _variance(at: Context) -> Feature:
    shift = 2 * ceil_log2(at.window)
    return Feature(
        "var",
        f"mf_variance(s->level, s->squares, n, MF_WINDOW, {shift})",
        lambda w: _spread(w, at.window) >> shift,
        at.unit**2 * 2**shift / (at.window * (at.window - 1)),
        _HEADER,
        (LEVEL, SQUARES),
    )


@feature("sd")
def _deviation(at: Context) -> Feature:
    return Feature(
        "sd",
        "mf_deviation(s->level, s->squares, n, MF_WINDOW)",
        lambda w: root(_spread(w, at.window)),
        at.unit / math.sqrt(at.window * (at.window - 1)),
        _HEADER,
        (LEVEL, SQUARES),
    )
