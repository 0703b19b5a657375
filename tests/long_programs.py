"""Seeded programs that are long enough for the tiled scheduler, and helpers to read the result."""

import random

from random_programs import _Writer

import patchplan
from patchplan.compiler import Search
from patchplan.ir.builder import KETS


class _TiledWriter(_Writer):
    """Every kind of statement, but a qubit that lasts is never loaded."""

    def bear(self, qubit):
        for condition in self.branches():
            with self.builder.when(condition):
                self.builder.prepare(qubit, self.rng.choice(list(KETS)))
        self.alive.append(qubit)


def tiled_program(seed):
    return _TiledWriter(random.Random(seed), 8, False, False).write(45)


def on_inputs(qubits, lines):
    names = " ".join(f"q{index}" for index in range(qubits))
    text = "\n".join([f"qubit {names}", f"input {names}", *lines, f"output {names}"])
    return patchplan.parse_program(text)


def dense_rotations(qubits, count, letters="XYZ"):
    """pi/8 rotations that each act on every qubit."""
    pick = random.Random(qubits)
    products = (
        "*".join(f"{pick.choice(letters)}[q{index}]" for index in range(qubits))
        for _ in range(count)
    )
    return on_inputs(qubits, [f"rotate {product} pi/8" for product in products])


def checked(program, layout="auto", *, effort=0, **options):
    options.setdefault("search", Search(effort=effort))
    result = patchplan.compile(program, distance=5, layout=layout, **options)
    assert result.report is not None
    return result.schedule


def tiles(stage):
    return len(stage.grid.rows) * len(stage.grid.columns)


def steps_of(stage, kind):
    """The step of each action of that kind."""
    return [n for n, step in enumerate(stage.steps) for a in step.actions if a.kind == kind]
