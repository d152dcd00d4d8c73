#!/usr/bin/env python3
"""Kihi's four benchmarks by both methods, Count against `cat`, how time grows with the steps, and two threads against one."""

import tempfile
import time
from pathlib import Path

from timing import HERE, Command, arguments, best, output

METHODS = ["--method=rewrite", "--method=stack"]
ENDLESS = {
    "the shortest loop": "apply copy (apply copy)",
    "a value nested ever deeper": "apply copy (apply copy apply left (left ())) ()",
    "a large value, copied and dropped": "apply copy (apply copy apply left (drop copy)) (" + "() " * 100_000 + ")",
}


def benchmarks(langc: Path, runs: int, scratch: Path) -> None:
    print("| Milliseconds | Rewriting | Stack machine |\n|---|---|---|")
    for name in ["duplicate", "select_first", "select_last"]:
        source = HERE / "kihi" / f"{name}.kihi"
        commands: list[Command] = [[langc, source, method] for method in METHODS]
        assert all(output(command) == source.with_suffix(".out").read_bytes() for command in commands), name
        print(f"| {name} |", " | ".join(f"{each * 1e3:.1f}" for each in best(commands, runs)), "|")

    commands = [[langc, HERE / "kihi/count.kihi", "--limit=1000", method] for method in METHODS]
    text, other = map(output, commands)
    assert text == other and text.startswith((HERE / "kihi/count.first10.txt").read_bytes().rstrip())
    (scratch / "count.txt").write_bytes(text)
    *times, cat = best([*commands, ["cat", scratch / "count.txt"]], runs)
    print(f"| count, {len(text):,} bytes |", " | ".join(f"{each * 1e3:.1f}" for each in times), "|")
    print(f"| count / `cat` ({cat * 1e3:.1f} ms) |", " | ".join(f"{each / cat:.2f}" for each in times), "|")


def growth(langc: Path, runs: int, scratch: Path) -> None:
    print("\n| Time of 20,000,000 steps / 2,000,000 | Rewriting | Stack machine |\n|---|---|---|")
    source = scratch / "endless.kihi"
    for name, text in ENDLESS.items():
        source.write_text(text)
        cells = []
        for method in METHODS:
            commands: list[Command] = [[langc, source, method, f"--fuel={steps}"] for steps in (2_000_000, 20_000_000)]
            short, long = best(commands, runs, status=2)
            cells.append(f"{long / short:.1f} ({long * 1e9 / 20_000_000:.0f} ns a step)")
        print(f"| {name} |", " | ".join(cells), "|")


def threads(langc: Path, runs: int, scratch: Path) -> None:
    print("\n| Wall-clock time with two threads / one | Rewriting | Stack machine |\n|---|---|---|")
    source = scratch / "countdowns.kihi"
    source.write_text("define down (if () (down + -1) = 0 copy) down 10000000 down 10000000")

    def wall(method: str, count: int) -> float:
        start = time.perf_counter()
        assert output([langc, source, method, f"--threads={count}"]) == b"0 0\n"
        return time.perf_counter() - start

    cells = []
    for method in METHODS:
        one, two = map(min, zip(*[(wall(method, 1), wall(method, 2)) for _ in range(runs)]))
        cells.append(f"{two / one:.2f} (of {one:.2f} s)")
    print("| two countdowns from 10,000,000 |", " | ".join(cells), "|")


def main() -> None:
    langc, runs = arguments(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        benchmarks(langc, runs, Path(scratch))
        growth(langc, runs, Path(scratch))
        threads(langc, runs, Path(scratch))


if __name__ == "__main__":
    main()
