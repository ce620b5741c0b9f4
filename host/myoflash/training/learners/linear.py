"""lda, lr and linear-svm."""

from __future__ import annotations

from typing import Any

import numpy as np

from myoflash.model.base import FEATURE_SD
from myoflash.model.classifiers import Linear
from myoflash.reference.calibration import quantise
from myoflash.reference.deciding import softness
from myoflash.reference.real import real
from myoflash.training.learners.base import SEED, Fitted, Floats, Labels, learner


def _fitted(estimator: Any, weights: Floats, biases: Floats) -> Fitted:
    if len(weights) == 1:  # two classes
        weights, biases = np.vstack([0 * weights, weights]), np.append(0, biases)
    # Only differences between scores count, so what all rows share can go.
    weights, biases = weights - weights.mean(0), biases - biases.mean()
    rows, offsets, scale = quantise(real(weights / FEATURE_SD), real(biases))
    linear = Linear(weights=tuple(rows), biases=tuple(offsets), softness=softness(scale, 1))
    return Fitted(linear, estimator, scale)


@learner("lda", shrinkage=0.01, solver="lsqr")
def _lda(x: Floats, y: Labels, shrinkage: float | str, solver: str) -> Fitted:
    """Equal priors, and a covariance that is shrunk towards its own diagonal."""
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import FunctionTransformer

    classes = int(y.max()) + 1
    spread = np.sqrt(np.mean([x[y == k].var(0) for k in range(classes)], 0) + FEATURE_SD**-2)
    lda = LinearDiscriminantAnalysis(
        solver=solver,
        shrinkage=None if solver == "svd" else shrinkage,
        priors=np.full(classes, 1 / classes),
    )
    if all(np.ptp(x[y == k], axis=0).max() == 0 for k in range(classes)):
        # One window a class, or flat signals: with no covariance, take the nearest mean.
        nudges = np.eye(x.shape[1]) / FEATURE_SD
        means = np.stack([x[y == k][0] for k in range(classes)])
        x = np.concatenate([mean + side for mean in means for side in (nudges, -nudges)])
        y = np.repeat(np.arange(classes), 2 * len(nudges))
    lda.fit(x / spread, y)
    estimator = make_pipeline(FunctionTransformer(lambda values: values / spread), lda)
    return _fitted(estimator, lda.coef_ / spread, lda.intercept_)


@learner("lr", C=1.0, max_iter=1000, class_weight=None, one_vs_rest=False)
def _logistic(x: Floats, y: Labels, one_vs_rest: bool, **parameters: Any) -> Fitted:
    from sklearn.linear_model import LogisticRegression
    from sklearn.multiclass import OneVsRestClassifier

    estimator = LogisticRegression(**parameters)
    estimator = (OneVsRestClassifier(estimator) if one_vs_rest else estimator).fit(x, y)
    parts = estimator.estimators_ if one_vs_rest else [estimator]
    weights = np.concatenate([part.coef_ for part in parts])
    return _fitted(estimator, weights, np.concatenate([part.intercept_ for part in parts]))


@learner("linear-svm", C=0.1, max_iter=2000, class_weight=None)
def _linear_svm(x: Floats, y: Labels, **parameters: Any) -> Fitted:
    from sklearn.svm import LinearSVC

    estimator = LinearSVC(dual=False, random_state=SEED, **parameters).fit(x, y)
    return _fitted(estimator, estimator.coef_, estimator.intercept_)
