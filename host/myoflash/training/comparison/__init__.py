"""Search features, windows and models, and score the search on data that took no part in it."""

from myoflash.training.comparison.budget import Budget, Limits, Measured, Unfit
from myoflash.training.comparison.result import Comparison, Entry
from myoflash.training.comparison.search import compare
from myoflash.training.comparison.space import Space

__all__ = ["Budget", "Comparison", "Entry", "Limits", "Measured", "Space", "Unfit", "compare"]
