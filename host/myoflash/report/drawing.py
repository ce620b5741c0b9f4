"""Geometry that the figures share. They hold numbers and text; the templates make the markup."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Tick(NamedTuple):
    place: float  # from 0 to 1 along its axis
    text: str


def shapes(levels: NDArray[Any], margin: float = 0) -> dict[int, str]:
    """For each level but 0 of a grid, one SVG path that covers its cells.

    Equal neighbours in a row merge, which keeps a large grid small.
    """
    found: dict[int, list[str]] = {}
    for y, row in enumerate(levels):
        starts = np.flatnonzero(np.r_[True, row[1:] != row[:-1]])
        for x, width in zip(starts, np.diff(starts, append=len(row)), strict=True):
            if row[x]:
                box = f"M{x} {y + margin:g}h{width}v{1 - 2 * margin:g}h-{width}z"
                found.setdefault(int(row[x]), []).append(box)
    return {level: "".join(boxes) for level, boxes in sorted(found.items())}


def round_values(low: float, high: float, most: int, least_step: float = 0) -> list[float]:
    """Up to about `most` multiples of 1, 2 or 5 times a power of ten, from `low` to `high`."""
    rough = max((high - low) / most, least_step, 1e-12)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    return [round(n * step, 12) for n in range(first, last + 1)]
