"""From settings to a model's decision rules."""

from __future__ import annotations

import re

from myoflash.errors import MyoflashError
from myoflash.model.base import ONE
from myoflash.model.core import Rules
from myoflash.model.pipeline import Pipeline, Sliding
from myoflash.training.settings import Length, Settings, seconds

STEADY: Settings = {"reject": 0.8, "hold": "100ms"}


def _decisions(length: Length | None, period: float | None, option: str) -> int:
    """A time counts from the first of the decisions to the last."""
    if length is None:
        return 1
    time = seconds(length)
    if time is None and not re.fullmatch(r"[0-9]{1,9}", str(length)):
        raise MyoflashError(
            f"{option} {length!r} is no length.", "Give decisions (5) or a time (100ms)."
        )
    count = int(length) if time is None else 1 + int(time / (period or time or 1) + 1e-9)
    if count > 1 and period is None:
        raise MyoflashError(
            f"{option} needs sliding windows.", "Trials and events give one decision for a gesture."
        )
    if not 1 <= count <= 255:
        raise MyoflashError(f"{option} {length} spans {count} decisions.", "Use from 1 to 255.")
    return count


def make_rules(pipeline: Pipeline, settings: Settings) -> Rules:
    cut = pipeline.windowing
    period = cut.hop / pipeline.signal.rate if isinstance(cut, Sliding) else None
    if settings.get("steady"):
        usual: Settings = STEADY if period else {"reject": STEADY["reject"]}
        settings = usual | settings
    reject = settings.get("reject") or 0
    if not 0 <= reject <= 1:
        raise MyoflashError(f"--reject {reject:g} is not a confidence.", "Give one from 0 to 1.")
    return Rules(
        reject=round(reject * ONE),
        vote=_decisions(settings.get("vote"), period, "--vote"),
        hold=_decisions(settings.get("hold"), period, "--hold"),
    )
