"""What the benchmark measures, and the targets that it holds those figures against."""

from __future__ import annotations

from dataclasses import dataclass, field

from myoflash.cli.output import percent, print_table, say


@dataclass(frozen=True)
class Row:
    """One implementation of one workload, on one chip."""

    name: str
    flags: str
    work: float  # for each decision
    worst: int  # single call
    flash: int
    ram: int
    stack: int
    agreement: float  # the share of labels that equal the reference's

    def cells(self) -> list[str]:
        numbers = (round(self.work), self.worst, self.flash, self.ram, self.stack)
        return [self.name, self.flags, *(f"{n:,}" for n in numbers), percent(self.agreement)]


def print_rows(title: str, rows: list[Row]) -> None:
    header = ["", "flags", "per decision", "worst call", "flash", "RAM", "stack", "same labels"]
    print_table(title, header, [row.cells() for row in rows])


@dataclass
class Targets:
    rows: list[tuple[str, str, str, bool]] = field(default_factory=list)

    def at_most(self, name: str, value: float, limit: float, form: str = "{:,.0f}") -> None:
        self.rows.append((name, form.format(value), f"<= {form.format(limit)}", value <= limit))

    def times(self, name: str, ratio: float, least: float) -> None:
        self.rows.append((name, f"{ratio:.2f}x", f">= {least:g}x", ratio >= least))

    @property
    def all_met(self) -> bool:
        return all(met for *_, met in self.rows)

    def print(self) -> None:
        cells = [(*row, "met" if met else "MISSED") for *row, met in self.rows]
        print_table("Targets", ["", "measured", "target", ""], cells)
        say("Instructions are not cycles, and nothing here ran on silicon.")
