"""Learners fit a scikit-learn estimator, and turn it into a classifier of the Model."""

import pkgutil
from importlib import import_module

for _module in pkgutil.iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
