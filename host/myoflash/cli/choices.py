"""The options that shape a model, shared by the commands that make one."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from myoflash.cli.groups import panel_option
from myoflash.errors import MyoflashError
from myoflash.training.settings import RECIPES, Settings

ModelFile = Annotated[Path, typer.Argument(metavar="MODEL", help="A model that `train` wrote.")]
DataFiles = Annotated[list[Path], typer.Argument(metavar="DATA...", help="Files and folders.")]
BackendName = Annotated[
    str,
    typer.Option("--backend", metavar="NAME", help="`auto`, `builtin`, `emlearn` or `micromlgen`."),
]


def _signal(name: str, metavar: str | None, text: str) -> Any:
    return panel_option("Signal and features", name, metavar, text)


def _classifier(name: str, metavar: str | None, text: str) -> Any:
    return panel_option("Classifier", name, metavar, text)


def _decisions(name: str, metavar: str | None, text: str) -> Any:
    return panel_option("Decisions", name, metavar, text)


def hyperparameters(pairs: list[str] | None) -> dict[str, Any]:
    """From the texts of --set."""
    words = {"none": None, "true": True, "false": False}
    found: dict[str, Any] = {}
    for pair in pairs or ():
        key, equals, text = (part.strip() for part in pair.partition("="))
        if not (key and equals):
            raise MyoflashError(f"cannot read --set {pair!r}.", "Write NAME=VALUE, as in C=10.")
        found[key] = words.get(text.lower(), text)
        for number in (float, int):
            try:
                found[key] = number(text)
            except ValueError:
                continue
    return found


@dataclass
class SignalChoices:
    recipe: Annotated[
        str | None, _signal("--recipe", "NAME", f"A paper's pipeline: {', '.join(RECIPES)}.")
    ] = None
    signal: Annotated[str | None, _signal("--signal", "KIND", "`emg` (default) or `fmg`.")] = None
    window: Annotated[
        str | None,
        _signal("--window", "LENGTH", "`52`, `200ms`, `trial` or `event`. Default about 200ms."),
    ] = None
    hop: Annotated[str | None, _signal("--hop", "LENGTH", "Between decisions. Default 25ms.")] = (
        None
    )
    features: Annotated[
        str | None,
        _signal("--features", "LIST", "Features and sets: `log-td`, `accurate`, `mav,ar:order=6`."),
    ] = None
    highpass: Annotated[
        float | None,
        _signal("--highpass", "HZ", "0 turns it off. Default for EMG: 20, less below 800 Hz."),
    ] = None
    notch: Annotated[float | None, _signal("--notch", "HZ", "Mains to remove: 50 or 60.")] = None
    max_length: Annotated[
        str | None, _signal("--max-length", "LENGTH", "The longest trial or event.")
    ] = None
    fmg_channels: Annotated[
        str | None, _signal("--fmg-channels", "LIST", "Force sensors among EMG channels: `3,4`.")
    ] = None
    fmg_features: Annotated[
        str | None, _signal("--fmg-features", "LIST", "The features of those force sensors.")
    ] = None
    use_channels: Annotated[
        str | None, _signal("--use-channels", "LIST", "Take whole frames, but use only these.")
    ] = None
    units_per_count: Annotated[
        float | None,
        _signal("--units-per-count", "STEP", "One ADC count, for files in volts or the like."),
    ] = None

    def settings(self) -> Settings:
        return cast(Settings, asdict(self))


@dataclass
class ModelChoices:
    model: Annotated[
        str | None,
        _classifier(
            "--model", "NAME", "`lda` (default), lr, linear-svm, svm, dt, rf, knn, mlp, xgboost."
        ),
    ] = None
    set: Annotated[
        list[str] | None,
        _classifier("--set", "NAME=VALUE", "A hyperparameter: `C=10`, `kernel=poly`. Repeatable."),
    ] = None
    shift_tolerant: Annotated[
        bool,
        _classifier("--shift-tolerant", None, "Allow for a band turned by up to 1.5 electrodes."),
    ] = False
    ring: Annotated[
        bool | None,
        _classifier("--ring/--no-ring", None, "The channels go round a band. Assumed for EMG."),
    ] = None
    tau: Annotated[
        float | None, _classifier("--tau", "LEVEL", "The event threshold, instead of a search.")
    ] = None
    decimate: Annotated[
        str | None, _classifier("--decimate", "LENGTH", "One step of an event's DTW. Default 50ms.")
    ] = None
    steady: Annotated[
        bool,
        _decisions("--steady", None, "Recommended for driving a hand: `--hold 50ms --start 0.2`."),
    ] = False
    reject: Annotated[
        float | None, _decisions("--reject", "0..1", "A lower confidence gives no gesture.")
    ] = None
    vote: Annotated[
        str | None, _decisions("--vote", "LENGTH", "Majority of so many decisions: `5`, `100ms`.")
    ] = None
    hold: Annotated[
        str | None, _decisions("--hold", "LENGTH", "Change only after so many equal decisions.")
    ] = None
    start: Annotated[
        float | None, _decisions("--start", "0..1", "The strength that a gesture needs to begin.")
    ] = None
    rest: Annotated[
        str | None,
        _decisions("--rest", "LABEL", "The relaxed hand, unless named `rest`, `0` or the like."),
    ] = None
    strength: Annotated[
        bool, _decisions("--strength/--no-strength", None, "Give a proportional strength.")
    ] = True

    def settings(self) -> Settings:
        return cast(Settings, asdict(self) | {"set": hyperparameters(self.set)})
