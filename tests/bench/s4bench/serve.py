"""Serves a Python model to `s4 learn --sim`, with `reset` and `step` alone."""

import functools
import os
import sys
from collections.abc import Hashable

from .models import named


def main() -> None:
    circuit = named(sys.argv[1])

    @functools.cache
    def answer(state: Hashable, line: bytes) -> tuple[Hashable, bytes]:
        if line == b"reset":
            return circuit.start, b"ok\n"
        state, output = circuit.step(state, int(line.split()[1], 2))
        return state, f"{output:0{circuit.output_bits}b}\n".encode()

    state, rest = circuit.start, b""
    while chunk := os.read(sys.stdin.fileno(), 1 << 16):
        *lines, rest = (rest + chunk).split(b"\n")
        answers = []
        for line in lines:
            state, text = answer(state, line)
            answers.append(text)
        sys.stdout.buffer.write(b"".join(answers))
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
