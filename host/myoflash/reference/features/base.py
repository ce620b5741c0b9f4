"""What a feature is. Each one states its NumPy form and names its twin in the kernel."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import NDArray

from myoflash.reference.fixed import Ints


@dataclass(frozen=True)
class Sum:
    """An exact sum over the window, which the kernel keeps up as samples arrive."""

    name: str
    width: Literal["narrow", "wide", "count"]
    order: int  # how many earlier samples a term reads
    term: str  # mf_term_<term> in mf_terms.h
    terms: Callable[[Ints], NDArray[Any]] = field(compare=False)  # over the last axis
    signed: bool = False
    lag: int | None = None  # the other channel of a product
    threshold: int | None = None
    paired: bool = False  # mf_terms_dsp.h has a twin


@dataclass(frozen=True)
class Analysis:
    """Work on a whole window that several features share. C leaves it in `work-><name>`."""

    name: str
    size: int  # floats
    c: str  # a statement
    compute: Callable[[Windows], Any] = field(compare=False)
    across_channels: bool = False  # once for the group, not once for each channel
    table: tuple[str, tuple[float, ...]] | None = None  # a constant that `c` reads


class Windows:
    """Windows of one length: `x` is (windows, channels, samples) of filtered counts."""

    def __init__(self, x: Ints) -> None:
        self.x = x
        self.n = x.shape[-1]
        self._known: dict[Sum | Analysis, Any] = {}

    def __getitem__(self, part: Sum | Analysis) -> Any:
        if part not in self._known:
            self._known[part] = (
                part.terms(self.x).sum(-1) if isinstance(part, Sum) else part.compute(self)
            )
        return self._known[part]


@dataclass(frozen=True)
class Feature:
    """One value for each channel. In the recording's units, it is raw * unit + offset.

    `c` is an expression of the channel `c`, its sums `s`, every channel's `sums`, its samples
    `x`, their number `n`, and `work`.
    """

    name: str
    c: str
    compute: Callable[[Windows], NDArray[Any]]
    unit: float
    header: str
    sums: tuple[Sum, ...] = ()
    analysis: Analysis | None = None
    real: bool = False  # float32, not int32
    reads_samples: bool = False
    offset: float = 0.0
    gain_slope: float = 0.0  # of a logarithm: the rise of raw, when the channel grows e times


@dataclass(frozen=True)
class Context:
    window: int  # samples; for trials, the most that one may have
    rate: float
    channels: int
    unit: float  # of the recording, per filtered count

    def counts(self, level: float, power: int = 1) -> int:
        """The least filtered count, or product of two, that reaches `level`."""
        return math.ceil(min(level / self.unit**power - 1e-9, 2**32 - 1))


@dataclass(frozen=True)
class Parameter:
    default: float | None  # None: from the rate, or for a threshold from the quiet level
    low: float = 0
    high: float = 1e30
    whole: bool = False
    quiet: Callable[[NDArray[Any]], NDArray[Any]] | None = None  # what a threshold is set on


Builder = Callable[..., list[Feature] | Feature]


@dataclass(frozen=True)
class Definition:
    build: Builder  # takes the Context, and each parameter by name
    parameters: Mapping[str, Parameter]


DEFINITIONS: dict[str, Definition] = {}


def feature(name: str, **parameters: Parameter) -> Callable[[Builder], Builder]:
    def register(build: Builder) -> Builder:
        DEFINITIONS[name] = Definition(build, parameters)
        return build

    return register
