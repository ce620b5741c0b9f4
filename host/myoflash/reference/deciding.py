"""Confidence, rejection, voting and strength: mf_decide.h."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from myoflash.model.base import ONE
from myoflash.model.classifiers import Softness
from myoflash.reference.fixed import Ints, bit_length, decay

if TYPE_CHECKING:
    from myoflash.model.core import EffortRange, Model


def softness(counts_per_nat: float, temperature: float) -> Softness:
    """For scores in which `counts_per_nat` make a class e times as likely."""
    span = np.float32(counts_per_nat) * np.float32(temperature) * np.float32(11.0903549)
    shift = 0
    while span >= 65536 and shift < 31:
        span, shift = span * np.float32(0.5), shift + 1
    return Softness(shift=shift, slope=int(np.clip(np.float32(2**27) / span, 1, 65535)))


def confidence(soft: Softness | None, scores: Ints, labels: Ints) -> Ints:
    own = scores[np.arange(len(labels)), labels]
    if soft is None:
        total = scores.sum(1)
        dropped = np.maximum(bit_length(total) - 16, 0)
        return np.asarray((own >> dropped) * ONE // np.maximum(total >> dropped, 1))
    gaps = np.maximum(own[:, None] - scores, 0) >> soft.shift
    odds = np.where(gaps > 0xFFFF, 0, decay(gaps * soft.slope >> 8))
    return np.asarray(ONE * ONE // odds.sum(1))


def _vote(labels: list[int], length: int, none: int) -> list[int]:
    recent = deque([none] * length, length)
    winners = []
    for label in labels:
        recent.appendleft(label)
        winners.append(Counter(recent).most_common(1)[0][0])  # ties go to the first one met
    return winners


def _hold(labels: list[int], may_start: list[bool], length: int, none: int) -> list[int]:
    outputs, output, candidate, run, missed = [], none, none, 0, 0
    for label, allowed in zip(labels, may_start, strict=True):
        candidate, run = label, run + 1 if label == candidate else 1
        output = label if run >= length and allowed else output
        missed = 0 if label == output else missed + 1
        if missed == length:
            output, missed = none, 0
        outputs.append(output)
    return outputs


def apply_rules(model: Model, labels: Ints, confidences: Ints, efforts: Ints) -> Ints:
    """The output for one stream's labels."""
    rules, none = model.rules, len(model.labels)
    accepted = np.where(confidences < rules.reject, none, labels)
    if rules.vote > 1:
        accepted = np.array(_vote(accepted.tolist(), rules.vote, none), np.int64)
    if not rules.has_hysteresis:
        return accepted
    is_still = (accepted == none) | (accepted == model.rest)
    may_start = is_still | (strength(model.efforts, accepted, efforts) >= rules.start)
    return np.array(_hold(accepted.tolist(), may_start.tolist(), rules.hold, none), np.int64)


def strength(ranges: Sequence[EffortRange], labels: Ints, efforts: Ints) -> Ints:
    if not ranges:
        return np.zeros(len(labels), np.int64)
    low, span, shift = np.array([*ranges, (0, 0, 0)])[labels].T
    above = np.minimum(np.maximum(efforts - low, 0) >> shift, span)
    return np.asarray(above * ONE // np.maximum(span, 1))
