"""Running s4, Yosys and ABC."""

import json
import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[3]
WORK = ROOT / "target" / "bench"
S4 = Path(os.environ.get("S4", ROOT / "target" / "release" / "s4"))

Argument = str | int | Path


def run(*command: Argument, timeout: float | None = None) -> str:
    """The output of a command that must succeed."""
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, timeout=timeout, check=False)
    if done.returncode != 0:
        sys.exit(f"{' '.join(words)} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return done.stdout


@dataclass
class Run:
    """One run of s4."""

    seconds: float
    mebibytes: float
    report: dict[str, Any]


def learn(*arguments: Argument, repeats: int = 1, with_size: bool = True, program: Path = S4) -> Run:
    """Times the whole process, and gives the median of the repeats. A report needs the size, and so the gates."""
    with tempfile.TemporaryDirectory() as folder:
        report, usage = Path(folder) / "report.json", Path(folder) / "usage"
        command: list[Argument] = [program, "learn", *arguments]
        if with_size:
            command += ["--report", report]
        # GNU time is small; a child of this process would start with Python's memory on its account.
        times = [timed(["time", "-f", "%M", "-o", usage, *command])]
        if repeats > 1 and times[0] < 2:
            times = [timed(command) for _ in range(repeats)]
        figures = json.loads(report.read_text()) if with_size else {}
        return Run(statistics.median(times), int(usage.read_text().split()[-1]) / 1024, figures)


def timed(command: Sequence[Argument]) -> float:
    start = time.perf_counter()
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, check=False)
    if done.returncode not in (0, 1, 3):
        sys.exit(f"{command} failed:\n{done.stderr}")
    return time.perf_counter() - start


def yosys(script: str) -> str:
    return run("yosys", "-q", "-p", script)


def abc(script: str, timeout: float | None = None) -> str:
    return run(shutil.which("berkeley-abc") or "yosys-abc", "-c", script, timeout=timeout)


def geometric_mean(values: Iterable[float]) -> float:
    return math.exp(statistics.fmean(map(math.log, values)))


def table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints a Markdown table, each row as soon as it is known."""
    print(f"\n| {' | '.join(titles)} |\n|{'---|' * len(titles)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(cell, row))} |", flush=True)
    print()


def cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    if isinstance(value, int):
        return f"{value:,}"
    return "-" if value is None else str(value)
