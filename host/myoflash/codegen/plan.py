"""Which sums, buffers and analyses a pipeline needs in C, and how its window is kept."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

from myoflash.model.pipeline import Group, Pipeline, Sliding
from myoflash.reference.features.amplitude import SIZE
from myoflash.reference.features.base import Analysis, Sum
from myoflash.reference.layout import Block, layout

_LONGEST_BLOCK = 32  # frames that wait to be filtered together
_WIDTHS = ("narrow", "wide", "count")  # by alignment, so that a struct needs no padding


@dataclass(frozen=True)
class GroupPlan:
    group: Group
    blocks: list[Block]
    sums: list[Sum]
    analyses: list[Analysis]
    gives_effort: bool

    @property
    def name(self) -> str:
        return self.group.kind

    @property
    def count(self) -> int:
        return len(self.group.channels)

    @property
    def lags(self) -> list[int]:
        """The neighbours that its sums read."""
        return sorted({found.lag for found in self.sums if found.lag})

    @property
    def place(self) -> str:
        """A C expression for where its channel `c` lies in a frame."""
        first = self.group.channels[0]
        if self.group.channels != tuple(range(first, first + self.count)):
            return f"mf_rom_u8(&{self.name}_places[c])"
        return f"{first} + c" if first else "c"

    @property
    def reads_samples(self) -> bool:
        return bool(self.analyses) or any(block.feature.reads_samples for block in self.blocks)

    def sum_bytes(self, window: int) -> int:
        sizes = {"narrow": 4, "wide": 6, "count": 1 if window < 256 else 2}
        return self.count * sum(sizes[found.width] for found in self.sums)


@dataclass(frozen=True)
class Plan:
    """`mode` names the template in templates/cutting.

    A sliding window is kept as whichever is smaller: `snapshots` of running sums, taken where
    each window starts, or a `buffer` of its samples.
    """

    pipeline: Pipeline
    groups: list[GroupPlan]
    mode: Literal["snapshots", "buffer", "trial", "event"]
    window: int
    hop: int
    block: int = 1  # snapshots: frames filtered at once, at most
    slots: int = 0  # snapshots: windows under way at once

    @property
    def is_even(self) -> bool:
        """Whether every block is full, so that its length is a constant."""
        return self.window % self.block == self.hop % self.block == 0

    @property
    def analyses(self) -> list[Analysis]:
        """Of all groups. They take turns, so they share their scratch space."""
        largest_last = sorted((a for g in self.groups for a in g.analyses), key=lambda a: a.size)
        return list({analysis.name: analysis for analysis in largest_last}.values())

    @property
    def window_bytes(self) -> int:
        """RAM that grows with the window."""
        if self.mode == "snapshots":
            sums = sum(group.sum_bytes(self.window) for group in self.groups)
            return self.slots * sums + 4 * self.block * self.pipeline.signal.channels
        kept = [g for g in self.groups if self.mode != "trial" or g.reads_samples]
        return (
            2
            * sum(group.count for group in kept)
            * getattr(self.pipeline.windowing, "limit", self.window)
        )


def _group_plan(group: Group, blocks: list[Block], gives_effort: bool) -> GroupPlan:
    sums = [found for block in blocks for found in block.feature.sums] + [SIZE] * gives_effort
    analyses = [block.feature.analysis for block in blocks if block.feature.analysis]
    ordered = sorted(dict.fromkeys(sums), key=lambda found: _WIDTHS.index(found.width))
    return GroupPlan(group, blocks, ordered, list(dict.fromkeys(analyses)), gives_effort)


def _block(cut: Sliding) -> int:
    common = math.gcd(cut.length, cut.hop)
    even = max(size for size in range(1, _LONGEST_BLOCK + 1) if common % size == 0)
    return even if even >= min(cut.hop, _LONGEST_BLOCK // 2) else min(cut.hop, _LONGEST_BLOCK)


def plan(pipeline: Pipeline, with_effort: bool) -> Plan:
    columns, cut = layout(pipeline), pipeline.windowing
    groups = [
        _group_plan(group, columns.of(group), with_effort and group is pipeline.groups[0])
        for group in pipeline.groups
    ]
    if not isinstance(cut, Sliding):
        return Plan(pipeline, groups, cut.kind, cut.length, 0)
    buffered = Plan(pipeline, groups, "buffer", cut.length, cut.hop)
    # A snapshot needs a window's first two samples in one block.
    if any(group.reads_samples for group in groups) or cut.hop == 1 or cut.length % cut.hop == 1:
        return buffered
    slots = -(-cut.length // cut.hop)
    snapshots = Plan(pipeline, groups, "snapshots", cut.length, cut.hop, _block(cut), slots)
    return min(snapshots, buffered, key=lambda option: option.window_bytes)
