"""The Model: a whole pipeline from frames to decisions, and its versioned file."""

from myoflash.model.core import Model, ModelLike, as_model
from myoflash.model.pipeline import Pipeline

__all__ = ["Model", "ModelLike", "Pipeline", "as_model"]
