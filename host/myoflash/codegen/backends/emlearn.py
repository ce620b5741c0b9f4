"""Trees, forests and perceptrons through emlearn."""

from __future__ import annotations

import re
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

import numpy as np

from myoflash.codegen.backends.base import Backend, forest_objection, stand_in, tree_stand_in
from myoflash.codegen.text import render
from myoflash.model import Model
from myoflash.model.classifiers import Forest, Mlp
from myoflash.reference.classifying import SCORE_UNIT

_NAME = "mf_emlearn"


def _emlearn() -> Any:
    with np.errstate():  # importing it makes NumPy raise on every underflow, for everyone
        import_module("setuptools")  # provides distutils
        return import_module("emlearn")


def _with_headers(files: dict[str, str]) -> dict[str, str]:
    """Add the emlearn headers that are included, to be found without a search path."""
    include = re.compile(r'#include [<"](eml_\w+\.h)[>"]')
    unread = list(files.values())
    while unread:
        for name in include.findall(unread.pop()):
            if name not in files:
                files[name] = Path(_emlearn().includedir, name).read_text(encoding="utf-8")
                unread.append(files[name])
    licence = next(f for f in metadata.files("emlearn") or () if f.name.startswith("LICENSE"))
    files = {name: include.sub(r'#include "\1"', text) for name, text in files.items()}
    return files | {"LICENSE-emlearn.md": licence.read_text(encoding="utf-8")}


def _forest(forest: Forest, features: int) -> str:
    # emlearn compares with <, where scikit-learn has <=. For integers, one more is the same.
    trees = [tree_stand_in(tree, len(forest.leaves), features, 1) for tree in forest.trees]
    estimator = stand_in("RandomForestClassifier", estimators_=trees)
    converted = _emlearn().convert(estimator, method="inline", dtype="int16_t")
    return str(converted.save(name=_NAME, include_proba=False))


def _perceptron(mlp: Mlp) -> str:
    """emlearn prints six decimals, so it gets whole numbers.

    Each layer's scale is a power of two, which relu passes on and rounding ignores. So it is
    left out here, and applied once at the end.
    """
    weights, biases, shift = [], [], 0
    for layer in mlp.layers:
        weights.append(np.array(layer.weights, float).T)
        biases.append(np.array(layer.biases) * 2.0**shift)
        shift += layer.shift
    activations = ["relu"] * (len(weights) - 1) + ["identity"]
    # Not through convert(), which runs a compiler and writes ./tmp; and its inline form crashes.
    return str(_emlearn().net.c_generate_net_loadable(activations, weights, biases, prefix=_NAME))


class Emlearn(Backend):
    name = "emlearn"

    def objection(self, model: Model) -> str | None:
        it = model.classifier
        if isinstance(it, Forest):
            return forest_objection(it) if it.softness is None else "it has no boosted trees"
        if isinstance(it, Mlp):
            if it.activation == "tanh":
                return "its tanh comes from libm, which differs from chip to chip"
            is_deep = sum(layer.shift for layer in it.layers) > 90
            return "so many layers would overflow its floats" if is_deep else None
        if it.kind == "knn":
            return "its KNN fails from the eleventh class, and can loop for ever"
        return "it has no converter for that kind"

    def sources(self, model: Model) -> dict[str, str]:
        it, features = model.classifier, len(model.scales)
        if isinstance(it, Forest):
            converted = _forest(it, features)
            glue = render("classifiers/emlearn_forest.c", it=it)
        else:
            assert isinstance(it, Mlp)
            converted = _perceptron(it)
            glue = render(
                "classifiers/emlearn_mlp.c",
                width=max(features, *(len(layer.biases) for layer in it.layers)),
                scale=SCORE_UNIT * 2.0 ** -sum(layer.shift for layer in it.layers),
            )
        return _with_headers(
            {"myoflash_emlearn.h": converted + "\n", "myoflash_classifier.c": glue}
        )
