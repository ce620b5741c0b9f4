"""What every reader produces."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from myoflash.files import PathLike

if TYPE_CHECKING:
    from numpy.typing import NDArray


@dataclass(frozen=True)
class Span:
    """One repetition of one gesture: the samples from `start` up to, not including, `stop`."""

    start: int
    stop: int
    label: str
    repetition: int  # spans that share a number are held out together


@dataclass(frozen=True, eq=False)
class Recording:
    """One unbroken stretch of signal. Filters and windows never cross from one to the next."""

    samples: NDArray[Any]  # (samples, channels), finite, integer or float, in the file's units
    source: str = "array"  # the file, as error messages should name it
    rate: float | None = None  # Hz
    spans: tuple[Span, ...] = ()  # what to train on and score: reaction time is left out
    cues: tuple[Span, ...] = ()  # a cue column as it was written; empty without one
    subject: str | None = None
    session: str | None = None
    channel_names: tuple[str, ...] = ()
    unit: str = ""
    frontend: str | None = None  # known for what `myoflash record` saved
    gain: float | None = None
    bits: int | None = None  # of its converter
    notes: tuple[str, ...] = ()  # how the file was read, for `inspect`
    details: Mapping[str, Any] = field(default_factory=dict)  # format-specific facts
    signal: str | None = None  # "emg" or "fmg", where the file says
    warnings: tuple[str, ...] = ()  # what was skipped or had to be assumed; logged as well

    @property
    def channels(self) -> int:
        return int(self.samples.shape[1])

    def __len__(self) -> int:
        return len(self.samples)


Data = PathLike | Recording | Sequence[PathLike | Recording]
