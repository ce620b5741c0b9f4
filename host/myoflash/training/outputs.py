"""`predict` and `features`: what the kernel makes of one recording, as a table."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from myoflash.errors import MyoflashError
from myoflash.files import PathLike
from myoflash.model import ModelLike, as_model
from myoflash.model.base import ONE
from myoflash.native.kernel import Kernel
from myoflash.recordings import ReadOptions, Recording, read
from myoflash.reference.layout import layout
from myoflash.training.dataset import gather, with_rate
from myoflash.training.design import design
from myoflash.training.settings import Settings, resolve
from myoflash.training.table import check_size


def spreadsheet_text(text: str) -> str:
    """With a leading apostrophe where a spreadsheet would take the text for a formula."""
    is_number = re.fullmatch(r"[+-]?\d+\.?\d*", text)
    return f"'{text}" if re.match(r"\s*[=+@-]|[\t\r]", text) and not is_number else text


def to_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in (header, *rows):
        writer.writerow([spreadsheet_text(c) if isinstance(c, str) else c for c in row])
    return text.getvalue()


@dataclass(frozen=True)
class Predictions:
    """A row for each decision."""

    sample: list[int]  # the frame, from 0, at which it came: a window's last
    label: list[str]  # after rejection and voting
    confidence: list[float]  # 0 to 1
    strength: list[float]
    raw_label: list[str]

    def to_csv(self) -> str:
        return to_csv(list(vars(self)), zip(*vars(self).values(), strict=True))


@dataclass(frozen=True)
class FeatureTable:
    sample: NDArray[Any]  # each window's last frame
    names: list[str]
    values: NDArray[np.float64]  # (windows, features), in the recording's units

    def to_csv(self) -> str:
        text = io.StringIO()
        formats = ["%d"] + ["%.9g"] * len(self.names)
        np.savetxt(text, np.column_stack([self.sample, self.values]), formats, ",")
        return to_csv(["sample", *self.names], []) + text.getvalue()


def _one(file: PathLike | Recording, options: ReadOptions | None) -> Recording:
    return file if isinstance(file, Recording) else read(file, options)


def predict(
    model: ModelLike, file: PathLike | Recording, *, options: ReadOptions | None = None
) -> Predictions:
    """Stream one recording through the model's own C, as a chip would see it."""
    model, recording = as_model(model), _one(file, options)
    counts, cut = model.counts(recording), model.pipeline.windowing
    if cut.kind == "sliding" and len(counts) < cut.length:
        raise MyoflashError(
            f"{recording.source} has {len(counts)} samples, fewer than the model's window of "
            f"{cut.length}.",
            "Give a longer recording.",
        )
    kernel = Kernel.of(model)
    check_size(kernel, model.pipeline, len(counts))
    trace = kernel.run(counts)
    return Predictions(
        trace.sample.tolist(),
        [model.label_text(label) for label in trace.label],
        np.round(trace.confidence / ONE, 5).tolist(),
        np.round(trace.strength / ONE, 5).tolist(),
        [model.label_text(label) for label in trace.raw_label],
    )


def features(
    file: PathLike | Recording,
    *,
    rate: float | None = None,
    options: ReadOptions | None = None,
    **settings: Unpack[Settings],
) -> FeatureTable:
    """The kernel's features of one recording. Gain and thresholds are fitted to that recording."""
    resolved, options = resolve(settings), with_rate(options, rate)
    if resolved.get("window") == "event":
        raise MyoflashError(
            "the features of events are distances to trained templates.",
            "Train with --window event, then use `myoflash predict`.",
        )
    data = gather(_one(file, options), options, resolved, labelled=False)
    pipeline = design(data, resolved)
    kernel = Kernel.for_features(pipeline)
    check_size(kernel, pipeline, len(data.counts[0]))
    found, columns = kernel.extract(data.counts[0], cued=True), layout(pipeline)
    return FeatureTable(found.sample, columns.names, columns.in_units(found.raw))
