"""From EMG and FMG recordings to gesture firmware.

Each command is a function here. They load on first use, so importing the package is instant.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from myoflash.errors import MyoflashError as MyoflashError

if TYPE_CHECKING:
    from myoflash.choosing import compare as compare
    from myoflash.device.boards import boards as boards
    from myoflash.device.calibrating import calibrate as calibrate
    from myoflash.device.cost import cost as cost
    from myoflash.device.doctor import doctor as doctor
    from myoflash.device.flashing import flash as flash
    from myoflash.device.hil import hil as hil
    from myoflash.device.monitor import monitor as monitor
    from myoflash.device.record import record as record
    from myoflash.exporting import export as export
    from myoflash.model import Model as Model
    from myoflash.native.equivalence import verify as verify
    from myoflash.recordings import ReadOptions as ReadOptions
    from myoflash.recordings import Recording as Recording
    from myoflash.recordings.inspection import inspect as inspect
    from myoflash.report.pages import comparison_report as comparison_report
    from myoflash.report.pages import evaluation_report as evaluation_report
    from myoflash.training.adapt import adapt as adapt
    from myoflash.training.evaluate import evaluate as evaluate
    from myoflash.training.outputs import features as features
    from myoflash.training.outputs import predict as predict
    from myoflash.training.studies import study as study
    from myoflash.training.train import train as train
    from myoflash.walkthrough import demo as demo

__version__ = "0.1.0"

_HOMES = {
    "Model": "model",
    "ReadOptions": "recordings",
    "Recording": "recordings",
    "adapt": "training.adapt",
    "boards": "device.boards",
    "calibrate": "device.calibrating",
    "compare": "choosing",
    "comparison_report": "report.pages",
    "cost": "device.cost",
    "demo": "walkthrough",
    "doctor": "device.doctor",
    "evaluate": "training.evaluate",
    "evaluation_report": "report.pages",
    "export": "exporting",
    "features": "training.outputs",
    "flash": "device.flashing",
    "hil": "device.hil",
    "inspect": "recordings.inspection",
    "monitor": "device.monitor",
    "predict": "training.outputs",
    "record": "device.record",
    "study": "training.studies",
    "train": "training.train",
    "verify": "native.equivalence",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'myoflash' has no attribute {name!r}")
    return getattr(import_module(f"myoflash.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*_HOMES, "MyoflashError"])
