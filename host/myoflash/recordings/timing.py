"""The sample rate and the gaps that a time or index column shows."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoflash.errors import MyoflashError
from myoflash.recordings.options import SECONDS_PER_UNIT, ReadOptions

STATED_TOLERANCE = 0.001  # lets 1259 stand for 1259.26
STEADY_TOLERANCE = 0.01
JITTERY_TOLERANCE = 0.05  # times of arrival, stamped by a computer
_TYPICAL = 100_000  # steps that show how steady a clock is
_PLAUSIBLE_HZ = (10.0, 10_000.0)  # three decades, so only one of s, ms, us and ns fits


@dataclass(frozen=True)
class Clock:
    per_unit: float  # rows per unit of the column, gaps left out
    steady: bool
    gaps: NDArray[np.intp]  # the rows that follow a jump, forwards or back


@dataclass(frozen=True)
class Rate:
    hertz: float
    origin: str  # completes "200 Hz, from ..."
    tolerance: float = STATED_TOLERANCE


def read_clock(times: NDArray[Any]) -> Clock | None:
    """None if the column ticks too seldom to say anything."""
    held = times[1:] == times[:-1]
    ticks = np.flatnonzero(~held) + 1 if held.any() else None  # None: every row is a tick
    with np.errstate(all="ignore"):
        steps = np.diff((times if ticks is None else times[ticks]).astype(np.float64, copy=False))
    forwards = (steps > 1e-12) & (steps < 1e30)
    if forwards.sum() < max(2, 0.6 * len(steps)):
        return None
    typical = steps[np.argmax(forwards) :][:_TYPICAL]
    typical = typical[(typical > 1e-12) & (typical < 1e30)]
    low, middle, high = np.percentile(typical, [5, 50, 95], method="nearest")
    steady = bool(high - low <= 0.1 * middle)
    usual = forwards & (steps <= (1.5 * middle if steady else 4 * high))
    duration, jumps = float(steps.sum(where=usual)), np.flatnonzero(~usual) + 1
    if ticks is None:
        return Clock(int(usual.sum()) / duration, steady, jumps)
    rows = np.diff(ticks)
    steady = steady and bool(np.median(rows) == 1)
    return Clock(int(rows.sum(where=usual)) / duration, steady, ticks[jumps])


def counter_gaps(counts: NDArray[Any]) -> NDArray[np.intp]:
    """The rows at which a sample counter skips. Wrapping round is no gap."""
    with np.errstate(all="ignore"):
        steps = np.diff(counts.astype(np.float64))
    usual = np.median(steps) if len(steps) else 0
    if not usual > 0:
        return np.empty(0, np.intp)
    wraps = (counts[:-1] == counts.max()) & (counts[1:] == counts.min())
    return np.flatnonzero((steps != usual) & (steps != 0) & ~wraps) + 1


def clock_rate(clock: Clock, unit: str | None, title: str, given: float | None) -> Rate | None:
    """The rate that a clock shows. Without a unit, the one that gives a believable rate."""
    origin = title
    if unit is None:
        low, high = (given / 31.7, given * 31.6) if given else _PLAUSIBLE_HZ
        units = SECONDS_PER_UNIT.items()
        unit = next((u for u, s in units if low <= 1.001 * clock.per_unit / s < high), None)
        if unit is None:
            return None
        origin = f"{title}, taken to be in {unit} (--time-unit changes that)"
    hertz = clock.per_unit / SECONDS_PER_UNIT[unit]
    if not clock.steady:
        return Rate(float(f"{hertz:.3g}"), origin, JITTERY_TOLERANCE)
    whole = math.isclose(hertz, round(hertz), rel_tol=1e-4)
    return Rate(float(round(hertz) if whole else f"{hertz:.6g}"), origin, STEADY_TOLERANCE)


def settle_rate(found: Rate | None, options: ReadOptions, source: str) -> Rate | None:
    """--rate if the file agrees with it, and otherwise the file's own."""
    if options.rate is None:
        return found
    if found is None:
        return Rate(float(options.rate), "--rate")
    if not math.isclose(found.hertz, options.rate, rel_tol=found.tolerance):
        measured = found.tolerance > STATED_TOLERANCE
        raise MyoflashError(
            f"{source} is sampled at {found.hertz:g} Hz, going by {found.origin}, "
            f"but --rate says {options.rate:g}.",
            "Leave --rate out"
            + (", or add --time-unit none if the times are wrong." if measured else "."),
        )
    return Rate(float(options.rate), f"--rate, which agrees with {found.origin}")
