"""`myoflash calibrate`."""

from __future__ import annotations

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from myoflash.cli.output import Json, err, print_json, printable, say
from myoflash.cli.reading import Reading
from myoflash.errors import MyoflashError

if TYPE_CHECKING:
    from myoflash.reference.calibration import Calibration

_COUNTDOWN_SECONDS = 3
_BOARD = "The board"


def command(
    model: Annotated[Path, typer.Argument(help="The model on the board.", show_default=False)],
    reading: Reading,
    data: Annotated[
        list[Path] | None,
        typer.Argument(help="Recordings to use in place of live gestures.", show_default=False),
    ] = None,
    gesture: Annotated[
        list[str] | None,
        typer.Option(metavar="LABEL", help="Ask for this gesture. May be given several times."),
    ] = None,
    every: Annotated[
        bool, typer.Option("--all", help="Ask for every gesture, and refit the classifier.")
    ] = False,
    seconds: Annotated[float, typer.Option(metavar="S", help="How long each is held.")] = 4.0,
    show: Annotated[bool, typer.Option("--show", help="Only say what the board uses.")] = False,
    reset: Annotated[bool, typer.Option("--reset", help="Go back to the trained model.")] = False,
    zero: Annotated[
        bool, typer.Option("--zero", help="Set the resting level of force sensors.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="MODEL", help="Save the model as the board has it."),
    ] = None,
    board: Annotated[
        str | None,
        typer.Option("--board", metavar="BOARD", help="Its name or file.", rich_help_panel=_BOARD),
    ] = None,
    port: Annotated[
        str | None,
        typer.Option(
            "--port", metavar="PORT", help="If there are several.", rich_help_panel=_BOARD
        ),
    ] = None,
    baud: Annotated[
        int | None,
        typer.Option(metavar="N", help="If it was flashed with --baud.", rich_help_panel=_BOARD),
    ] = None,
    emulate: Annotated[
        bool,
        typer.Option("--emulate", help="Try it on an emulated board.", rich_help_panel=_BOARD),
    ] = False,
    json: Json = False,
) -> None:
    """Recalibrate on the board itself, after the band was put on again.

    One gesture corrects the band's rotation; all of them refit the classifier. The board does
    the work, and keeps the result through a power cycle. Examples:

    `myoflash calibrate model.json` (hold one gesture)

    `myoflash calibrate model.json --all`

    `myoflash calibrate model.json today/ --board mega2560 --emulate`

    `myoflash calibrate model.json --reset`
    """
    from myoflash.device import calibrating
    from myoflash.device.session import connect
    from myoflash.model import as_model
    from myoflash.recordings import load
    from myoflash.training.adapt import held_stretches

    wishes = {"recordings": data, "--gesture": gesture, "--all": every, "--show": show}
    _check_wishes(wishes | {"--reset": reset, "--zero": zero}, emulate or board == "native", output)
    loaded = as_model(model)
    calibrating.label_indices(loaded, gesture or [])
    stretches = held_stretches(loaded, load(data, reading.options())) if data else None

    found = None
    with connect(board, port=port, baud=baud, emulate=emulate, model=loaded, fast=True) as session:
        link = session.link
        if zero:
            _prompt("rest")
            calibrating.zero(link, loaded)
        elif reset:
            calibrating.reset_calibration(link, loaded)
        elif show:
            found = calibrating.read_calibration(link, loaded)
        elif stretches is not None:
            found = calibrating.calibrate_from_recordings(link, loaded, stretches)
        else:
            labels = loaded.labels if every else gesture or ()
            found = calibrating.calibrate_live(
                link, loaded, labels, seconds=seconds, prompt=_prompt
            )

    if output is not None:
        (found.apply(loaded) if found else loaded).save(output)
    facts = {"zeroed": True} if zero else _facts(found, compared=stretches is not None)
    if json:
        print_json({"board": link.info.board, **facts})
    else:
        say(_sentence(facts))


def _check_wishes(wishes: dict[str, object], emulate: bool, output: Path | None) -> None:
    given = [name for name, value in wishes.items() if value]
    if len(given) > 1:
        raise MyoflashError(f"{' and '.join(given)} exclude each other.", "Give one of them.")
    if emulate and given != ["recordings"]:
        raise MyoflashError(
            "an emulated board has no wearer, and forgets everything when the command ends.",
            "Give recordings to calibrate it from.",
        )
    if output and given == ["--zero"]:
        raise MyoflashError("the resting level is no part of a model.", "Leave out --output.")


def _prompt(label: str) -> None:
    err.print(printable(f"Make the gesture {label}, and hold it."), end=" ", soft_wrap=True)
    for left in range(_COUNTDOWN_SECONDS, 0, -1):
        err.print(left, end=" " if left > 1 else "\n")
        time.sleep(1)


def _facts(found: Calibration | None, *, compared: bool) -> dict[str, Any]:
    return {
        "calibrated": found is not None,
        "rotation": found.rotation / 8 if found else None,  # in electrodes
        "refitted": found.refitted if found else None,
        "equals_pc": True if compared else None,
    }


def _sentence(facts: dict[str, Any]) -> str:
    if "zeroed" in facts:
        return "The resting level is set, until the board is reset."
    if not facts["calibrated"]:
        return "The board uses the trained model."
    text = f"The board corrects for a rotation of {facts['rotation']:+g} electrodes"
    text += ", and has refitted its classifier." if facts["refitted"] else "."
    return text + (" That equals the PC's result, bit for bit." if facts["equals_pc"] else "")
