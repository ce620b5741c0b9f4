"""From EMG and FMG recordings to gesture firmware.

Each command is a function here. They load on first use, so importing the package is instant.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from myoflash.errors import MyoflashError as MyoflashError

if TYPE_CHECKING:
    pass

__version__ = "0.1.0"

_HOMES: dict[str, str] = {}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'myoflash' has no attribute {name!r}")
    return getattr(import_module(f"myoflash.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*_HOMES, "MyoflashError"])
