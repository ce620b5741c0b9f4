"""`myoflash evaluate`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from myoflash.cli.choices import DataFiles, ModelFile
from myoflash.cli.output import Json, percent, print_json, print_table, say
from myoflash.cli.reading import Reading
from myoflash.cli.summaries import print_classes, unit_of

if TYPE_CHECKING:
    from myoflash.training.control import Control
    from myoflash.training.evaluate import Evaluation, EventScores


def _number(value: float | None, places: int = 1) -> str:
    return "-" if value is None else f"{value:.{places}f}"


def _control_column(found: Control) -> dict[str, str]:
    return {
        "false activations a minute of rest": _number(found.false_activations_per_minute, 2),
        "time with a wrong gesture": percent(found.wrong_gesture_share),
        "time with none, in a gesture": percent(found.idle_share),
        "flicker, changes a minute": _number(found.flicker_per_minute),
        "onset delay from the cue, ms": _number(found.onset_delay_ms, 0),
        "gestures missed": str(found.missed_gestures),
    }


def _print_events(found: EventScores) -> None:
    say(
        f"The first event is right in {percent(found.gesture_accuracy)} of {found.gesture_trials} "
        f"gesture trials; {found.missed} had none, and {found.extra_events} events were extra. "
        f"It comes {_number(found.delay_ms, 0)} ms after the gesture ends (median)."
    )
    say(f"False events: {found.false_events} in {found.rest_trials} rest trials.")


def _print(result: Evaluation) -> None:
    unit = unit_of(result.model)
    print_classes(result.scores, unit)
    if len(result.subjects) > 1:
        rows = [(name, s.count, percent(s.accuracy)) for name, s in result.subjects.items()]
        print_table("", ["person or session", unit, "accuracy"], rows)
    if result.control and result.raw_control:
        raw, final = _control_column(result.raw_control), _control_column(result.control)
        print_table("", ["", "raw", "with the model's rules"], [(k, raw[k], final[k]) for k in raw])
    if result.events:
        _print_events(result.events)
    say(
        f"Accuracy {percent(result.accuracy)} over {result.count} {unit}, "
        f"{percent(result.balanced_accuracy)} balanced."
    )


def _to_json(result: Evaluation) -> dict[str, Any]:
    return result.scores.to_json() | {
        "subjects": {name: scores.accuracy for name, scores in result.subjects.items()},
        "strengths": result.strengths,
        "control": result.control and vars(result.control),
        "raw_control": result.raw_control and vars(result.raw_control),
        "events": result.events and vars(result.events),
    }


def command(model: ModelFile, data: DataFiles, reading: Reading, json: Json = False) -> None:
    """Score a model on labelled recordings, by running its own C.

    Accuracy is per window, before rejection and voting, or per trial. Recordings with a cue
    column also give false activations, wrong-gesture time, flicker and onset delay.

    ```
    myoflash evaluate model.json other-day
    myoflash evaluate model.json other-day --json
    ```
    """
    from myoflash.training.evaluate import evaluate

    result = evaluate(model, data, options=reading.options())
    if json:
        print_json(_to_json(result))
    else:
        _print(result)
