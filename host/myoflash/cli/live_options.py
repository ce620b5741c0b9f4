"""The options with which `record` and `monitor` reach a board."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer


def _option(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Board")


@dataclass
class Connection:
    port: Annotated[
        str | None, _option("--port", "PORT", "Serial port. Found by itself if there is only one.")
    ] = None
    baud: Annotated[
        int | None, _option("--baud", "BAUD", "Only if the board was flashed with `--baud`.")
    ] = None
    board: Annotated[
        str | None,
        _option("--board", "BOARD", "A name from `myoflash boards`. `native` if emulated."),
    ] = None
    frontend: Annotated[
        str | None,
        _option(
            "--frontend",
            "NAME|FILE",
            "Front end or settings file of an emulated board. A real one's is checked against it.",
        ),
    ] = None
    emulate: Annotated[
        bool, _option("--emulate", None, "Use an emulated board, and replay a recording into it.")
    ] = False
    replay: Annotated[
        list[Path] | None,
        _option("--replay", "DATA", "File or folder to replay, in place of the demo recording."),
    ] = None
