"""The circuits under test, as Verilog and as netlists. Nothing that is generated here is committed."""

import contextlib
import random
from dataclasses import dataclass
from pathlib import Path

from .drop_in import Source
from .tools import ROOT, WORK, abc, yosys

FOREIGN = ["migen_withdraw", "migen_ce", "pymtl"]
SYNTHESIS = "synth -flatten -nofsm; async2sync; dffunmap; aigmap; opt_clean"


@dataclass
class Design:
    """A family and a size: the number of clients, or of states for `random`."""

    family: str
    size: int

    @property
    def name(self) -> str:
        return f"{self.family}_{self.size}"

    @property
    def controls(self) -> tuple[str, str]:
        """The clock and the reset."""
        if self.family.startswith("migen"):
            return "sys_clk", "sys_rst"
        return "clk", "reset" if self.family == "pymtl" else "rst"

    def path(self, suffix: str) -> Path:
        WORK.mkdir(parents=True, exist_ok=True)
        return WORK / f"{self.name}{suffix}"

    def source(self) -> Source:
        clock, reset = self.controls
        if self.family not in FOREIGN and self.family != "random":
            return Source(self.family, [ROOT / "hdl" / f"{self.family}.v"], parameters=[f"N={self.size}"])
        path = self.path(".source.v")
        if not path.exists():
            path.write_text(self.generate())
        return Source(self.name, [path], clock=clock, reset=f"{reset}=1")

    def read(self) -> str:
        """The Yosys commands that leave the design as the top module, under its name."""
        source = self.source()
        values = f"-chparam N {self.size}" if source.parameters else ""
        return (
            f"read_verilog -sv -defer {source.files[0]}; hierarchy -top {source.top} {values}; rename -top {self.name}"
        )

    def netlist(self) -> Path:
        path = self.path(".aag")
        if not path.exists():
            yosys(f"{self.read()}; {SYNTHESIS}; write_aiger -ascii -symbols {path}")
        return path

    def generate(self) -> str:
        if self.family == "pymtl":
            return pymtl_round_robin(self.name, self.size)
        if self.family == "random":
            return random_machine(self.name, self.size)
        return migen_round_robin(self.name, self.size, self.family == "migen_ce")

    def matches(self, learned: Path) -> bool:
        """Whether ABC proves that the learned Verilog behaves like the design, once both have been reset."""
        clock, reset = self.controls
        miter = self.path(".miter.aig")
        yosys(
            f"{self.read()}; proc; flatten; rename -top gold; design -stash gold; "
            f"read_verilog {learned}; proc; rename {self.name} gate; design -copy-from gold gold; "
            f"miter -equiv -flatten gold gate miter; hierarchy -top miter; {SYNTHESIS}; "
            f"write_verilog -noattr {self.path('.pair.v')}"
        )
        self.path(".miter.v").write_text(reset_first(self.path(".pair.v").read_text(), clock, reset))
        yosys(
            f"read_verilog {self.path('.pair.v')} {self.path('.miter.v')}; hierarchy -top top; {SYNTHESIS}; "
            f"write_aiger -zinit {miter}"
        )
        return "Property proved" in abc(f"read {miter}; strash; scorr; pdr")


def reset_first(miter: str, clock: str, reset: str) -> str:
    """A top module that holds Yosys's miter in reset for the first cycle, and hides its verdict meanwhile."""
    inputs = [line.strip() for line in miter.splitlines() if line.strip().startswith("input ")]
    names = [line.rstrip(";").split()[-1] for line in inputs]
    drivers = {f"in_{reset}": f"in_{reset} | ~running"}
    pins = ", ".join(f".{name}({drivers.get(name, name)})" for name in names)
    return (
        f"module top({', '.join(names)}, bad); {' '.join(inputs)} output bad; wire trigger; reg running = 0;\n"
        f"always @(posedge in_{clock}) running <= 1; miter pair({pins}, .trigger(trigger));\n"
        "assign bad = trigger & running; endmodule\n"
    )


def migen_round_robin(name: str, clients: int, has_enable: bool) -> str:
    from migen.fhdl.verilog import convert
    from migen.genlib.roundrobin import SP_CE, SP_WITHDRAW, RoundRobin

    arbiter = RoundRobin(clients, SP_CE if has_enable else SP_WITHDRAW)
    ports = {"request": arbiter.request, "grant": arbiter.grant} | ({"ce": arbiter.ce} if has_enable else {})
    for port, signal in ports.items():
        signal.name_override = port
    return str(convert(arbiter, ios=set(ports.values()), name=name))


def pymtl_round_robin(name: str, clients: int) -> str:
    from pymtl3.passes.backends.yosys import YosysTranslationPass
    from pymtl3.stdlib.basic_rtl import RoundRobinArbiter

    arbiter = RoundRobinArbiter(clients)
    arbiter.elaborate()
    arbiter.set_metadata(YosysTranslationPass.enable, True)
    arbiter.set_metadata(YosysTranslationPass.explicit_module_name, name)
    with contextlib.chdir(WORK):
        arbiter.apply(YosysTranslationPass())
        return Path(arbiter.get_metadata(YosysTranslationPass.translated_filename)).read_text()


def random_table(states: int) -> list[list[tuple[int, int]]]:
    """The next state and the 2-bit output for each 2-bit input. Input 0 leads through all states."""
    chance = random.Random(states)
    return [
        [(chance.randrange(states) if letter else (state + 1) % states, chance.randrange(4)) for letter in range(4)]
        for state in range(states)
    ]


def random_machine(name: str, states: int) -> str:
    bits = (states - 1).bit_length()
    rows = (
        f"{4 * state + letter}: {{next, out}} = {4 * target + output};"
        for state, row in enumerate(random_table(states))
        for letter, (target, output) in enumerate(row)
    )
    return "\n".join(
        [
            f"module {name}(input clk, input rst, input [1:0] in, output reg [1:0] out);",
            f"reg [{bits - 1}:0] state, next;",
            "always @(posedge clk) state <= rst ? 0 : next;",
            "always @* case ({state, in})",
            *rows,
            "default: {next, out} = 0; endcase endmodule\n",
        ]
    )
