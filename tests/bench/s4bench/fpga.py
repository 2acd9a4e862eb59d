"""Learned Verilog beside the original on an iCE40 HX8K: LUTs, flip-flops and Fmax, through to a bitstream."""

import argparse
import json
import statistics
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from .designs import FOREIGN, Design
from .tools import geometric_mean, learn, run, table, yosys

FAMILIES = [*FOREIGN, "fixed_priority", "round_robin", "hold"]
CLIENTS = [4, 8, 16]
SEEDS = [1, 2, 3]


@dataclass
class Fit:
    luts: int
    flip_flops: int
    megahertz: float


def registered(design: Design, ports: dict[str, dict[str, list[int] | str]]) -> str:
    """A top module with a register on every pin, so that paths from inputs and to outputs count for Fmax."""
    clock = design.controls[0]
    lines, pins = [], [f".{clock}({clock})"]
    for name, port in ports.items():
        width = f"[{len(port['bits']) - 1}:0]"
        if name == clock:
            continue
        if port["direction"] == "input":
            lines.append(f"input {width} {name}; reg {width} {name}_q; always @(posedge {clock}) {name}_q <= {name};")
        else:
            lines.append(
                f"output reg {width} {name}; wire {width} {name}_q; always @(posedge {clock}) {name} <= {name}_q;"
            )
        pins.append(f".{name}({name}_q)")
    body = "\n".join(lines)
    return (
        f"module top({', '.join(ports)});\ninput {clock};\n{body}\n{design.name} dut({', '.join(pins)});\nendmodule\n"
    )


def fit(design: Design, side: str, read: str) -> Fit:
    def path(suffix: str) -> Path:
        return design.path(f".{side}.{suffix}")

    yosys(f"{read}; synth_ice40 -top {design.name} -json {path('json')}; write_verilog -noattr {path('cells.v')}")
    module = json.loads(path("json").read_text())["modules"][design.name]
    cells = Counter(cell["type"] for cell in module["cells"].values())
    # The mapped cells are wrapped as they are, so the LUTs that are timed are the LUTs that were counted.
    path("top.v").write_text(registered(design, module["ports"]))
    yosys(f"read_verilog {path('cells.v')} {path('top.v')}; synth_ice40 -top top -json {path('top.json')}")
    speeds = []
    for seed in SEEDS:
        files = ["--json", str(path("top.json")), "--asc", str(path("asc")), "--report", str(path("timing.json"))]
        run("nextpnr-ice40", "--hx8k", "--package", "ct256", "--seed", seed, "--quiet", *files)
        speeds.append(min(clock["achieved"] for clock in json.loads(path("timing.json").read_text())["fmax"].values()))
    run("icepack", path("asc"), path("bin"))
    flip_flops = sum(count for kind, count in cells.items() if kind.startswith("SB_DFF"))
    return Fit(cells["SB_LUT4"], flip_flops, statistics.median(speeds))


def compare(design: Design) -> tuple[Fit, Fit]:
    learned = design.path(".learned.v")
    learn(design.netlist(), "-o", learned)
    return fit(design, "learned", f"read_verilog {learned}"), fit(design, "original", design.read())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=FAMILIES)
    designs = [Design(family, clients) for family in parser.parse_args().families for clients in CLIENTS]
    for design in designs:
        design.netlist()
    fits = list(ThreadPoolExecutor(2).map(compare, designs))
    table(
        ["design", "LUT4", "original", "flip-flops", "original", "MHz", "original"],
        (
            [design.name, new.luts, old.luts, new.flip_flops, old.flip_flops, new.megahertz, old.megahertz]
            for design, (new, old) in zip(designs, fits, strict=True)
        ),
    )
    luts = [new.luts / old.luts for new, old in fits]
    speed = geometric_mean(new.megahertz / old.megahertz for new, old in fits)
    print(f"LUT4 ratio: geometric mean {geometric_mean(luts):.2f}, worst {max(luts):.2f}; Fmax ratio: {speed:.2f}")


if __name__ == "__main__":
    main()
