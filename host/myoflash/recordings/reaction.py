"""Finding, from the signal, when a person actually followed a cue."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoflash.recordings.recording import Span

BLOCK_SECONDS = 0.05
LONGEST_REACTION = 30  # blocks after the cue
LONGEST_ANTICIPATION = 10  # blocks before it
SHORTEST_HOLD = 12  # blocks; a shorter cue has no steady part to compare with
ARRIVED = 0.8  # share of the way from the old state to the new
_CONTEXT = 80  # blocks on each side that describe the two states
_MIN_BLOCK = 4  # samples


def transition(
    samples: NDArray[Any], before: Span, after: Span, rate: float | None
) -> tuple[int, int]:
    """Where the old gesture stops being steady, and where the new one starts to be.

    Each block is placed on the line from the old steady state (0) to the new one (1). The best
    single step through those positions is the moment of change, and the move lasts until a block
    has ARRIVED. The result always brackets the cue, and is the cue itself where the signal
    changes at once or not at all.
    """
    cue = after.start
    # Without a rate, take the cue to last 5 s, which is usual.
    block = BLOCK_SECONDS * (rate or (after.stop - after.start) / 5)
    size = max(_MIN_BLOCK, round(block))
    old = min((before.stop - before.start) // size, _CONTEXT)
    new = min((after.stop - after.start) // size, _CONTEXT)
    if min(old, new) < SHORTEST_HOLD:
        return cue, cue
    early, late = min(LONGEST_ANTICIPATION, old // 4), min(LONGEST_REACTION, new // 2)
    states = _describe(samples[cue - old * size : cue + new * size], size)
    position = _position(states, states[old // 3 : old - early], states[old + late :])
    if position is None:
        return cue, cue
    nearby = np.clip(position[old - early : old + late], 0, 1)
    change = int(np.argmin(np.r_[0, np.cumsum(nearby - 0.5)]))
    left, arrived = change, change
    while arrived < len(nearby) and nearby[arrived] < ARRIVED:
        arrived += 1
    while left > 0 and nearby[left - 1] > 1 - ARRIVED:
        left -= 1
    return cue + min(0, left - early) * size, cue + max(0, arrived - early) * size


def _describe(samples: NDArray[Any], size: int) -> NDArray[np.float64]:
    """Per block and channel, the log activity (which shows EMG) and the level (for FMG)."""
    grouped = samples.astype(np.float64).reshape(-1, size, samples.shape[1])
    grouped /= np.abs(grouped).max() or 1
    activity = np.abs(np.diff(grouped, axis=1)).mean(axis=1)
    floor = 0.01 * activity.mean(axis=0) + 1e-12
    return np.hstack([np.log(activity + floor), grouped.mean(axis=1)])


def _position(
    states: NDArray[np.float64], old: NDArray[np.float64], new: NDArray[np.float64]
) -> NDArray[np.float64] | None:
    """Diagonal Fisher projection. None if the two states differ by no more than their noise."""
    origin = np.median(old, axis=0)
    shift = np.median(new, axis=0) - origin
    noise = (old.var(axis=0) + new.var(axis=0)) / 2 + 1e-4 * shift**2 + 1e-24
    weights = np.where(shift**2 > noise, shift / noise, 0)
    separation = float(weights @ shift)
    return (states - origin) @ weights / separation if separation > 4 else None
