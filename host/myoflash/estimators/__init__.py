"""The pipeline as scikit-learn estimators. They run the same C kernel as the firmware.

X, y, groups = windows("recordings", rate=200)
cross_val_score(GestureClassifier(rate=200), X, y, groups=groups, cv=GroupKFold(4))
"""

from myoflash.estimators.classifier import GestureClassifier
from myoflash.estimators.extractor import FeatureExtractor
from myoflash.estimators.windowing import Windows, windows

__all__ = ["FeatureExtractor", "GestureClassifier", "Windows", "windows"]
