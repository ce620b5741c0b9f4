"""The kernel that training builds has vector twins of its own."""

import numpy as np
import pytest

from myoflash.codegen import generate_features
from myoflash.native.kernel import Kernel
from myoflash.reference.extraction import extract
from speed import zoo


@pytest.mark.parametrize("flags", [(), ("-DMF_PLAIN",)], ids=["tuned", "plain"])
@pytest.mark.parametrize("name", ["standard", "adjacent", "uneven", "sliding", "gaps"])
def test_its_features_equal_the_reference(name, flags):
    pipeline = zoo.model(name).pipeline
    kernel = Kernel(generate_features(pipeline), pipeline.windowing.hop, flags)
    signals = [stream.frames for stream in zoo.streams(name)]
    for frames, expected in zip(signals, extract(pipeline, signals), strict=True):
        assert len(expected.raw) == 3
        np.testing.assert_array_equal(kernel.extract(frames).raw, expected.raw)
