"""The options of every command that reads recordings."""

from __future__ import annotations

import logging
from dataclasses import asdict, dataclass
from typing import Annotated, Any

from myoflash.cli.groups import panel_option
from myoflash.cli.output import warn
from myoflash.recordings.options import LOGGER, ReadOptions


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())


_WARNINGS = _Warnings()


def _option(name: str, metavar: str | None, text: str) -> Any:
    return panel_option("Reading files", name, metavar, text)


@dataclass
class Reading:
    rate: Annotated[
        float | None, _option("--rate", "HZ", "Sample rate, for files that do not say.")
    ] = None
    channels: Annotated[
        str | None,
        _option(
            "--channels",
            "LIST",
            "Channels to read: `1-4,7` or names. Numbers skip time, index and label columns.",
        ),
    ] = None
    label_column: Annotated[
        str | None,
        _option("--label-column", "COLUMN", "Name or number (from 1) of the labels, or `none`."),
    ] = None
    pattern: Annotated[
        str | None,
        _option("--pattern", "PATTERN", "What paths say: `{subject}/R_{rep}_C_{label}.csv`."),
    ] = None
    skip_bad_lines: Annotated[
        bool, _option("--skip-bad-lines", None, "Leave out torn lines and rows with NaN.")
    ] = False
    trim: Annotated[
        str,
        _option(
            "--trim",
            "LENGTH",
            "Reaction time after each cue: `auto` (the default), `none`, `100` or `500ms`.",
        ),
    ] = "auto"
    ignore_labels: Annotated[
        str | None, _option("--ignore-labels", "LIST", "Labels that mark no gesture: `0,unknown`.")
    ] = None
    time_column: Annotated[
        str | None,
        _option("--time-column", "COLUMN", "Name or number (from 1) of the times, or `none`."),
    ] = None
    time_unit: Annotated[
        str | None,
        _option("--time-unit", "UNIT", "`s`, `ms`, `us`, `ns`, or `none` to ignore the times."),
    ] = None
    encoding: Annotated[
        str | None, _option("--encoding", "NAME", "Of text that is not Unicode: `cp1250`.")
    ] = None
    separator: Annotated[
        str | None, _option("--separator", "CHAR", "Between columns: a character, `tab`, `space`.")
    ] = None
    decimal: Annotated[str | None, _option("--decimal", "CHAR", "Decimal mark: `.` or `,`")] = None
    sheet: Annotated[
        str | None, _option("--sheet", "NAME", "Sheet of a workbook, by name or number.")
    ] = None
    variable: Annotated[
        str | None, _option("--variable", "NAME", "Array of a .mat, .npz or .h5 file.")
    ] = None
    transpose: Annotated[bool, _option("--transpose", None, "The file has a row per channel.")] = (
        False
    )
    part: Annotated[
        int | None, _option("--part", "N", "One recording of a file that holds several.")
    ] = None

    def options(self) -> ReadOptions:
        """The options for `read` and `load`, whose warnings are shown from now on."""
        logging.getLogger(LOGGER).addHandler(_WARNINGS)
        return ReadOptions(**asdict(self))
