"""Numbering the repetitions that files leave unnumbered."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter, defaultdict
from dataclasses import replace

from myoflash.recordings.cues import UNNUMBERED
from myoflash.recordings.recording import Recording, Span

_BACKGROUND_RATIO = 1.5


def number_repetitions(recordings: list[Recording]) -> list[Recording]:
    """Count each label's spans from 1, on through the files of one subject and session.

    Rest comes between all the gestures, so it has many more spans than any of them. Counted the
    same way, most numbers would hold nothing else. It takes the number of the gesture beside it.
    """
    groups: dict[tuple[str | None, str | None], list[int]] = defaultdict(list)
    for index, recording in enumerate(recordings):
        groups[recording.subject, recording.session].append(index)
    numbered = list(recordings)
    for members in groups.values():
        files = [list(recordings[index].spans) for index in members]
        background = _background(files)
        _count(files, background)
        if background is not None:
            _share_numbers(files, background)
        for index, spans in zip(members, files, strict=True):
            cues = _number_cues(recordings[index].cues, spans)
            numbered[index] = replace(recordings[index], spans=tuple(spans), cues=cues)
    return numbered


def _background(files: list[list[Span]]) -> str | None:
    counts = Counter(span.label for spans in files for span in spans).most_common(2)
    if len(counts) == 2 and counts[1][1] > 1 and counts[0][1] >= _BACKGROUND_RATIO * counts[1][1]:
        return counts[0][0]
    return None


def _count(files: list[list[Span]], background: str | None) -> None:
    highest: Counter[str] = Counter()
    for span in (span for spans in files for span in spans):
        highest[span.label] = max(highest[span.label], span.repetition)
    for spans in files:
        for index, span in enumerate(spans):
            if span.repetition == UNNUMBERED and span.label != background:
                highest[span.label] += 1
                spans[index] = replace(span, repetition=highest[span.label])


def _share_numbers(files: list[list[Span]], background: str) -> None:
    numbers = sorted({s.repetition for spans in files for s in spans if s.label != background})
    waiting = [
        (spans, index)
        for spans in files
        for index, span in enumerate(spans)
        if span.repetition == UNNUMBERED
    ]
    in_turn = [numbers[turn % len(numbers)] for turn in range(len(waiting))]
    beside = []
    for (spans, index), fallback in zip(waiting, in_turn, strict=True):
        neighbours = spans[index + 1 : index + 2] + spans[max(0, index - 1) : index]
        beside.append(next((s.repetition for s in neighbours if s.label != background), fallback))
    for (spans, index), number in zip(
        waiting, beside if len(set(beside)) > 1 else in_turn, strict=True
    ):
        spans[index] = replace(spans[index], repetition=number)


def _number_cues(cues: tuple[Span, ...], spans: list[Span]) -> tuple[Span, ...]:
    """Each cue takes the number of its span, or of the one before if it has none."""
    starts = [span.start for span in spans]
    numbers = [span.repetition for span in spans] or [1]
    return tuple(
        replace(cue, repetition=numbers[max(0, bisect_right(starts, cue.stop - 1) - 1)])
        for cue in cues
    )
