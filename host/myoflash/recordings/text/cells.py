"""Splitting a line into cells, and reading a cell as a number or a time of day."""

from __future__ import annotations

import csv
import math
import re
from dataclasses import dataclass

_MISSING = frozenset(["", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "-", "--", "?"])
_PLAIN = re.compile(r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf|infinity)", re.I)
_GROUPED = re.compile(
    r"[-+]?[1-9][0-9]{0,2}([, '\u2019\xa0\u202f])[0-9]{3}(\1[0-9]{3})*(\.[0-9]*)?"
)
_CLOCK = re.compile(
    r"(?:[-\w/., ]{5,30}[0-9],?[T _]+)?"
    r"(?:([0-9]{1,2}):)?([0-9]{1,2}):([0-9]{2})(?:[.,:]([0-9]+))?"
    r" ?([AP]M)? ?(?:Z|UTC|[-+][0-9:]{2,5})?",
    re.I,
)
DIGIT = re.compile("[0-9]")
SWAP_MARKS = str.maketrans(",.", ".,")


@dataclass(frozen=True)
class Dialect:
    separator: str = ","  # a space stands for any run of white space
    decimal: str = "."
    grouped: bool = False  # the other mark groups thousands

    def split(self, line: str) -> list[str]:
        if '"' not in line:
            cells = line.split(None if self.separator == " " else self.separator)
        else:
            line = line.replace("\t", " ").strip() if self.separator == " " else line
            try:
                cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
            except csv.Error:
                cells = [line]
        return [cell.strip() for cell in cells]

    def number(self, cell: str) -> float | None:
        """NaN for a missing value, None for text."""
        if self.decimal == ",":
            cell = cell.translate(SWAP_MARKS)
        if _PLAIN.fullmatch(cell):
            return float(cell)
        if is_missing(cell):
            return math.nan
        cell = cell.replace("\N{MINUS SIGN}", "-").removeprefix("'")
        groups = _GROUPED.fullmatch(cell)
        if groups and (self.grouped or groups[1] != ","):
            cell = cell.replace(groups[1], "")
        return float(cell) if _PLAIN.fullmatch(cell) else None


_EITHER = (Dialect(grouped=True), Dialect(decimal=",", grouped=True))


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    """With either decimal mark."""
    if _PLAIN.fullmatch(cell):
        return True
    return not is_missing(cell) and any(dialect.number(cell) is not None for dialect in _EITHER)


def seconds_of_day(cell: str) -> float | None:
    """For '15:04:15.027', with or without a date in front. Only differences matter."""
    match = _CLOCK.fullmatch(cell.strip()) if ":" in cell else None
    if match is None:
        return None
    hours = int(match[1] or 0)
    if match[5]:
        hours = hours % 12 + 12 * (match[5].upper() == "PM")
    return 3600 * hours + 60 * int(match[2]) + float(f"{match[3]}.{match[4] or 0}")
