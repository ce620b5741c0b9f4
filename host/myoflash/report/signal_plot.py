"""The picture that `inspect --plot` draws: every channel over time, behind it the labels."""

from __future__ import annotations

import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import NDArray

from myoflash.errors import MyoflashError
from myoflash.files import PathLike, write_file
from myoflash.recordings import Recording

_COLUMNS = 2400  # a long signal is drawn as this many lowest and highest values
_FORMATS = ("png", "svg", "pdf")
_MOST_DIVIDERS = 60


def plot_signals(recordings: Sequence[Recording], path: PathLike) -> None:
    """Draw the recordings end to end, in the format that `path` ends in."""
    format = Path(path).suffix.lower().lstrip(".")
    if format not in _FORMATS:
        raise MyoflashError(f"cannot draw a plot as {path}.", "End the name in .png, .svg or .pdf.")
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        signal_figure(recordings).savefig(picture, format=format, dpi=110)
    write_file(path, picture.getvalue())


def signal_figure(recordings: Sequence[Recording]) -> Figure:
    first = recordings[0]
    starts = np.cumsum([0, *map(len, recordings)])
    rate = first.rate or 1
    figure = Figure(figsize=(13, 2 + min(0.65 * first.channels, 22)), layout="constrained")
    axes = figure.subplots()
    _draw_channels(axes, recordings, starts, rate)
    _draw_labels(figure, axes, recordings, starts, rate)
    if len(recordings) <= _MOST_DIVIDERS:
        for start in starts[1:-1]:
            axes.axvline(start / rate, color="0.4", linewidth=0.5, linestyle=":")
    more = f" and {len(recordings) - 1} more" if len(recordings) > 1 else ""
    axes.set_title(_plain(Path(first.source).name, 80) + more, loc="left")
    axes.set_xlabel("seconds" if first.rate else "samples")
    axes.set_xlim(0, starts[-1] / rate)
    axes.set_ylim(0.5 - first.channels, 0.5)
    return figure


def _plain(text: str, longest: int = 32) -> str:
    """Users' text, shortened, and never read as mathematics."""
    text = "".join(letter if letter.isprintable() else "?" for letter in text)
    return (text if len(text) <= longest else text[: longest - 1] + "…").replace("$", r"\$")


def _draw_channels(
    axes: Axes, recordings: Sequence[Recording], starts: NDArray[Any], rate: float
) -> None:
    step = max(1, int(starts[-1]) // _COLUMNS)
    times, extremes = [], []
    for start, recording in zip(starts, recordings, strict=False):
        edges = np.arange(0, len(recording), step)
        pair = [bound.reduceat(recording.samples, edges) for bound in (np.minimum, np.maximum)]
        extremes.append(np.stack(pair, axis=1).reshape(-1, recording.channels))
        times.append(np.repeat(start + edges, 2) / rate)
    values = np.concatenate(extremes).astype(np.float64)
    low, high = values.min(axis=0), values.max(axis=0)
    lanes = -np.arange(values.shape[1])
    scaled = 0.9 * (values - (low + high) / 2) / np.where(high > low, high - low, 1)
    axes.plot(np.concatenate(times), scaled + lanes, color="#1b2a41", linewidth=0.5)
    first = recordings[0]
    names = first.channel_names or [""] * first.channels
    axes.set_yticks(lanes, [_plain(f"{n}  {name}".strip()) for n, name in enumerate(names, 1)])
    ranges = [_plain(f"{a:.5g} to {b:.5g} {first.unit}") for a, b in zip(low, high, strict=True)]
    right = axes.secondary_yaxis("right")
    right.set_yticks(lanes, ranges)
    right.tick_params(length=0, labelsize=8, labelcolor="0.35")


def _draw_labels(
    figure: Figure, axes: Axes, recordings: Sequence[Recording], starts: NDArray[Any], rate: float
) -> None:
    stretches: dict[str, list[tuple[float, float]]] = {}
    for start, recording in zip(starts, recordings, strict=False):
        for span in recording.spans:
            stretch = ((start + span.start) / rate, (span.stop - span.start) / rate)
            stretches.setdefault(span.label, []).append(stretch)
    palette = colormaps["tab10" if len(stretches) <= 10 else "tab20"]
    keys = []
    for index, (label, bars) in enumerate(stretches.items()):
        colour = palette(index % palette.N, alpha=0.3)
        axes.broken_barh(bars, (0, 1), transform=axes.get_xaxis_transform(), facecolors=colour)
        keys.append((Patch(facecolor=colour), " " + _plain(label)))  # legends hide "_name"
    if any(recording.cues for recording in recordings):
        keys.append((Patch(facecolor="white", edgecolor="0.6"), " left out"))
    if keys:
        patches, texts = zip(*keys, strict=True)
        figure.legend(patches, texts, loc="outside lower center", ncols=8, frameon=False)
