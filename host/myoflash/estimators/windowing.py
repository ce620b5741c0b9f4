"""From recordings to the X, y and groups of scikit-learn."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from myoflash import limits
from myoflash.errors import MyoflashError
from myoflash.recordings import Data, ReadOptions, Recording, Span, load
from myoflash.training.dataset import describe, with_rate
from myoflash.training.settings import Length, frames
from myoflash.training.table import within

_GROUPINGS = ("repetition", "session", "person")


class Windows(NamedTuple):
    X: NDArray[Any]  # (windows, channels, samples), in the recordings' units
    y: NDArray[np.str_]
    groups: NDArray[Any]  # for GroupKFold and its kin


def _group(recording: Recording, span: Span, by: str) -> int | str:
    if by == "repetition":
        return span.repetition
    name = recording.session if by == "session" else recording.subject
    if name is None:
        field = "session" if by == "session" else "subject"
        raise MyoflashError(
            f"{recording.source} names no {by}.",
            f"Give a pattern with {{{field}}} in the options, or group by repetition.",
        )
    return name


def windows(
    data: Data,
    *,
    rate: float | None = None,
    options: ReadOptions | None = None,
    window: Length = "250ms",
    hop: Length = "50ms",
    lead: Length = "250ms",
    group_by: str = "repetition",
) -> Windows:
    """Cut a row for each `window` that lies wholly within one repetition.

    A row starts `lead` earlier than its window, which lets the filters settle as they would on a
    stream. Before the start of a recording, its first frame is repeated. An estimator uses the
    end of each row, so this `window` is the longest that one should be given.
    """
    if group_by not in _GROUPINGS:
        raise MyoflashError(f"cannot group by {group_by!r}.", f"Use {', '.join(_GROUPINGS)}.")
    recordings = load(data, with_rate(options, rate))
    hertz = describe(recordings, {}).rate
    length, step = frames(window, hertz, "window", limits.MIN_WINDOW), frames(hop, hertz, "hop")
    offsets = np.arange(1 - length - frames(lead, hertz, "lead", 0), 1)
    cuts = []
    for recording in recordings:
        ends = np.arange(length - 1, len(recording), step)
        cuts += [(recording, span, ends[within(span, ends, length)]) for span in recording.spans]
    sizes = [len(ends) for *_, ends in cuts]
    if not sum(sizes):
        raise MyoflashError(
            f"every repetition, such as that in {recordings[0].source}, is shorter than the "
            f"window of {length} samples.",
            "Choose a shorter window.",
        )
    if (values := sum(sizes) * len(offsets) * recordings[0].channels) > limits.MAX_TABLE:
        raise MyoflashError(
            f"that makes {values:,} values, and the limit is {limits.MAX_TABLE:,}.",
            "Choose a longer hop, a shorter lead or fewer files.",
        )
    rows = [r.samples[np.maximum(ends[:, None] + offsets, 0)] for r, _, ends in cuts]
    return Windows(
        np.concatenate(rows).transpose(0, 2, 1),
        np.repeat([span.label for _, span, _ in cuts], sizes),
        np.repeat([_group(recording, span, group_by) for recording, span, _ in cuts], sizes),
    )
