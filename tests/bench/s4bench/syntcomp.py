"""SYNTCOMP's games and specs: how many are decided, and whether ABC and Spot agree with each answer."""

import argparse
import csv
import json
import multiprocessing
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from .tools import S4, abc, geometric_mean, run, table, yosys

JUDGE_SECONDS = 15
QUICK_STRIDE = 5


@dataclass
class Answer:
    verdict: str
    seconds: float
    states: int | None
    size: int | None
    solution: str


def rows(folder: Path, name: str) -> list[dict[str, str]]:
    with (folder / name).open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def parameters(row: dict[str, str]) -> list[str]:
    return [] if row.get("params", "-") == "-" else [f"-P{item}" for item in row["params"].split(",")]


def solve(folder: Path, row: dict[str, str], seconds: float) -> Answer:
    with tempfile.NamedTemporaryFile("r") as file:
        command = [str(S4), "learn", str(folder / row["path"]), *parameters(row), "--syntcomp"]
        command += ["--timeout", str(seconds), "--report", file.name]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode not in (0, 1, 3):
            sys.exit(f"{row['path']}: {done.stderr}")
        report = json.loads(Path(file.name).read_text())
    size = None if report["ands"] is None else report["ands"] + report["latches"]
    return Answer(report["verdict"], report["seconds"], report["states"], size, done.stdout.partition("\n")[2])


def game_is_safe(solution: str) -> bool | None:
    """ABC's verdict on a game with the controller inlined."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "solution.aag").write_text(re.sub(r"(?m)^[ilo]\d+ .*\n", "", solution))
        yosys(f"read_aiger {folder}/solution.aag; aigmap; write_aiger -zinit {folder}/solution.aig")
        # Reachability on BDDs settles the small games on which induction is slow.
        for engine in ["pdr -T 20", "reach -F 100000 -T 40", "dprove -T 120"]:
            log = abc(f"read {folder}/solution.aig; strash; scorr; {engine}")
            if re.search("Property proved|proved unreachable|Networks are equivalent", log):
                return True
            if re.search("was asserted|NOT EQUIVALENT", log):
                return False
    return None


def spot_satisfies(solution: str, formula: str, by_complement: bool = False) -> bool:
    import spot

    machine = spot.aiger_circuit(solution).as_automaton()
    whole, names = spot.formula(formula), machine.get_dict()
    for part in list(whole) if whole.kind() == spot.op_And else [whole]:
        if by_complement:
            failures = spot.complement(spot.translate(part, "deterministic", "generic", dict=names))
        else:
            failures = spot.translate(spot.formula.Not(part), "any", "low", dict=names)
        if machine.intersects(failures):
            return False
    return True


def spec_is_met(solution: str, formula: str) -> bool | None:
    """Spot's verdict on a controller. Some formulas are much easier to translate than their negations."""
    verdict = judge(spot_satisfies, solution, formula)
    return judge(partial(spot_satisfies, by_complement=True), solution, formula) if verdict is None else verdict


def spot_equivalent(first: str, second: str) -> bool:
    import spot

    left, right = spot.formula(first), spot.formula(second)
    return bool(left == right or spot.are_equivalent(left, right))


def judge(check: Callable[[str, str], bool], first: str, second: str) -> bool | None:
    """Runs a check of Spot's in a process that can be stopped. None means that it did not finish."""
    with multiprocessing.Pool(1) as pool:
        try:
            return pool.apply_async(check, (first, second)).get(JUDGE_SECONDS)
        except multiprocessing.TimeoutError:
            return None


def outcome(expected: str, answer: Answer, confirm: Callable[[], bool | None]) -> str:
    if answer.verdict == "realizable":
        # A confirmed controller settles the question, whatever the file's tag says.
        return {True: "decided", False: "WRONG", None: "unconfirmed"}[confirm()]
    if answer.verdict == "unrealizable":
        return "WRONG" if expected == "realizable" else "decided"
    return "unknown"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds games.tsv, tlsf.tsv, formulas.jsonl and the files they name")
    parser.add_argument("--quick", action="store_true", help="every fifth row, with 2 s each")
    parser.add_argument("--only", default="", help="the rows whose path holds this text")
    options = parser.parse_args()
    folder, seconds, stride = options.folder, 2 if options.quick else 10, QUICK_STRIDE if options.quick else 1
    lines = (folder / "formulas.jsonl").read_text().splitlines()
    formulas = {
        (item["path"], *(f"-P{k}={v}" for k, v in item["params"].items())): item for item in map(json.loads, lines)
    }
    counts: dict[str, Counter[str]] = {}
    ratios: list[float] = []

    def game(row: dict[str, str]) -> list[object]:
        answer = solve(folder, row, seconds)
        result = outcome(row["verdict"], answer, lambda: game_is_safe(answer.solution))
        counts.setdefault("games", Counter())[result] += 1
        return [Path(row["path"]).name, answer.verdict, result, answer.seconds, answer.states]

    def spec(row: dict[str, str]) -> list[object]:
        formula = formulas[(row["path"], *parameters(row))]["formula"]
        own = re.sub(r"\[(\d+)\]", r"_\1", run(S4, "monitor", folder / row["path"], *parameters(row), "--ltl"))
        meaning = {True: "decided", False: "WRONG", None: "unconfirmed"}[judge(spot_equivalent, own, formula)]
        counts.setdefault("formulas equal to syfco's", Counter())[meaning] += 1
        answer = solve(folder, row, seconds)
        result = outcome(row["verdict"], answer, lambda: spec_is_met(answer.solution, formula))
        is_wide = row["class"] == "safety" and int(row["inputs"]) + int(row["outputs"]) > 12
        counts.setdefault(row["class"] + (", over 12 signals" if is_wide else ""), Counter())[result] += 1
        theirs = None if row["spot_ands"] == "-" else int(row["spot_ands"]) + int(row["spot_latches"])
        if theirs is not None and answer.size is not None:
            ratios.append((answer.size + 1) / (theirs + 1))
        name = f"{Path(row['path']).stem} {row['params']}"
        return [name, answer.verdict, result, answer.seconds, answer.states, row["spot_states"], answer.size, theirs]

    def selected(name: str) -> list[dict[str, str]]:
        return [row for row in rows(folder, name)[::stride] if options.only in row["path"]]

    table(["game", "verdict", "result", "s", "states"], map(game, selected("games.tsv")))
    table(["spec", "verdict", "result", "s", "states", "Spot", "size", "Spot"], map(spec, selected("tlsf.tsv")))
    results = ["decided", "unconfirmed", "unknown", "WRONG"]
    table(["class", *results], ([name, *(count[result] for result in results)] for name, count in counts.items()))
    if ratios:
        print(f"(latches + ANDs + 1) over Spot's, geometric mean of {len(ratios)} rows: {geometric_mean(ratios):.2f}")
    if any(count["WRONG"] for count in counts.values()):
        sys.exit("a result is wrong")


if __name__ == "__main__":
    main()
