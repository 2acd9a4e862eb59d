"""Round robins from migen and PyMTL: n clients must give n states, and ABC must prove the Verilog equivalent."""

import sys

from .designs import FOREIGN, Design
from .tools import learn, table


def row(design: Design) -> list[object]:
    learned = design.path(".learned.v")
    report = learn(design.netlist(), "-o", learned).report
    if (report["states"], report["assurance"]) != (design.size, "proved") or not design.matches(learned):
        sys.exit(f"{design.name} is not learned correctly: {report}")
    return [design.name, report["states"], "equivalent"]


if __name__ == "__main__":
    table(["design", "states", "ABC"], (row(Design(family, size)) for family in FOREIGN for size in (2, 4, 8)))
