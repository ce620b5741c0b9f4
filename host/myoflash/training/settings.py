"""What a user can choose about a model. Imports nothing heavy."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, TypedDict, cast

from myoflash import limits
from myoflash.errors import MyoflashError

Length = int | str  # samples, or a time such as "200ms"


class Settings(TypedDict, total=False):
    """Each key is the option of `myoflash train` with that name. None means its default."""

    recipe: str | None
    signal: str | None  # "emg" or "fmg"
    fmg_channels: str | Sequence[int] | None  # force sensors among EMG channels, from 1
    use_channels: str | Sequence[int] | None  # of the frame, from 1; the rest are ignored
    units_per_count: float | None
    highpass: float | None  # Hz; 0 keeps the level
    notch: float | None  # Hz
    window: Length | None  # or "trial", or "event"
    hop: Length | None
    max_length: Length | None  # of a trial or an event
    features: str | Sequence[str] | None
    fmg_features: str | Sequence[str] | None
    tau: float | None  # the event detector's threshold; searched for unless given
    decimate: Length | None  # frames in one row of an event's envelope
    model: str | None
    set: Mapping[str, Any] | None  # hyperparameters
    ring: bool | None  # the channels go once round a band
    shift_tolerant: bool | None
    rest: str | None  # the label of a relaxed hand
    reject: float | None
    vote: Length | None
    hold: Length | None
    start: float | None  # the strength that a gesture needs to begin
    steady: bool | None  # the recommended hold and start
    strength: bool | None


RECIPES: dict[str, Settings] = {
    "darweesh": {
        "signal": "fmg",
        "window": "62.5ms",
        "hop": "62.5ms",
        "features": "fmg",
        "model": "svm",
        "set": {"max_windows": 3000},  # so that its support vectors fit a Cortex-M4's flash
    },
    "esaa": {"window": "trial", "features": "td-ar", "model": "svm"},
    "jaber": {"window": "trial", "max_length": 1000, "features": "cmhd", "model": "svm"},
    "delello": {"window": "event", "model": "lr", "set": {"one_vs_rest": True}},
    "kataria": {
        "highpass": 20.0,
        "window": "250ms",
        "hop": "125ms",
        "features": "tssc",
        "model": "svm",
    },
}


def resolve(settings: Settings) -> Settings:
    """The settings that were given, over those of their recipe."""
    unknown = set(settings) - set(Settings.__annotations__)
    if unknown:
        raise TypeError(f"unknown setting {min(unknown)!r}")
    given: dict[str, Any] = {key: value for key, value in settings.items() if value is not None}
    name = given.get("recipe")
    if name is None:
        return cast(Settings, given)
    if name not in RECIPES:
        raise MyoflashError(f"unknown recipe {name!r}.", f"Choose from: {', '.join(RECIPES)}.")
    recipe: dict[str, Any] = {"ring": False, **RECIPES[name]}
    if given.get("model", recipe["model"]) != recipe["model"]:
        recipe.pop("set", None)
    if recipe.get("hop") == recipe["window"] and "window" in given:
        recipe["hop"] = given["window"]  # adjacent windows stay adjacent
    if given.get("window") in ("trial", "event"):
        recipe.pop("hop", None)
    elif "window" in given:
        recipe.pop("max_length", None)
    merged = recipe | given | {"set": {**recipe.get("set", {}), **given.get("set", {})}}
    return cast(Settings, merged)


def seconds(length: Length) -> float | None:
    """None unless `length` is a time."""
    match = re.fullmatch(r"(\d{1,9}\.?\d*|\.\d+) *(ms|s)", str(length).strip(), re.ASCII)
    return float(match[1]) / (1000 if match[2] == "ms" else 1) if match else None


def frames(length: Length, rate: float, option: str, least: int = 1) -> int:
    time = seconds(length)
    if time is None and not re.fullmatch(r"\d{1,12}", str(length).strip(), re.ASCII):
        raise MyoflashError(
            f"{option} {length!r} is not a length.", "Give samples (52) or a time (200ms)."
        )
    count = int(length) if time is None else math.floor(time * rate + 0.5)
    if not least <= count <= limits.MAX_WINDOW:
        raise MyoflashError(
            f"{option} {length} is {count} samples at {rate:g} Hz.",
            f"It must be from {least} to {limits.MAX_WINDOW} samples.",
        )
    return count


def channel_list(chosen: str | Sequence[int], count: int, option: str) -> tuple[int, ...]:
    """Places from 0, in order, for a list such as `1-4,7` that counts from 1."""
    text = chosen if isinstance(chosen, str) else ",".join(map(str, chosen))
    places: set[int] = set()
    for item in text.split(","):
        match = re.fullmatch(r" *(\d{1,6})(?:-(\d{1,6}))? *", item, re.ASCII)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= count:
            raise MyoflashError(
                f"{option} {text!r} does not name channels from 1 to {count}.",
                "Give a list such as 1-4,7.",
            )
        places |= set(range(first - 1, last))
    return tuple(sorted(places))
