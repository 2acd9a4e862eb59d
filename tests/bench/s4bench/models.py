"""Plain Python models of the benchmark circuits, for AALpy to learn."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

from .designs import Design, random_table


@dataclass
class Model:
    input_bits: int
    start: Hashable
    step: Callable[[Any, int], tuple[Hashable, int]]
    """The next state and the output."""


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
        return Model(2, 0, lambda state, letter: rows[state][letter])
    return {
        "fixed_priority": Model(clients, 0, lambda state, requests: (state, requests & -requests)),
        "round_robin": Model(clients, 0, round_robin),
        "hold": Model(2 * clients, (0, 0), hold),
        "least_recently_granted": Model(clients, tuple(range(clients)), least_recent),
    }[design.family]
