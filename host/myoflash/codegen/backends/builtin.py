"""The kernel's own classifiers, over constant tables."""

from __future__ import annotations

from myoflash.codegen.backends.base import Backend
from myoflash.codegen.text import render
from myoflash.model import Model


class Builtin(Backend):
    name = "builtin"

    def sources(self, model: Model) -> dict[str, str]:
        template = f"classifiers/{model.classifier.kind}.c"
        return {"myoflash_classifier.c": render(template, it=model.classifier)}
