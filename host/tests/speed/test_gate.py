"""No count or size may grow by more than 3%. gate.py says how to renew the baseline."""

import json
import os

import pytest

from speed import gate, zoo


def baseline(name, board):
    """Figures belong to one compiler. CI has that one, and never skips."""
    known, here = json.loads(gate.BASELINE.read_text())[f"{name} on {board}"], zoo.chip(board)
    if known["compiler"] != gate.compiler(here) and not os.environ.get("CI"):
        pytest.skip(f"the baseline is for {known['compiler']}, not {gate.compiler(here)}")
    return known


@pytest.mark.parametrize(("name", "board"), gate.CASES)
def test_nothing_regressed(name, board):
    assert gate.regressions(baseline(name, board), gate.measure(name, zoo.chip(board))) == []


def test_the_gate_notices_a_kernel_without_its_twins():
    slower = gate.measure("standard", zoo.chip("stm32f405"), ["-DMF_PLAIN"])
    assert "per_decision grew" in gate.regressions(baseline("standard", "stm32f405"), slower)[0]


def test_the_limit_is_three_percent():
    assert gate.regressions({"flash": 1000}, {"flash": 1030}) == []
    assert gate.regressions({"flash": 1000}, {"flash": 1031}) == ["flash grew from 1000 to 1031"]
