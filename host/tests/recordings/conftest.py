"""Fixtures for the readers' tests."""

import numpy as np
import pytest

from myoflash.errors import MyoflashError
from myoflash.recordings import ReadOptions, load


@pytest.fixture
def noise():
    """Seeded whole-number noise of any shape."""
    generator = np.random.default_rng(7)
    return lambda rows=60, channels=3, size=100: generator.integers(-size, size, (rows, channels))


@pytest.fixture
def write(tmp_path):
    """Write bytes, text, or rows of cells under a header, and give the path."""

    def write(name, content, header=None, separator=",", encoding="utf-8"):
        if not isinstance(content, str | bytes):
            rows = ([header] if header else []) + [list(row) for row in content]
            content = "".join(separator.join(map(str, row)) + "\n" for row in rows)
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture
def refusal():
    """The message with which `load` refuses. Every refusal must offer a cure."""

    def refusal(data, labelled=False, **options):
        with pytest.raises(MyoflashError) as caught:
            load(data, ReadOptions(**options), labelled=labelled)
        assert caught.value.cure
        return str(caught.value)

    return refusal
