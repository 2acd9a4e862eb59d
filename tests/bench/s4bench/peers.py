"""s4 beside AALpy on circuits, and beside Spot on specs."""

import argparse
import json
import multiprocessing
import random
import re
import resource
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from .designs import Design
from .models import model
from .tools import WORK, learn, table

AALPY_SECONDS = 60
SPOT_SECONDS = 20
# With fewer steps the oracle stops at machines that are too small.
WALK_STEPS = 20_000

CIRCUITS = {
    "fixed_priority": [8, 16],
    "round_robin": [4, 8, 12, 14, 16],
    "hold": [4, 6, 8, 16],
    "least_recently_granted": [4, 5, 6],
    "random": [300, 1000],
}


def limited(seconds: int, work: Callable[..., dict[str, Any]], *arguments: object) -> dict[str, Any]:
    """Runs a peer in a fresh process. Nothing is known of a run that takes too long."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(work, arguments).get(seconds + 1)
        except multiprocessing.TimeoutError:
            return {}


def peak_mebibytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def aalpy_learn(design: Design) -> dict[str, Any]:
    from aalpy import SUL, RandomWalkEqOracle, run_KV

    circuit = model(design)

    class Simulator(SUL):  # type: ignore[misc]
        def pre(self) -> None:
            self.state = circuit.start

        def post(self) -> None:
            pass

        def step(self, letter: int) -> int:
            self.state, output = circuit.step(self.state, letter)
            return output

    if circuit.input_bits > 24:
        return {}
    random.seed(1)
    alphabet, simulator = list(range(1 << circuit.input_bits)), Simulator()
    oracle = RandomWalkEqOracle(alphabet, simulator, num_steps=WALK_STEPS)
    start = time.perf_counter()
    machine, info = run_KV(alphabet, simulator, oracle, "mealy", return_data=True, print_level=0)
    seconds, cycles = time.perf_counter() - start, info["steps_learning"] + info["steps_eq_oracle"]
    return {"seconds": seconds, "memory": peak_mebibytes(), "states": len(machine.states), "cycles": cycles}


def spot_solve(text: str, inputs: list[str], outputs: list[str]) -> dict[str, Any]:
    import spot

    start = time.perf_counter()
    simplifier = spot.realizability_simplifier(spot.formula(text), inputs)
    game = spot.ltl_to_game(simplifier.simplified_formula(), outputs)
    if not spot.solve_game(game):
        return {}
    machine = spot.solved_game_to_mealy(game)
    spot.simplify_mealy_here(machine, 2, False)
    simplifier.patch_mealy(machine)
    circuit = spot.mealy_machine_to_aig(machine, "ite")
    seconds, size = time.perf_counter() - start, circuit.num_latches() + circuit.num_gates()
    return {"seconds": seconds, "memory": peak_mebibytes(), "states": machine.num_states(), "size": size}


def circuit_rows() -> Iterator[list[object]]:
    for design in (Design(family, size) for family, sizes in CIRCUITS.items() for size in sizes):
        # AALpy's result is a machine, so the timed run ends with a model too. The second one goes on to gates.
        learned = learn(design.netlist(), "-o", design.path(".json"), repeats=9, with_size=False)
        built = learn(design.netlist(), "-o", design.path(".learned.aag"), repeats=9)
        theirs = limited(AALPY_SECONDS, aalpy_learn, design)
        ours = [built.report[key] for key in ("states", "cycles", "ands")]
        times = [learned.seconds, built.seconds]
        ratios = [theirs["seconds"] / seconds if theirs else None for seconds in times]
        yield [
            design.name,
            *ours,
            built.mebibytes,
            *times,
            *map(theirs.get, ("states", "cycles", "memory", "seconds")),
            *ratios,
        ]


def spec_rows(folder: Path, totals: list[float]) -> Iterator[list[object]]:
    for item in map(json.loads, (folder / "formulas.jsonl").read_text().splitlines()):
        if "arbiters_s4" in item["path"]:
            size = item["params"]["n"]
            ours = learn(folder / item["path"], f"-Pn={size}", "--timeout", 60, "-o", WORK / "spec.aag")
            theirs = limited(SPOT_SECONDS, spot_solve, item["formula"], item["inputs"], item["outputs"])
            if theirs:
                totals[:] = totals[0] + ours.seconds, totals[1] + theirs["seconds"]
            gates = None if ours.report["ands"] is None else ours.report["ands"] + ours.report["latches"]
            name = re.sub(r"\D*(.*)", rf"\1-{size}", Path(item["path"]).stem, count=1)
            figures = [ours.report["states"], gates, ours.mebibytes, ours.seconds]
            yield [name, *figures, *map(theirs.get, ("states", "size", "memory", "seconds"))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="the SYNTCOMP folder; without it Spot is left out")
    folder = parser.parse_args().folder
    ours = ["s4: states", "cycles", "ANDs", "MiB", "s to model", "s to gates"]
    theirs = ["AALpy: states", "cycles", "MiB", "s"]
    table(["circuit", *ours, *theirs, "ratio to model", "ratio to gates"], circuit_rows())
    if folder is None:
        print("No SYNTCOMP folder was given, so Spot is left out.")
        return
    totals = [0.0, 0.0]
    table(["spec", "s4: states", "size", "MiB", "s", "Spot: states", "size", "MiB", "s"], spec_rows(folder, totals))
    print(f"On the rows that Spot solves: s4 {totals[0]:.1f} s, Spot {totals[1]:.1f} s")


if __name__ == "__main__":
    main()
