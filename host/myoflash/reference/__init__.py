"""The kernel's twin in NumPy. It never calls C, so that each can be checked against the other."""

from myoflash.reference.stream import run, run_many
from myoflash.reference.trace import Trace

__all__ = ["Trace", "run", "run_many"]
