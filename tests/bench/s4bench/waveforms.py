"""Learning from one waveform of Icarus, with ABC as the judge, and the memory that a 1 GB waveform takes."""

import argparse
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .designs import Design
from .tools import ROOT, learn, run, table, yosys


class Fixture(Design):
    """A design among the tests' fixtures."""

    def read(self) -> str:
        return super().read().replace(str(ROOT / "hdl"), str(ROOT / "tests" / "fixtures"))


CYCLES = 100_000
RUN = 1_000
SEEDS = [1, 2, 3]
# Each design with its input ports and their widths, and the width of `grant`.
DESIGNS = [
    (Design("round_robin", 8), {"request": 8}, 8),
    (Design("hold", 4), {"request": 4, "acknowledge": 4}, 4),
    (Design("least_recently_granted", 4), {"request": 4}, 4),
    (Design("migen_ce", 8), {"request": 8, "ce": 1}, 3),
    (Fixture("gated_round_robin", 8), {"request": 8, "enable": 1}, 8),
]
# The statement that gives `request` its next value.
STIMULI = {
    "uniform": "request <= `DRAW;",
    "sparse": "request <= `DRAW & `DRAW;",
    "dense": "request <= `DRAW | `DRAW;",
    "held": "if (`DRAW % 4 == 0) request <= `DRAW;",
}
LARGE_BYTES = 1 << 30
OTHER_SIGNALS = 300


def bench(design: Design, inputs: dict[str, int], grants: int, stimulus: str, seed: int, dump: Path) -> str:
    clock, reset = design.controls
    pins = ", ".join(f".{name}({name})" for name in [clock, reset, *inputs, "grant"])
    return "\n".join(
        [
            "`define DRAW ($unsigned($random(seed)) >> 8)",
            f"module tb; reg {clock} = 0, {reset} = 1; integer cycle = 1, seed = {seed}; wire [{grants - 1}:0] grant;",
            *(f"reg [{width - 1}:0] {name} = 0;" for name, width in inputs.items()),
            f"{design.name} dut ({pins});",
            f'initial begin $dumpfile("{dump}"); $dumpvars(1, tb); end',
            f"always #5 {clock} = !{clock};",
            f"always @(posedge {clock}) begin",
            f"cycle <= cycle + 1; {reset} <= cycle % {RUN} == 0; if (cycle == {CYCLES}) $finish;",
            STIMULI[stimulus],
            *(f"{name} <= `DRAW;" for name in inputs if name != "request"),
            "end endmodule\n",
        ]
    )


def rows(stimuli: list[str]) -> Iterator[list[object]]:
    for design, inputs, grants in DESIGNS:
        source, dump, learned = design.path(".flat.v"), design.path(".vcd"), design.path(".recorded.v")
        yosys(f"{design.read()}; proc; flatten; opt; write_verilog -noattr {source}")
        for stimulus in stimuli:
            runs, equivalent = [], 0
            for seed in SEEDS:
                design.path(".tb.v").write_text(bench(design, inputs, grants, stimulus, seed, dump))
                run("iverilog", "-g2012", "-o", design.path(".vvp"), design.path(".tb.v"), source)
                run("vvp", "-n", design.path(".vvp"))
                ports = ["--ins", ",".join(inputs), "--outs", "grant", "--module", design.name]
                runs.append(learn(dump, *ports, "-o", learned))
                equivalent += design.matches(learned)
            worst = [min(100 * own.report["tests"][key] for own in runs) for key in ("accuracy", "transitions_seen")]
            states, seconds = max(own.report["states"] for own in runs), max(own.seconds for own in runs)
            yield [design.name, stimulus, states, f"{equivalent} of {len(runs)}", *(f"{x:.2f}" for x in worst), seconds]


def write_large(path: Path, size: int) -> None:
    """A toggle among many wide signals, which change in every cycle."""
    chance = random.Random(0)
    noise = ["".join(f"b{chance.getrandbits(32):b} n{at}\n" for at in range(OTHER_SIGNALS)) for _ in range(16)]
    with path.open("w") as file:
        file.write("$scope module tb $end\n$var wire 1 c clk $end\n$var wire 1 r rst $end\n")
        file.write("$var wire 1 t t $end\n$var wire 1 q q $end\n")
        file.writelines(f"$var wire 32 n{at} noise{at} $end\n" for at in range(OTHER_SIGNALS))
        file.write("$upscope $end\n$enddefinitions $end\n")
        state = 0
        for cycle in range(size // len(noise[0]) + 1):
            reset, toggle = int(cycle % RUN == 0), chance.getrandbits(1)
            file.write(f"#{2 * cycle}\n0c\n{reset}r\n{toggle}t\n{state}q\n{chance.choice(noise)}#{2 * cycle + 1}\n1c\n")
            state = 0 if reset else state ^ toggle


def large_rows() -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "large.vcd"
        write_large(path, LARGE_BYTES)
        done = learn(path, "--ins", "t", "--outs", "q")
        figures = [done.report["tests"]["cycles"], done.report["states"], done.mebibytes, done.seconds]
        yield [path.stat().st_size >> 20, *figures]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stimuli", nargs="*", default=list(STIMULI), choices=STIMULI)
    parser.add_argument("--small", action="store_true", help="leave the 1 GB waveform out")
    arguments = parser.parse_args()
    titles = ["design", "requests", "states", "equivalent", "least accuracy, %", "least seen, %", "most s"]
    table(titles, rows(arguments.stimuli))
    if not arguments.small:
        table(["MiB of VCD", "cycles", "states", "MiB of memory", "s"], large_rows())


if __name__ == "__main__":
    main()
