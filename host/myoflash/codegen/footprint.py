"""How much memory a model needs at the least, known without a build."""

from __future__ import annotations

from dataclasses import dataclass

from myoflash.codegen.plan import plan
from myoflash.model import Model
from myoflash.model.classifiers import Classifier, Forest, Knn, Linear, Mlp, Svm
from myoflash.model.pipeline import Events


@dataclass(frozen=True)
class Footprint:
    """Lower bounds in bytes: tables and buffers, without code or stack."""

    flash: int
    ram: int


def _table_bytes(classifier: Classifier, features: int, classes: int) -> int:
    match classifier:
        case Linear():
            return len(classifier.biases) * (2 * features + 4)
        case Svm():
            return len(classifier.vectors) * (2 * features + 4 * (classes - 1))
        case Forest():
            nodes = sum(len(tree.nodes) for tree in classifier.trees)
            return 8 * nodes + 2 * len(classifier.leaves) * len(classifier.leaves[0])
        case Knn():
            return len(classifier.points) * (2 * features + 1)
        case Mlp():
            return sum(len(la.biases) * (2 * len(la.weights[0]) + 4) for la in classifier.layers)


def footprint(model: Model) -> Footprint:
    features, classes = len(model.scales), len(model.labels)
    found, cut = plan(model.pipeline, bool(model.efforts)), model.pipeline.windowing
    flash = _table_bytes(model.classifier, features, classes)
    if isinstance(cut, Events):
        flash += sum(2 * len(row) for template in cut.templates for row in template)
    ram = found.window_bytes + 2 * features + 4 * classes
    ram += sum(group.sum_bytes(found.window) for group in found.groups)
    ram += sum(4 * analysis.size for analysis in found.analyses)
    return Footprint(flash, ram)
