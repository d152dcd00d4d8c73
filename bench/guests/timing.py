"""Times commands by the processor time that they take, which other work on the machine disturbs least."""

import argparse
import os
import subprocess
from collections.abc import Sequence
from pathlib import Path

HERE = Path(__file__).resolve().parent
Command = Sequence[str | Path]


def arguments(description: str | None) -> tuple[Path, int]:
    """The langc binary, and how many times to run each command."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("langc", type=Path, nargs="?", default=HERE.parent.parent / "target/release/langc")
    parser.add_argument("--runs", type=int, default=10)
    parsed = parser.parse_args()
    if not parsed.langc.is_file():
        parser.error(f"no binary at {parsed.langc}: run `cargo build --release`")
    return parsed.langc.resolve(), max(parsed.runs, 1)


def seconds(command: Command, status: int) -> float:
    """The output goes through a pipe, and is read and thrown away."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, bufsize=0) as process:
        while process.stdout and process.stdout.read(1 << 20):
            pass
        _, ended, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(ended)
    if process.returncode != status:
        raise SystemExit(f"{' '.join(map(str, command))} ended with status {process.returncode}")
    return usage.ru_utime + usage.ru_stime


def best(commands: Sequence[Command], runs: int, status: int = 0) -> list[float]:
    """The least time of each command, in seconds. They take turns."""
    rounds = [[seconds(command, status) for command in commands] for _ in range(runs)]
    return [min(times) for times in zip(*rounds)]


def output(command: Command) -> bytes:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
