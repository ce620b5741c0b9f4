"""knn."""

from __future__ import annotations

import numpy as np

from myoflash.model.base import FEATURE_SD
from myoflash.model.classifiers import MAX_NEIGHBOURS, Knn
from myoflash.training.learners.base import Fitted, Floats, Labels, learner


@learner("knn", n_neighbors=5, weights="distance", max_windows=10_000)
def _knn(x: Floats, y: Labels, n_neighbors: int, weights: str) -> Fitted:
    from sklearn.neighbors import KNeighborsClassifier

    if n_neighbors not in range(1, MAX_NEIGHBOURS + 1):
        raise ValueError(f"n_neighbors must be from 1 to {MAX_NEIGHBOURS}")
    k = min(n_neighbors, len(y))
    estimator = KNeighborsClassifier(k, weights=weights, algorithm="brute").fit(x, y)
    points = np.rint(x * FEATURE_SD).astype(int).tolist()
    return Fitted(
        Knn(points=points, labels=y.tolist(), k=k, by_distance=weights == "distance"), estimator
    )
