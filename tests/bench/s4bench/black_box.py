"""Learning through `reset` and `step` alone: s4's cycles on circuits and protocols, and AALpy's beside them."""

import argparse
import contextlib
import functools
import random
import shlex
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .models import Model, equals, named
from .peers import limited
from .tools import geometric_mean, learn, table

SEEDS = [0, 1, 2]
ARBITERS = [
    "fixed_priority_8",
    "round_robin_4",
    "round_robin_8",
    "hold_2",
    "hold_4",
    "least_recently_granted_4",
    "least_recently_granted_5",
]
LEARNERS = ["Lstar", "KV", "Lsharp"]
AALPY_SECONDS = 120
# The mean lengths of the random middle of AALpy's tests. Each row takes the better one.
MIDDLES = [4, 10]
# A wrong hypothesis is tested until it fails, and the right one gets this many tests for each of its states.
TESTS_PER_STATE = 1000
ENDLESS = 10**9


@dataclass
class Cost:
    """The cycles and resets until the right machine first appeared, and in all."""

    cycles_to_right: float
    resets_to_right: float
    cycles: float
    resets: float

    @staticmethod
    def median(costs: list["Cost"]) -> "Cost":
        return Cost(*(statistics.median(values) for values in zip(*(cost.cells() for cost in costs), strict=True)))

    def cells(self) -> list[int]:
        return [round(value) for value in vars(self).values()]


def aiger_step(text: str) -> Callable[[Any, int], tuple[Any, int]]:
    """The step function of an ASCII AIGER file with its gates in order. A state is the latches as a number."""
    lines = text.splitlines()
    _, inputs, latches, outputs, gates = map(int, lines[0].split()[1:])
    rows = [[int(word) for word in line.split()] for line in lines[1 : 1 + inputs + latches + outputs + gates]]
    leaves, roots = rows[: inputs + latches], rows[inputs : inputs + latches + outputs]

    @functools.cache
    def step(state: int, letter: int) -> tuple[int, int]:
        values = {0: 0} | {row[0] // 2: (state << inputs | letter) >> at & 1 for at, row in enumerate(leaves)}
        for gate, left, right in rows[inputs + latches + outputs :]:
            values[gate // 2] = (values[left // 2] ^ left & 1) & (values[right // 2] ^ right & 1)
        bits = sum((values[row[-1] // 2] ^ row[-1] & 1) << at for at, row in enumerate(roots))
        return bits % (1 << latches), bits >> latches

    return step


def s4_learn(name: str, seed: int, effort: str) -> tuple[int, bool, Cost]:
    """The states, whether the netlist equals the model, and the cost."""
    circuit = named(name)
    # The order of the bits matters to guards, so a bus is declared as its design has it.
    is_hold = name.startswith("hold")
    half = circuit.input_bits // 2
    inputs = f"acknowledge[{half}],request[{half}]" if is_hold else f"i[{circuit.input_bits}]"
    with tempfile.TemporaryDirectory() as folder:
        netlist = Path(folder) / "learned.aag"
        command = shlex.join([sys.executable, "-m", "s4bench.serve", name])
        ports = ["--ins", inputs, "--outs", f"o[{circuit.output_bits}]"]
        report = learn("--sim", command, *ports, "--seed", seed, "--effort", effort, "-o", netlist).report
        step = aiger_step(netlist.read_text())

    def step_in_model_order(state: int, letter: int) -> tuple[int, int]:
        return step(state, (letter % (1 << half)) << half | letter >> half if is_hold else letter)

    is_right = equals(circuit, 0, step_in_model_order, 1 << circuit.input_bits)
    keys = ["cycles_to_result", "resets_to_result", "cycles", "resets"]
    return report["states"], is_right, Cost(*(report[key] for key in keys))


def counting_simulator(circuit: Model) -> Any:
    from aalpy import SUL

    class Simulator(SUL):  # type: ignore[misc]
        cycles = resets = 0

        def pre(self) -> None:
            self.state = circuit.start
            self.resets += 1

        def post(self) -> None:
            pass

        def step(self, letter: int) -> int:
            self.state, output = circuit.step(self.state, letter)
            self.cycles += 1
            return output

    return Simulator()


def aalpy_learn(name: str, learner: str, middle: int, seed: int) -> dict[str, Any]:
    from aalpy import learning_algs
    from aalpy.oracles import RandomWpMethodEqOracle

    circuit = named(name)
    letters = circuit.used_inputs or 1 << circuit.input_bits
    alphabet, simulator = list(range(letters)), counting_simulator(circuit)
    to_right = []

    def step(state: Any, letter: int) -> tuple[Any, int]:
        return state.transitions[letter], state.output_fun[letter]

    class Oracle(RandomWpMethodEqOracle):  # type: ignore[misc]
        def find_cex(self, hypothesis: Any) -> Any:
            self.bound = ENDLESS
            if equals(circuit, hypothesis.initial_state, step, letters):
                to_right.extend([simulator.cycles, simulator.resets])
                self.bound = TESTS_PER_STATE * len(hypothesis.states)
            return super().find_cex(hypothesis)

    random.seed(seed)
    oracle = Oracle(alphabet, simulator, expected_length=middle)
    with contextlib.redirect_stdout(None):
        getattr(learning_algs, f"run_{learner}")(alphabet, simulator, oracle, "mealy", print_level=0)
    return {"cost": [*to_right, simulator.cycles, simulator.resets]}


def aalpy_best(name: str) -> tuple[str, Cost] | None:
    """The learner and the tests with the fewest cycles to the right machine, of those that finish with every seed."""
    results = []
    for learner in LEARNERS:
        for middle in MIDDLES:
            costs = []
            for seed in SEEDS:
                if not (run := limited(AALPY_SECONDS, aalpy_learn, name, learner, middle, seed)):
                    break
                costs.append(Cost(*run["cost"]))
            else:
                results.append((f"{learner}, {middle}", Cost.median(costs)))
    return min(results, key=lambda result: result[1].cycles_to_right, default=None)


def rows(names: list[str], arguments: argparse.Namespace, ratios: list[float]) -> Iterator[list[object]]:
    for name in names:
        runs = [s4_learn(name, seed, arguments.effort) for seed in SEEDS]
        ours = Cost.median([cost for _, _, cost in runs])
        row: list[object] = [Path(name).name.replace(".dot", ""), max(states for states, _, _ in runs)]
        row += [f"{sum(is_right for _, is_right, _ in runs)} of {len(runs)}", *ours.cells()]
        row.append(max(round(cost.cycles) for _, _, cost in runs))
        if not arguments.alone and (best := aalpy_best(name)):
            ratios.append(ours.cycles_to_right / best[1].cycles_to_right)
            row += [best[0], *best[1].cells(), ratios[-1]]
        yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="a folder of Mealy machines as DOT files")
    parser.add_argument("--alone", action="store_true", help="leave AALpy out")
    parser.add_argument("--effort", default="1", help="the effort of s4's tests")
    parser.add_argument("--only", nargs="+", help="these circuits, DOT files, or FILE:2,5 for one without those inputs")
    arguments = parser.parse_args()
    protocols = sorted(map(str, arguments.folder.glob("*.dot"))) if arguments.folder else []
    costs = ["cycles to right", "resets to right", "cycles", "resets"]
    titles = ["model", "states", "right", *(f"s4: {title}" for title in costs), "most cycles"]
    if not arguments.alone:
        titles += ["AALpy: best", *costs, "ratio"]
    for names in filter(None, [arguments.only] if arguments.only else [ARBITERS, protocols]):
        ratios: list[float] = []
        table(titles, rows(names, arguments, ratios))
        if ratios:
            print(
                f"s4's cycles to the right machine: {geometric_mean(ratios):.2f} of AALpy's, {max(ratios):.2f} at worst"
            )


if __name__ == "__main__":
    main()
