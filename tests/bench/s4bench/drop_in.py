"""Verilator runs two versions of a module under the same parent, on random inputs and random resets.

Each version is built from its own untouched files, with nothing from s4 in the bench: Verilator gives the ports.
"""

import hashlib
import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from .tools import WORK, Argument, run

CYCLES = 1_200_000
# The inputs change their habits this often. One stretch is long enough for a slow timer to run out.
STRETCH = 2_000
LONG_STRETCH = 600_000


@dataclass(frozen=True)
class Source:
    """A module with all that its parent and its tools are told."""

    top: str
    files: Sequence[Path]
    includes: Sequence[Path] = ()
    defines: Sequence[str] = ()
    # Each as NAME=VALUE. The reset's value is its active level.
    parameters: Sequence[str] = ()
    clock: str = "clk"
    reset: str | None = "rst=1"

    def preprocessor_flags(self) -> list[str]:
        return [f"-I{folder}" for folder in self.includes] + [f"-D{name}" for name in self.defines]

    def s4_arguments(self) -> list[Argument]:
        return [*self.files, "--top", self.top, *self.preprocessor_flags(), *(f"-P{item}" for item in self.parameters)]


@dataclass(frozen=True)
class Port:
    name: str
    is_input: bool
    width: int


def verilator(source: Source, *more: Argument) -> None:
    lenient = ["-Wno-fatal", "-Wno-lint", "-Wno-style", "--no-timing", "--timescale", "1ns/1ps"]
    run("verilator", *lenient, *source.preprocessor_flags(), *more, *source.files)


def ports(source: Source, work: Path) -> list[Port]:
    """The ports in their order. Each must be packed."""
    overrides = [f"-G{item}" for item in source.parameters]
    verilator(source, "--xml-only", "--xml-output", work / "ports.xml", "--top-module", source.top, *overrides)
    tree = ElementTree.parse(work / "ports.xml")
    types = {node.attrib["id"]: node for node in tree.iterfind(".//typetable/*")}

    def width(type_id: str) -> int:
        node = types[type_id]
        if node.tag == "basicdtype":
            return abs(int(node.get("left", 0)) - int(node.get("right", 0))) + 1
        bounds = [int(bound.attrib["name"].split("h")[1], 16) for bound in node.iterfind("range/const")]
        return width(node.attrib["sub_dtype_id"]) * (abs(bounds[0] - bounds[1]) + 1 if bounds else 1)

    pins = tree.iterfind(".//module[@topModule='1']/var[@pinIndex]")
    ordered = sorted(pins, key=lambda pin: int(pin.attrib["pinIndex"]))
    return [Port(pin.attrib["name"], pin.attrib["dir"] == "input", width(pin.attrib["dtype_id"])) for pin in ordered]


def parent(source: Source, pins: Sequence[Port]) -> str:
    """A parent with one instance connected by position and one by name, and all data in two vectors."""
    reset, level = source.reset.split("=") if source.reset else (None, "1")
    controls = {source.clock: "clock", reset: "reset" if level == "1" else "!reset"}
    offsets = {True: 0, False: 0}
    wires = []
    for pin in pins:
        wires.append(
            controls.get(pin.name) or f"{'in' if pin.is_input else 'OUT'}[{offsets[pin.is_input]} +: {pin.width}]"
        )
        offsets[pin.is_input] += 0 if pin.name in controls else pin.width
    inputs, outputs = max(offsets[True], 1), offsets[False]
    values = ", ".join(".{}({})".format(*item.split("=", 1)) for item in source.parameters)
    instance = f"{source.top} #({values})" if values else source.top
    by_position = ", ".join(wires).replace("OUT", "first")
    by_name = ", ".join(f".{pin.name}({wire})" for pin, wire in zip(pins, wires, strict=True)).replace("OUT", "second")
    return f"""module parent (input clock, input reset, input [31:0] word, input [31:0] index, input load, input apply,
                          output [31:0] words, output logic [31:0] digest);
    logic [{inputs + 31}:0] staged = 0, in = 0;
    wire [{outputs - 1}:0] first, second;
    wire [{2 * outputs + 31}:0] both = {{32'b0, first, second}};
    assign words = {(inputs + 31) // 32};
    always @(posedge load) staged[32 * index +: 32] <= word;
    always @(posedge apply) in <= staged;
    always_comb begin
        digest = 0;
        for (int at = 0; at < {2 * outputs}; at += 32) digest = digest * 32'd2654435761 + both[at +: 32];
    end
    {instance} by_position ({by_position});
    {instance} by_name ({by_name});
endmodule
"""


# Prints a running digest of the outputs. Registers start at 0, and the first cycle is a reset. A reset may last one cycle
# or several, or be a pulse between two edges.
DRIVER = f"""#include <cstdio>
#include <random>
#include <vector>
#include "Vparent.h"

int main() {{
    Vparent top;
    std::mt19937 random(1);
    auto pulse = [&](CData &wire) {{ wire = 1; top.eval(); wire = 0; top.eval(); }};
    top.eval();
    std::vector<uint32_t> values(top.words), leaning(top.words), level(top.words);
    unsigned long digest = 0, hold = 1, resets = 1, reset_odds = 0;
    for (long cycle = 0; cycle < {CYCLES}; cycle++) {{
        bool is_long = cycle >= {CYCLES - LONG_STRETCH};
        if (cycle % {STRETCH} == 0) {{
            hold = 1ul << (random() % 3 ? 0 : random() % 9);
            reset_odds = 8ul << random() % 12;
            for (auto &mask : leaning) mask = random() & random();
            for (auto &bits : level) bits = random();
        }}
        if (is_long ? cycle % {LONG_STRETCH // 2} == 0 : random() % hold == 0) {{
            for (size_t at = 0; at < values.size(); at++) {{
                uint32_t rare = random() & random() & random() & random() & random();
                values[at] = is_long ? ~values[at] : leaning[at] & (level[at] ^ rare) | ~leaning[at] & random();
                top.word = values[at];
                top.index = at;
                pulse(top.load);
            }}
            pulse(top.apply);
        }}
        if (!is_long && !resets && random() % reset_odds == 0) {{
            resets = random() % 4;
            if (!resets) pulse(top.reset);
        }}
        top.reset = resets > 0;
        resets -= top.reset;
        top.eval();
        if (cycle > 0) digest = digest * 1099511628211ul + top.digest;
        pulse(top.clock);
    }}
    std::printf("%lx\\n", digest);
}}
"""


def digest(source: Source, pins: Sequence[Port], work: Path) -> str:
    """What the module does under the parent. A result is kept for as long as its files stay the same."""
    bench = parent(source, pins)
    key = hashlib.sha256("".join([bench, DRIVER, *(file.read_text() for file in source.files)]).encode()).hexdigest()
    kept = WORK / "digests" / key
    if not kept.exists():
        (work / "parent.sv").write_text(bench)
        (work / "driver.cpp").write_text(DRIVER)
        build: list[Argument] = [
            "--cc",
            "--exe",
            "--x-assign",
            "0",
            "--x-initial",
            "0",
            "--Mdir",
            work / "build",
            "--top-module",
            "parent",
        ]
        verilator(source, *build, work / "parent.sv", work / "driver.cpp")
        reuse_runtime(work / "build")
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(run(work / "build" / "Vparent"))
    return kept.read_text()


def reuse_runtime(build: Path) -> None:
    """Builds the simulation. Verilator's own library takes most of that time, so its objects are kept."""
    runtime = WORK / "verilated"
    runtime.mkdir(parents=True, exist_ok=True)
    for kept in runtime.iterdir():
        shutil.copy(kept, build)
    run("make", "-C", build, "-f", "Vparent.mk", "OPT_FAST=-O1", "OPT_GLOBAL=-O1")
    for made in build.iterdir():
        if re.fullmatch(r"verilated\w*\.o", made.name):
            shutil.copy(made, runtime)


def differs_in_simulation(original: Source, other: Source, work: Path) -> bool:
    work.mkdir(parents=True, exist_ok=True)
    pins = ports(original, work)
    return digest(original, pins, work) != digest(other, pins, work)
