"""Whole pipelines, from frames to decisions, against the peer."""

from __future__ import annotations

import re
from pathlib import Path

from myoflash.cli.output import print_table
from myoflash.codegen import generate
from myoflash.device.cost.chips import chip_of
from myoflash.device.cost.program import built, run_tool
from myoflash.errors import CheckFailed
from myoflash.model import Model
from myoflash.training.settings import Settings
from speedlab import own, peer
from speedlab.results import Row, Targets, print_rows
from speedlab.workloads import FORCE, MYO, STANDARD, Workload, trained

SAME_LABELS = 0.95  # the least share at which a peer counts as computing the same model
_WIDE_ROUTINE = re.compile(r"__\w*(di\d|sf\d|sfsi|sisf|sidi\d|fp_)\w*")  # of libgcc and avr-libc


def _race(title: str, board: str, workload: Workload) -> tuple[Row, Row, Row]:
    """myoflash, the float peer, and the best fixed-point peer that reaches the same labels."""
    chip = chip_of(board)
    ours, floating = own.measure(chip, workload), peer.measure(chip, workload, peer.FLOAT)
    fixed = [peer.measure(chip, workload, arithmetic) for arithmetic in peer.FIXED]
    plain = own.measure(chip, workload, "-DMF_PLAIN")
    print_rows(f"{title}, {chip.board.cpu.name}, instructions", [ours, plain, floating, *fixed])
    faithful = [row for row in fixed if row.agreement >= SAME_LABELS]
    if floating.agreement < SAME_LABELS or not faithful:
        raise CheckFailed("the peer does not reach myoflash's labels, so it is no fair rival.")
    return ours, floating, min(faithful, key=lambda row: row.work)


def _on_avr(title: str, board: str, workload: Workload) -> Row:
    chip = chip_of(board)
    rows = [own.measure(chip, workload), own.measure(chip, workload, "-DMF_PLAIN")]
    print_rows(f"{title}, {board}, cycles", rows)
    return rows[0]


def standard(data: Path | None, targets: Targets) -> None:
    workload = trained(data, FORCE, STANDARD)
    ours, _, _ = _race("Standard", "stm32f405", workload)
    targets.at_most("standard, M4F, instructions", ours.work, 8500)
    targets.at_most("standard, M4F, flash", ours.flash, 4096)
    targets.at_most("standard, M4F, RAM and stack", ours.ram + ours.stack, 2560)
    ours, floating, fixed = _race("Standard", "microbit", workload)
    targets.times("standard, M0, against float32", floating.work / ours.work, 10)
    targets.times("standard, M0, against fixed point", fixed.work / ours.work, 1)
    _on_avr("Standard", "mega2560", workload)


def adjacent(data: Path | None, targets: Targets) -> None:
    workload, title = trained(data, FORCE, STANDARD | {"hop": 200}), "Hop equal to window"
    ours, *peers = _race(title, "stm32f405", workload)
    best = min(row.work for row in peers)
    targets.times("hop equal to window, M4F, against the best peer", best / ours.work, 1.5)
    _race(title, "microbit", workload)
    _on_avr(title, "mega2560", workload)


def _wide_routines(model: Model) -> list[str]:
    """The 64-bit and float routines that the whole export links on an AVR."""
    chip = chip_of("nano")
    with built(chip, generate(model), [chip.board.cpu.optimize], collect=False) as program:
        symbols = run_tool(chip, program.folder, [chip.tool("nm"), program.alone.name]).split()
    return [name for name in symbols if _WIDE_ROUTINE.fullmatch(name)]


def default(data: Path | None, targets: Targets) -> None:
    workload = trained(data, MYO, {})
    for board in ("stm32f405", "microbit"):
        _race("Default model", board, workload)
    choices: dict[str, Settings] = {"default": {}, "window 52": {"window": 52, "hop": 5}}
    for name, settings in choices.items():
        workload = trained(data, MYO, settings)
        row = _on_avr(f"Default model{', ' + name if settings else ''}", "nano", workload)
        decisions = workload.model.rate / workload.hop
        share = row.work * decisions / chip_of("nano").clock_hz
        targets.at_most(f"{name}, Nano, CPU", share, 0.25, "{:.1%}")
        wide = _wide_routines(workload.model)
        targets.at_most(f"{name}, Nano, 64-bit and float routines", len(wide), 0)
        if wide:
            print_table("Linked", ["routine"], [[routine] for routine in wide])
