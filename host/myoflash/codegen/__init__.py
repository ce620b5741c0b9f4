"""From a Model to C."""

from myoflash.codegen.footprint import Footprint, footprint
from myoflash.codegen.generate import generate, generate_features

__all__ = ["Footprint", "footprint", "generate", "generate_features"]
