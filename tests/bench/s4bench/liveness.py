"""Specs beyond safety: starvation in wide arbiters, arbiters from assertions, and SYNTCOMP's specs beside Spot."""

import argparse
import json
import re
import statistics
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from .peers import limited, spot_solve
from .syntcomp import Answer, outcome, parameters, rows, solve, spec_is_met
from .tools import ROOT, S4, geometric_mean, run, table

SECONDS = 10
CLIENTS = 32
EACH_CLIENT = "for (genvar i = 0; i < N; i++)"
NO_STARVATION = f"{EACH_CLIENT} assert property (request[i] |-> s_eventually (grant[i] || !request[i]));"
FAIR_ACKNOWLEDGES = f"{EACH_CLIENT} assume property (grant[i] |-> s_eventually acknowledge[i]);"


def report_of(*arguments: str | Path) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "report.json")
        done = subprocess.run([S4, *arguments, "--report", path], capture_output=True, text=True, check=False)
        if done.returncode not in (0, 1, 3):
            sys.exit(done.stderr)
        report: dict[str, Any] = json.loads(path.read_text())
        return report


def starvation_rows() -> Iterator[list[object]]:
    cases = [
        ("round_robin", False, "holds"),
        ("fixed_priority", False, "fails"),
        ("hold", False, "fails"),
        ("hold", True, "holds"),
    ]
    for design, is_fair, expected in cases:
        assumptions = ["--assume", FAIR_ACKNOWLEDGES] if is_fair else []
        source = ROOT / "hdl" / f"{design}.v"
        report = report_of("check", source, f"-PN={CLIENTS}", "--assert", NO_STARVATION, *assumptions)
        if report["verdict"] != expected:
            sys.exit(f"{design}: the verdict is {report['verdict']}, not {expected}")
        yield [design + (", fair acknowledges" if is_fair else ""), expected, report["loop"], report["seconds"]]


def arbiter_rows() -> Iterator[list[object]]:
    for clients in (4, 8):
        ports = ["--ins", f"request[{clients}]", "--outs", f"grant[{clients}]"]
        report = report_of("learn", ROOT / "specs" / "fair_arbiter.sva", *ports)
        yield [clients, report["states"], report["strengthened"], report["seconds"]]


def spec_rows(folder: Path) -> list[dict[str, str]]:
    """The rows of both tables. Where a spec is in both, liveness.tsv has its verdict."""
    beyond_safety = [row for row in rows(folder, "tlsf.tsv") if row["class"] in ("assume-guarantee", "liveness")]
    by_spec = {(row["path"], row["params"]): row for row in beyond_safety + rows(folder, "liveness.tsv")}
    return list(by_spec.values())


def formula_and_ports(folder: Path, row: dict[str, str]) -> tuple[str, list[str], list[str]]:
    """The spec for Spot, with `r[0]` spelled `r_0`. Under Moore semantics Spot is given the easier Mealy problem."""
    path = folder / row["path"]
    formula = re.sub(r"\[(\d+)\]", r"_\1", run(S4, "monitor", path, *parameters(row), "--ltl"))
    declared = re.search(r"OUTPUTS\s*\{(.*?)\}", re.sub(r"//.*|/\*[\s\S]*?\*/", "", path.read_text()), re.DOTALL)
    buses = set(re.findall(r"([\w@']+)\s*(?:\[[^;]*\])?\s*(?:;|$)", declared[1] if declared else ""))
    signals = sorted(set(re.findall(r'"([^"]+)"', formula)))
    outputs = [signal for signal in signals if signal in buses or re.sub(r"_\d+$", "", signal) in buses]
    return formula, [signal for signal in signals if signal not in outputs], outputs


def summarize(pairs: list[tuple[Answer, dict[str, Any]]]) -> None:
    """Compares the specs for which both have a controller."""
    times = [(ours.seconds, theirs["seconds"]) for ours, theirs in pairs]
    ratios = {
        "states": [(ours.states or 1) / theirs["states"] for ours, theirs in pairs],
        "latches + ANDs + 1": [((ours.size or 0) + 1) / (theirs["size"] + 1) for ours, theirs in pairs],
        "time": [ours / theirs for ours, theirs in times],
    }
    titles = [f"s4 over Spot, {len(pairs)} controllers", "geometric mean", "worst"]
    table(titles, ([name, geometric_mean(values), max(values)] for name, values in ratios.items()))
    sides = zip(("s4", "Spot"), zip(*times, strict=True), strict=True)
    table(["s", "median", "worst", "total"], ([name, statistics.median(s), max(s), sum(s)] for name, s in sides))


def compare_with_spot(folder: Path, only: str) -> None:
    counts: Counter[str] = Counter()
    seconds: list[float] = []
    pairs: list[tuple[Answer, dict[str, Any]]] = []

    def spec(row: dict[str, str]) -> list[object]:
        formula, inputs, outputs = formula_and_ports(folder, row)
        answer = solve(folder, row, SECONDS)
        result = outcome(row["verdict"], answer, partial(spec_is_met, answer.solution, formula))
        counts[result] += 1
        seconds.append(answer.seconds)
        theirs = limited(SECONDS, spot_solve, formula, inputs, outputs) if answer.verdict == "realizable" else {}
        if theirs:
            pairs.append((answer, theirs))
        ours = [answer.verdict, result, answer.states, answer.size, answer.seconds]
        return [f"{Path(row['path']).stem} {row['params']}", *ours, *map(theirs.get, ("states", "size", "seconds"))]

    titles = ["spec", "verdict", "result", "states", "size", "s", "Spot: states", "size", "s"]
    table(titles, (spec(row) for row in spec_rows(folder) if only in row["path"]))
    print(f"{dict(counts)}; median {statistics.median(seconds):.2g} s, worst {max(seconds):.2g} s")
    if pairs:
        summarize(pairs)
    if counts["WRONG"]:
        sys.exit("a result is wrong")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="holds liveness.tsv, tlsf.tsv and the files they name")
    parser.add_argument("--only", default="", help="the rows whose path holds this text")
    options = parser.parse_args()
    table([f"starvation, {CLIENTS} clients", "verdict", "loop", "s"], starvation_rows())
    table(["fair_arbiter.sva: clients", "states", "latency", "s"], arbiter_rows())
    if options.folder:
        compare_with_spot(options.folder, options.only)


if __name__ == "__main__":
    main()
