"""Third-party RTL as it stands: each design is learned, dropped in for its source, and guarded by a snapshot."""

import argparse
import csv
import json
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from .drop_in import Source, differs_in_simulation
from .tools import S4, WORK, Argument, table

LIMIT_SECONDS = 10
# These need few seconds in a debug build, and cover each front end and each kind of reset.
QUICK = ("axis_sync_reset", "bmartini_8", "pulp_fork_4", "debounce_20", "uart_rx")
# Each is a small slip in one place. The first that a simulation can see becomes the seeded bug.
SLIPS = (
    (r" && ", " || "),
    (r" & ", " | "),
    (r" \| ", " & "),
    (r" == ", " != "),
    (r"<= *1'b1;", "<= 1'b0;"),
    (r"<= *1'b0;", "<= 1'b1;"),
    (r"<= *'0;", "<= '1;"),
    (r"<= *0;", "<= 1;"),
    (r"<= \{", "<= ~{"),
    (r"(?<=[ (])[~!](?=\w)", ""),
    (r" \+ 1", " + 2"),
)
MOST_SLIPS = 12


@dataclass(frozen=True)
class Design:
    name: str
    kind: str
    source: Source


@dataclass(frozen=True)
class Outcome:
    """One run of s4."""

    code: int
    seconds: float
    messages: str


def designs(folder: Path) -> Iterator[Design]:
    """The rows of `designs.tsv`."""

    def items(cell: str) -> list[str]:
        return [] if cell == "-" else cell.split()

    with (folder / "designs.tsv").open() as file:
        for row in csv.DictReader(file, delimiter="\t"):
            source = Source(
                top=row["top"],
                files=[folder / name for name in items(row["files"])],
                includes=[folder / name for name in items(row["includes"])],
                defines=items(row["defines"]),
                parameters=items(row["parameters"]),
                clock=row["clock"],
                reset=None if row["reset"] == "-" else row["reset"],
            )
            yield Design(row["name"], row["kind"], source)


def s4(command: str, source: Source, *more: Argument) -> Outcome:
    start = time.perf_counter()
    words = [str(word) for word in (S4, command, *source.s4_arguments(), "--timeout", 12 * LIMIT_SECONDS, *more)]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    return Outcome(done.returncode, time.perf_counter() - start, done.stderr)


def slipped(source: Source, work: Path) -> Iterator[Source]:
    """Copies of the design with one slip each, in the file that holds the top module."""
    path = next(file for file in source.files if re.search(rf"module\s+{source.top}\b", file.read_text()))
    text = path.read_text()
    start = re.search(rf"module\s+{source.top}\b", text)
    code = re.sub(r"//[^\n]*|/\*.*?\*/", lambda comment: " " * len(comment.group()), text, flags=re.DOTALL)
    body = re.compile(r"\balways|\bassign\b").search(code, start.end() if start else 0)
    # The first place for each kind of slip, then the second, and so on.
    found = [list(re.compile(pattern).finditer(code, body.start() if body else 0)) for pattern, _ in SLIPS]
    ranked = sorted((rank, kind) for kind, places in enumerate(found) for rank in range(len(places)))
    for rank, kind in ranked[:MOST_SLIPS]:
        place = found[kind][rank]
        (work / path.name).write_text(text[: place.start()] + SLIPS[kind][1] + text[place.end() :])
        yield replace(source, files=[work / path.name if file == path else file for file in source.files])


def catches_a_bug(source: Source, snapshot: Path, work: Path) -> float | None:
    """The seconds in which the snapshot fails on a seeded bug. Verilator confirms that it is one."""
    for buggy in slipped(source, work):
        outcome = s4("snapshot", buggy, "--snap", snapshot)
        if outcome.code == 2:
            continue
        is_seen = differs_in_simulation(source, buggy, work / "slip")
        if is_seen and outcome.code == 1:
            return outcome.seconds
        if is_seen:
            print(f"a bug is missed: {outcome.messages}", file=sys.stderr)
            return None
    print(f"no slip changes {source.top} in simulation", file=sys.stderr)
    return None


def learned_and_judged(learned_from: Source, judged_by: Source, work: Path) -> tuple[int | None, float, bool]:
    """The states, the seconds, and whether the result is proved and matches the source in simulation."""
    outcome = s4("learn", learned_from, "-o", work / "learned.sv", "--report", work / "report.json")
    if outcome.code != 0:
        print(outcome.messages, file=sys.stderr)
        return None, outcome.seconds, False
    report = json.loads((work / "report.json").read_text())
    result = replace(judged_by, files=[work / "learned.sv"])
    drops_in = report["assurance"] == "proved" and not differs_in_simulation(judged_by, result, work / "drop_in")
    return report["states"], outcome.seconds, drops_in


def scratch(name: str) -> Path:
    work = WORK / "rtl" / name
    shutil.rmtree(work, ignore_errors=True)
    work.mkdir(parents=True)
    return work


def row(design: Design, failures: list[str]) -> Sequence[object]:
    work = scratch(design.name)
    states, seconds, drops_in = None, None, None
    if design.kind == "listed":
        states, seconds, drops_in = learned_and_judged(design.source, design.source, work)
    snapshot = work / "design.snap.aag"
    written = s4("snapshot", design.source, "--snap", snapshot, "--update")
    again = s4("snapshot", design.source, "--snap", snapshot)
    caught = catches_a_bug(design.source, snapshot, work) if written.code == 0 else None
    if drops_in is False or again.code != 0 or caught is None:
        failures.append(design.name)
    matches = again.seconds if again.code == 0 else None
    return design.name, design.kind, states, seconds, {True: "yes", False: "NO", None: None}[drops_in], matches, caught


def vhdl_row(twin: Design, failures: list[str]) -> Sequence[object]:
    """The VHDL debouncer is judged against its Verilog twin."""
    source = replace(twin.source, files=[twin.source.files[0].with_suffix(".vhd")])
    states, seconds, drops_in = learned_and_judged(source, twin.source, scratch("vhdl"))
    if not drops_in:
        failures.append("the VHDL debouncer")
    return f"{twin.name} in VHDL", twin.kind, states, seconds, "yes" if drops_in else "NO", None, None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds designs.tsv and the files that it names")
    parser.add_argument("names", nargs="*", help="only these designs")
    parser.add_argument("--quick", action="store_true", help="only a few small designs")
    arguments = parser.parse_intermixed_args()
    names = QUICK if arguments.quick else arguments.names
    chosen = [design for design in designs(arguments.folder.resolve()) if not names or design.name in names]
    failures: list[str] = []

    def rows() -> Iterator[Sequence[object]]:
        for design in chosen:
            yield row(design, failures)
            if design.kind == "listed" and design.source.files[0].with_suffix(".vhd").exists():
                yield vhdl_row(design, failures)

    table(["Design", "Kind", "States", "s to learn", "Drops in", "s to match again", "s to catch a bug"], rows())
    if failures:
        sys.exit(f"these fail: {', '.join(failures)}")


if __name__ == "__main__":
    main()
