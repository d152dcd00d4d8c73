#!/usr/bin/env python3
"""The GCD table of Kai's report: one function interpreted, compiled and optimised, each called from the interpreter.

Kai has no `gcd` of its own, so the built-in column is one call of the builtin `%`: the least that any builtin costs.
Kai's own `benchmark` keeps the time, so starting the process and parsing are left out.
"""

import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from timing import arguments

PRELUDE = """
[(this) set `body `{ (if [b == 0] (return a)) (return (gcd b [a % b])) }]
[(this) set `signature (function (int 32) (int 32) (int 32))]
[(this) set `remainder [Integer get `%]]
"""
# For each variant, its definition and what it gives for CALL.
VARIANTS = {
    "Interpreted": ("[(this) set `gcd (lambda `(a b) body)]", 1),
    "Compiled": ("[(this) set `gcd (compiler `gcd signature `(a b) body)]", 1),
    "Optimised": ("[(this) set `gcd [(compiler `gcd signature `(a b) body) optimize]]", 1),
    "Built-in `%`": ("[(this) set `gcd remainder]", 892345 % 23426),
}
CALL = "(gcd 892345 23426)"
CALLS = [1, 2, 4, 8, 10, 11, 16, 17, 32, 128, 512, 1024, 4096]
ROUNDS_A_RUN = 10
MICROSECONDS = {"ns": 1e-3, "µs": 1.0, "ms": 1e3, "s": 1e6}


@dataclass
class Row:
    title: str
    calls: int
    is_definition_timed: bool = True

    def program(self, definition: str) -> str:
        calls = " ".join([CALL] * self.calls)
        if self.is_definition_timed:
            # Freeing the variant before is no part of defining the next.
            return f"[(this) set `gcd 0] 0 (benchmark 1 `{{ {definition} {calls} }})"
        return f"{definition} {' '.join([CALL] * 20)} (benchmark {self.calls} `{CALL})"


ROWS = [Row("definition", 0), *(Row(f"k = {calls}", calls) for calls in CALLS), Row("absolute", 4096, False)]


def run(langc: Path, program: str) -> subprocess.CompletedProcess[str]:
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch) / "gcd.kai"
        source.write_text(PRELUDE + program)
        return subprocess.run([langc, source], check=True, capture_output=True, encoding="utf-8")


def measure(langc: Path, rounds: int) -> list[list[float]]:
    """For each row and variant, the least time of a call, in microseconds. They take turns."""
    cells = [row.program(definition) for row in ROWS for definition, _ in VARIANTS.values()]
    report = run(langc, f"(benchmark {rounds} `{{ {' '.join(cells)} }})").stderr
    *totals, _whole = [float(time) * MICROSECONDS[unit] for time, unit in re.findall(r"total ([\d.]+)(\w+),", report)]
    assert len(totals) == rounds * len(cells), report
    best = (min(totals[cell :: len(cells)]) for cell in range(len(cells)))
    return [[next(best) / max(row.calls, 1) for _ in VARIANTS] for row in ROWS]


def main() -> None:
    langc, runs = arguments(__doc__)
    for name, (definition, answer) in VARIANTS.items():
        assert run(langc, f"{definition} (trace {CALL})").stdout.endswith(f"({answer})\n"), name
    table = measure(langc, runs * ROUNDS_A_RUN)
    print("| Microseconds a call |", " | ".join(VARIANTS), "|\n|---|---|---|---|---|")
    for row, times in zip(ROWS, table):
        print(f"| {row.title} |", " | ".join(f"{time:.3f}" for time in times), "|")
    once, absolute = table[1], table[-1]
    for column, name in [(1, "Compiled"), (2, "Optimised")]:
        calls = 1 + (once[column] - once[0]) / (absolute[0] - absolute[column])
        print(f"\n{name} overtakes Interpreted at about k = {calls:.0f}.")
    print(f"\nOptimised / Built-in, absolute: {absolute[2] / absolute[3]:.2f}")


if __name__ == "__main__":
    main()
