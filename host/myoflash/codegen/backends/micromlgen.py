"""Linear models, support vector machines and single trees through micromlgen, as C++."""

from __future__ import annotations

from importlib import import_module
from typing import Any

import numpy as np

from myoflash.codegen.backends.base import Backend, forest_objection, stand_in, tree_stand_in
from myoflash.codegen.text import render
from myoflash.model import Model
from myoflash.model.base import FEATURE_SD
from myoflash.model.classifiers import Forest, Linear, Svm

_FAULTS = {
    "xgboost": "its XGBoost compares wrongly, and drops the base score",
    "rf": "its forests vote where scikit-learn averages, and overflow past 255 trees",
}


def _linear(it: Linear) -> Any:
    """As a logistic regression with a row for each class. Its one-row form is inverted."""
    return stand_in(
        "LogisticRegression",
        coef_=np.array(it.weights, float),
        intercept_=np.array(it.biases, float),
        classes_=np.arange(len(it.biases)),
    )


def _svm(it: Svm) -> Any:
    """In standard deviations, where its twelve decimals hold gamma."""
    # With two classes, it subtracts the kernels from the intercept.
    sign = -1 if len(it.counts) == 2 else 1
    return stand_in(
        "SVC",
        kernel="poly" if it.degree else "rbf",
        gamma=float(it.gamma * FEATURE_SD**2),
        coef0=float(it.constant),
        degree=it.degree,
        support_vectors_=np.array(it.vectors) / FEATURE_SD,
        n_support_=np.array(it.counts),
        intercept_=np.array(it.intercepts, float),
        dual_coef_=sign * np.array(it.coefficients, float).T,
    )


class Micromlgen(Backend):
    name = "micromlgen"

    def objection(self, model: Model) -> str | None:
        it = model.classifier
        if model.learner in _FAULTS:
            return _FAULTS[model.learner]
        if isinstance(it, Forest):
            return forest_objection(it)
        if not isinstance(it, Linear | Svm):
            return "it has no converter for that kind"
        if isinstance(it, Linear) and len(it.biases) > 255:
            return "it counts rows of weights in 8 bits"
        return "it gives no confidence to reject by" if model.rules.reject else None

    def gives_scores(self, model: Model) -> bool:
        return isinstance(model.classifier, Forest)

    def sources(self, model: Model) -> dict[str, str]:
        it = model.classifier
        if isinstance(it, Forest):
            estimator = tree_stand_in(it.trees[0], len(it.leaves), len(model.scales), 0.5)
        else:
            assert isinstance(it, Linear | Svm)
            estimator = _linear(it) if isinstance(it, Linear) else _svm(it)
        # The other platform passes weights through va_start with a number for its parameter.
        port = import_module("micromlgen").port
        converted = port(estimator, classname="Myoflash", platform="attiny")
        scale = 1 / FEATURE_SD if isinstance(it, Svm) else 1.0
        return {
            "myoflash_micromlgen.hpp": converted + "\n",
            "myoflash_classifier.cpp": render("classifiers/micromlgen.cpp", it=it, scale=scale),
        }
