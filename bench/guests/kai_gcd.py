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

import timing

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
# Enough calls for a compiled function to have its machine code.
WARM_UP = 50_000
HOT_CALLS = 4096
MICROSECONDS = {"ns": 1e-3, "µs": 1.0, "ms": 1e3, "s": 1e6}


@dataclass
class Row:
    title: str
    calls: int

    def program(self, definition: str) -> str:
        calls = " ".join([CALL] * self.calls)
        # Freeing the variant before is no part of defining the next.
        return f"[(this) set `gcd 0] 0 (benchmark 1 `{{ {definition} {calls} }})"


ROWS = [Row("definition", 0), *(Row(f"k = {calls}", calls) for calls in CALLS)]


def run(langc: Path, program: str) -> subprocess.CompletedProcess[str]:
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch) / "gcd.kai"
        source.write_text(PRELUDE + program)
        return subprocess.run([langc, source], check=True, capture_output=True, encoding="utf-8")


def best(langc: Path, rounds: int, cells: list[str], before: str = "") -> list[float]:
    """The least time of each cell's benchmark, in microseconds. They take turns."""
    report = run(langc, f"{before} (benchmark {rounds} `{{ {' '.join(cells)} }})").stderr
    *totals, _whole = [float(time) * MICROSECONDS[unit] for time, unit in re.findall(r"total ([\d.]+)(\w+),", report)]
    totals = totals[-rounds * len(cells) :]
    assert len(totals) == rounds * len(cells), report
    return [min(totals[cell :: len(cells)]) for cell in range(len(cells))]


def measure(langc: Path, rounds: int) -> list[list[float]]:
    """For each row and variant, the time of a call. The last row is of calls that come after a warm-up."""
    definitions = [definition for definition, _ in VARIANTS.values()]
    times = iter(best(langc, rounds, [row.program(definition) for row in ROWS for definition in definitions]))
    table = [[next(times) / max(row.calls, 1) for _ in VARIANTS] for row in ROWS]
    warm = [f"{each} (benchmark {WARM_UP} `{CALL}) [(this) set `hot{n} gcd]" for n, each in enumerate(definitions)]
    cells = [f"[(this) set `gcd hot{n}] (benchmark {HOT_CALLS} `{CALL})" for n in range(len(definitions))]
    return [*table, [time / HOT_CALLS for time in best(langc, rounds, cells, " ".join(warm))]]


def fibonacci(langc: Path, runs: int) -> None:
    program = """[(this) set `fib (lambda `(n) `(if [n < 2] n [(fib [n - 1]) + (fib [n - 2])]))] (trace (fib 27))"""
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch) / "fib.kai"
        source.write_text(program)
        commands: list[timing.Command] = [[langc, source], [langc, source, "--auto-compile"]]
        assert all(timing.output(command).endswith(b"(196418)\n") for command in commands)
        plain, compiled = timing.best(commands, runs)
    print(f"\nFibonacci of 27: {plain * 1e3:.0f} ms, and {compiled * 1e3:.1f} ms with --auto-compile ({plain / compiled:.0f} times)")


def main() -> None:
    langc, runs = timing.arguments(__doc__)
    for name, (definition, answer) in VARIANTS.items():
        assert run(langc, f"{definition} (trace {CALL})").stdout.endswith(f"({answer})\n"), name
    table = measure(langc, runs * ROUNDS_A_RUN)
    print("| Microseconds a call |", " | ".join(VARIANTS), "|\n|---|---|---|---|---|")
    for title, times in zip([*(row.title for row in ROWS), "absolute"], table):
        print(f"| {title} |", " | ".join(f"{time:.3f}" for time in times), "|")
    once, eleven, absolute = table[1], table[1 + CALLS.index(11)], table[-1]
    for column, name in [(1, "Compiled"), (2, "Optimised")]:
        # What each early call saves, when the code is still bytecode.
        saving = (11 * (eleven[0] - eleven[column]) - (once[0] - once[column])) / 10
        calls = 1 + (once[column] - once[0]) / saving
        print(f"\n{name} overtakes Interpreted at about k = {calls:.0f}.")
    print(f"\nOptimised / Built-in, absolute: {absolute[2] / absolute[3]:.2f}")
    fibonacci(langc, runs)


if __name__ == "__main__":
    main()
