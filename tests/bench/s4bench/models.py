"""Plain Python models of the benchmark circuits and protocols, for AALpy to learn and for s4 to simulate."""

import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .designs import Design, random_table


@dataclass
class Model:
    input_bits: int
    start: Hashable
    step: Callable[[Any, int], tuple[Hashable, int]]
    """The next state and the output."""
    output_bits: int
    used_inputs: int | None = None
    """How many input codes differ, if the others repeat them."""


def first_from(start: int, requests: int, clients: int) -> int | None:
    for offset in range(clients):
        client = (start + offset) % clients
        if requests >> client & 1:
            return client
    return None


def model(design: Design) -> Model:
    clients = design.size

    def round_robin(pointer: int, requests: int) -> tuple[int, int]:
        winner = first_from(pointer, requests, clients)
        return (pointer, 0) if winner is None else ((winner + 1) % clients, 1 << winner)

    def hold(state: tuple[int, int], letter: int) -> tuple[tuple[int, int], int]:
        pointer, grant = state
        return (state if grant & ~(letter >> clients) else round_robin(pointer, letter % (1 << clients))), grant

    def least_recent(order: tuple[int, ...], requests: int) -> tuple[tuple[int, ...], int]:
        for place, client in enumerate(order):
            if requests >> client & 1:
                return (*order[:place], *order[place + 1 :], client), 1 << client
        return order, 0

    if design.family == "random":
        rows = random_table(design.size)
        return Model(2, 0, lambda state, letter: rows[state][letter], 2)
    return {
        "fixed_priority": Model(clients, 0, lambda state, requests: (state, requests & -requests), clients),
        "round_robin": Model(clients, 0, round_robin, clients),
        "hold": Model(2 * clients, (0, 0), hold, clients),
        "least_recently_granted": Model(clients, tuple(range(clients)), least_recent, clients),
    }[design.family]


def protocol(path: Path, left_out: tuple[int, ...] = ()) -> Model:
    """A Mealy machine in AALpy's DOT form, without the inputs at the positions `left_out`.

    Inputs and outputs are numbered in sorted order, and spare input codes wrap around.
    """
    text = path.read_text()
    edges = re.findall(r'(\w+)\s*->\s*(\w+)\s*\[label="\s*([^"/]+?)\s*/\s*([^"]*?)\s*"', text)
    start = re.findall(r"__start\w*\s*->\s*(\w+)", text)[0]
    inputs = [name for at, name in enumerate(sorted({edge[2] for edge in edges})) if at not in left_out]
    outputs = sorted({edge[3] for edge in edges})
    rows = {(state, name): (target, outputs.index(output)) for state, target, name, output in edges}
    return Model(
        input_bits=(len(inputs) - 1).bit_length(),
        start=start,
        step=lambda state, letter: rows[state, inputs[letter % len(inputs)]],
        output_bits=(len(outputs) - 1).bit_length(),
        used_inputs=len(inputs),
    )


def named(name: str) -> Model:
    """A circuit such as `hold_4`, or a DOT file. `FILE:2,5` leaves out those inputs of the file."""
    path, _, left_out = name.partition(":")
    if path.endswith(".dot"):
        return protocol(Path(path), tuple(int(at) for at in left_out.split(",") if at))
    family, _, size = name.rpartition("_")
    return model(Design(family, int(size)))


def equals(circuit: Model, start: Hashable, step: Callable[[Any, int], tuple[Hashable, int]], letters: int) -> bool:
    """Whether another machine behaves like the model on the first `letters` inputs, by a search of their product."""
    pending = [(circuit.start, start)]
    seen = set(pending)
    while pending:
        own, other = pending.pop()
        for letter in range(letters):
            (own_next, own_output), (other_next, other_output) = circuit.step(own, letter), step(other, letter)
            if own_output != other_output:
                return False
            if (own_next, other_next) not in seen:
                seen.add((own_next, other_next))
                pending.append((own_next, other_next))
    return True
