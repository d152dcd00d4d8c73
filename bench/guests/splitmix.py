#!/usr/bin/env python3
"""A SplitMix64 loop in Kempe, exported and under `langc run`, against the same loop under `gcc -O2`."""

import tempfile
from pathlib import Path

from timing import HERE, Command, arguments, best, output

ROUNDS = 300_000_000
MAIN = """
#include <inttypes.h>
#include <stdio.h>
uint64_t MIXED(uint64_t, int64_t);
int main(void) { printf("%" PRIu64 "\\n", MIXED(42, ROUNDS)); }
"""


def main() -> None:
    langc, runs = arguments(__doc__)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        (scratch / "main.c").write_text(MAIN)
        words = (HERE / "numbers.kmp").read_text()
        (scratch / "main.kmp").write_text(f"{words}\nmain : -- Word =: [ 42u {ROUNDS} mixed ]\n")
        output([langc, "build", HERE / "numbers.kmp", "--emit=obj", "-o", scratch / "numbers.o"])
        for function, library in [("c_mixed", HERE / "numbers.c"), ("mixed", scratch / "numbers.o")]:
            defines = [f"-DMIXED={function}", f"-DROUNDS={ROUNDS}"]
            output(["gcc", "-O2", *defines, scratch / "main.c", library, "-lm", "-o", scratch / function])
        commands: dict[str, Command] = {
            "`gcc -O2`": [scratch / "c_mixed"],
            "Kempe, exported": [scratch / "mixed"],
            "Kempe, `langc run`": [langc, scratch / "main.kmp"],
        }
        assert len({output(command) for command in commands.values()}) == 1, "the results differ"
        times = best(list(commands.values()), runs)
    print(f"| {ROUNDS:,} rounds | Seconds | / `gcc -O2` |\n|---|---|---|")
    for title, time in zip(commands, times):
        print(f"| {title} | {time:.3f} | {time / times[0]:.2f} |")


if __name__ == "__main__":
    main()
