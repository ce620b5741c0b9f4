"""The signals on which a model is measured."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from myoflash.device.cost.running import Stream
from myoflash.errors import MyoflashError
from myoflash.model import Model
from myoflash.model.pipeline import Events, Sliding
from myoflash.recordings import Recording
from myoflash.reference.self_test import noise

_HOPS = 12  # of each stream, for sliding windows
_MOST_RECORDINGS = 8
_MOST_FRAMES = 20_000  # of one recording, for trials and events


def _sliding_frames(cut: Sliding) -> int:
    return cut.length + max(2, min(_HOPS, _MOST_FRAMES // cut.hop)) * cut.hop


def noise_stream(model: Model) -> Stream:
    """Noise as loud as a gesture. For trials and events, one gesture of the greatest length."""
    cut, bits = model.pipeline.windowing, model.self_test.bits
    if isinstance(cut, Sliding):
        return Stream("noise", noise(1, _sliding_frames(cut), model.channels, bits))
    if isinstance(cut, Events):  # at full scale, so that the detector stays on
        bits = min(25, max(2, round(16 - math.log2(model.pipeline.groups[0].filter.gain))))
        return Stream("noise", noise(1, cut.length + 50 * cut.tick, model.channels, bits))
    return Stream("noise", noise(1, cut.length, model.channels, bits), cued=True)


def recorded_streams(model: Model, recordings: Sequence[Recording]) -> list[Stream]:
    """A sample of the recordings: a few of them, and of each the middle."""
    cut = model.pipeline.windowing
    least = cut.length + cut.hop if isinstance(cut, Sliding) else 1
    most = _sliding_frames(cut) if isinstance(cut, Sliding) else _MOST_FRAMES
    usable = [recording for recording in recordings if len(recording.samples) >= least]
    if not usable:
        raise MyoflashError(
            f"no recording has the {least} samples that two decisions take.",
            "Give a longer one, or none: the model is then measured on noise.",
        )
    streams = []
    for place in np.linspace(0, len(usable) - 1, min(len(usable), _MOST_RECORDINGS)):
        recording = usable[round(place)]
        counts = model.counts(recording)
        first = max(0, (len(counts) - most) // 2)
        streams.append(Stream(recording.source, counts[first : first + most], cut.kind == "trial"))
    return streams
