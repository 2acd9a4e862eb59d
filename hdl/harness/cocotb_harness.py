"""Serves a design to `s4 learn --sim` from any simulator that cocotb 2 drives. Run it with cocotb's Python:

    s4 learn --ins 'request[4]' --outs 'grant[4]' --sim 'python cocotb_harness.py --simulator icarus \\
        --top round_robin --ins request --outs grant hdl/round_robin.v'

The script builds the design in a temporary folder, and cocotb then imports it again as the test module.
"""

import argparse
import json
import os
import signal
import sys
import tempfile
import threading
from pathlib import Path
from typing import Any, TextIO

import cocotb
from cocotb.triggers import Timer

RESET_CYCLES = 2
# Each phase of a cycle is long enough for the design's own delays to pass.
PHASE_NS = 100
DIGITS = {"0": "0", "L": "0", "1": "1", "H": "1"}


class Design:
    def __init__(self, top: Any, settings: dict[str, Any]) -> None:
        self.inputs = [top[name] for name in settings["ins"].split(",") if name]
        self.outputs = [top[name] for name in settings["outs"].split(",")]
        self.clock = top[settings["clock"]]
        name, _, level = settings["reset"].partition("=")
        self.reset_wire, self.active = top[name], int(level or 1)

    def drive(self, digits: str) -> None:
        for port in self.inputs:
            port.value, digits = int(digits[: len(port)], 2), digits[len(port) :]

    async def tick(self) -> None:
        for level in (1, 0):
            self.clock.value = level
            await Timer(PHASE_NS, "ns")

    async def reset(self, edges: int) -> str:
        for port in [self.clock, *self.inputs]:
            port.value = 0
        self.reset_wire.value = self.active
        await Timer(PHASE_NS, "ns")
        for _ in range(edges):
            await self.tick()
        self.reset_wire.value = 1 - self.active
        await Timer(PHASE_NS, "ns")
        return "ok pulse"

    async def step(self, digits: str) -> str:
        self.drive(digits)
        await Timer(PHASE_NS, "ns")
        sampled = "".join(str(port.value) for port in self.outputs)
        await self.tick()
        return "".join(DIGITS.get(digit, "x") for digit in sampled)


def open_pipes(settings: dict[str, Any]) -> tuple[TextIO, TextIO]:
    """They block, so that simulated time stands still while s4 thinks."""
    return open(settings["requests"]), open(settings["answers"], "w", buffering=1)


@cocotb.test()  # type: ignore[untyped-decorator]
async def serve(top: Any) -> None:
    settings = json.loads(os.environ["S4_SETTINGS"])
    design = Design(top, settings)
    # The mark sets an answer apart from what cocotb and the design print.
    requests, answers = open_pipes(settings)
    with requests, answers:
        print("@s4 inputs", sum(map(len, design.inputs)), file=answers)
        for line in requests:
            command, _, digits = line.strip().partition(" ")
            if command == "step":
                answer = await design.step(digits)
            else:
                answer = await design.reset(RESET_CYCLES if command == "reset" else 0)
            print("@s4", answer, file=answers)


def relay(source: Path | int, sink: Path | int) -> None:
    with open(source, "rb", buffering=0) as reader, open(sink, "wb") as writer:
        while chunk := reader.read(1 << 16):
            writer.write(chunk)
            writer.flush()


def main() -> None:
    from cocotb_tools.runner import get_runner

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sources", nargs="+", type=Path)
    parser.add_argument("--simulator", required=True, help="a name that cocotb knows, such as questa, xcelium or nvc")
    parser.add_argument("--top", required=True)
    parser.add_argument("--ins", default="", help="the input ports, in the order of s4's --ins, with no widths")
    parser.add_argument("--outs", required=True, help="the same for the outputs")
    parser.add_argument("--clock", default="clk")
    parser.add_argument("--reset", default="rst", metavar="NAME[=0|1]")
    parser.add_argument("-P", dest="parameters", action="append", default=[], metavar="NAME=VALUE")
    parser.add_argument("--build-option", action="append", default=[], help="as in --build-option=--std=08")
    parser.add_argument("--run-option", action="append", default=[])
    arguments = parser.parse_args()
    # s4 ends a slow copy with SIGTERM, and the folder is to go then too.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())

    with tempfile.TemporaryDirectory() as folder:
        # Many simulators take stdin for their own console, so the protocol goes through named pipes.
        pipes = {name: Path(folder) / name for name in ("requests", "answers")}
        for pipe in pipes.values():
            os.mkfifo(pipe)
        threading.Thread(target=relay, args=(os.dup(0), pipes["requests"]), daemon=True).start()
        threading.Thread(target=relay, args=(pipes["answers"], os.dup(1)), daemon=True).start()
        os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

        runner = get_runner(arguments.simulator)
        common = {
            "hdl_toplevel": arguments.top,
            "build_dir": Path(folder) / "build",
            "parameters": dict(setting.split("=", 1) for setting in arguments.parameters),
            "timescale": ("1ns", "1ps"),
        }
        runner.build(
            sources=[path.resolve() for path in arguments.sources], build_args=arguments.build_option, **common
        )
        settings = json.dumps(vars(arguments) | pipes, default=str)
        runner.test(
            test_module=Path(__file__).stem,
            extra_env={"S4_SETTINGS": settings},
            test_args=arguments.run_option,
            **common,
        )


if __name__ == "__main__":
    main()
