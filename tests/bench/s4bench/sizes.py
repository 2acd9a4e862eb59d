"""Real sizes, and how the time grows with gates, states, clients, lanes and jobs."""

import argparse
import json
import random
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path

from .designs import FOREIGN, Design
from .tools import ROOT, WORK, Argument, learn, table

GOALS = [
    *((Design(family, clients), seconds) for clients, seconds in [(16, 1), (32, 5)] for family in FOREIGN),
    (Design("hold", 32), 20),
    (Design("fixed_priority", 64), 1),
    (Design("round_robin", 64), 60),
    (Design("least_recently_granted", 5), 2),
    (Design("least_recently_granted", 6), 10),
    (Design("random", 300), 2),
]


def machine(model: Path) -> object:
    """A model file, apart from how sure it is."""
    return json.loads(model.read_text()) | {"assurance": None}


def goal_row(design: Design, goal: int) -> list[object]:
    learned, proved, tested = (design.path(suffix) for suffix in (".learned.v", ".json", ".tested.json"))
    result = learn(design.netlist(), "-o", learned, "-o", proved, repeats=5)
    if result.report["assurance"] != "proved" or not design.matches(learned):
        sys.exit(f"{design.name} is not learned correctly")
    black_box = learn(design.netlist(), "--black-box", "-o", tested, with_size=False)
    is_same = "same" if machine(proved) == machine(tested) else "DIFFERS"
    return [design.name, result.report["states"], goal, result.seconds, result.mebibytes, black_box.seconds, is_same]


def padded(design: Design, gates: int) -> Path:
    """The design with its first output XORed twice with a random function, which must be simulated all the same."""
    lines = design.netlist().read_text().splitlines()
    variables, inputs, latches, outputs, ands = map(int, lines[0].split()[1:])
    chance, added = random.Random(1), list[str]()

    def conjunction(a: int, b: int) -> int:
        added.append(f"{2 * (variables + len(added) + 1)} {a} {b}")
        return 2 * (variables + len(added))

    def parity(a: int, b: int) -> int:
        return conjunction(conjunction(a, b) ^ 1, conjunction(a ^ 1, b ^ 1) ^ 1)

    noise = [int(line.split()[0]) for line in lines[1 + inputs : 1 + inputs + latches]]
    while len(added) < gates:
        noise.append(parity(noise[-1], chance.choice(noise[-64:-1])))
    first, end = 1 + inputs + latches, 1 + inputs + latches + outputs + ands
    lines[first] = str(parity(parity(int(lines[first]), noise[-1]), noise[-1]))
    header = f"aag {variables + len(added)} {inputs} {latches} {outputs} {ands + len(added)}"
    path = design.path(f".{gates}.aag")
    path.write_text("\n".join([header, *lines[1:end], *added, *lines[end:], ""]))
    return path


def seconds(*arguments: Argument, output: str = "growth.json") -> float:
    return learn(*arguments, "-o", WORK / output, repeats=5, with_size=False).seconds


def simulation_rows() -> Iterator[list[object]]:
    for gates in (10_000, 100_000, 1_000_000):
        source: list[Argument] = [padded(Design("pymtl", 16), gates), "--black-box"]
        settings = [("word", 1), ("vector", 1), ("vector", 2)]
        yield [gates, *(seconds(*source, "--lanes", lanes, "--jobs", jobs) for lanes, jobs in settings)]


def growth_rows(baseline: Path | None) -> Iterator[list[object]]:
    """From netlist to proved Verilog, and the same with another build of s4 on all but the largest design."""
    families = [("round_robin", [4, 16, 64, 128, 256]), ("hold", [4, 16, 64]), ("random", [300, 1000])]
    for design in (Design(family, size) for family, sizes in families for size in sizes):
        arguments: list[Argument] = [design.netlist(), "-o", WORK / "growth.v"]
        is_largest = design.name == "round_robin_256"
        # The two settings take turns, so that a slow spell of the machine hits both.
        turns = [
            [learn(*arguments, "--jobs", jobs, repeats=2, with_size=False) for jobs in (1, 2)]
            for _ in range(3 if is_largest else 11)
        ]
        one, two = (statistics.median(turn[side].seconds for turn in turns) for side in (0, 1))
        row: list[object] = [design.name, one, two, one / two, max(turn[1].mebibytes for turn in turns)]
        if baseline and not is_largest:
            before = learn(*arguments, repeats=9, with_size=False, program=baseline).seconds
            row += [before, before / two]
        yield row


def spec_row(experiment: int, size: int) -> list[object]:
    result = learn(ROOT / "specs" / "paper" / f"experiment{experiment}.tlsf", f"-Pn={size}", "-o", WORK / "spec.aag")
    return [f"{experiment}-{size}", result.report["states"], result.report["assurance"], result.seconds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only these tables: goals, specs, simulation, growth")
    parser.add_argument("--baseline", type=Path, help="another build of s4, for the growth table to compare with")
    arguments = parser.parse_args()
    tables = {
        "goals": (
            ["design", "states", "goal, s", "s", "MiB", "black box, s", "its machine"],
            (goal_row(*goal) for goal in GOALS),
        ),
        "specs": (["spec", "states", "assurance", "s"], (spec_row(*row) for row in [(7, 8), (8, 16), (9, 10)])),
        "simulation": (["gates", "64-bit lanes, s", "vector lanes, s", "two jobs, s"], simulation_rows()),
        "growth": (
            ["design", "one job, s", "two jobs, s", "gain", "MiB", "baseline, s", "gain"],
            growth_rows(arguments.baseline),
        ),
    }
    for name in arguments.names or tables:
        table(*tables[name])


if __name__ == "__main__":
    main()
