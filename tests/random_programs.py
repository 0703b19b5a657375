"""Seeded random programs, and the floor plans that they are tried on."""

import random

from patchplan.compiler import Search
from patchplan.ir.angle import Angle
from patchplan.ir.builder import KETS, ProgramBuilder
from patchplan.ir.condition import ALWAYS, join
from patchplan.ir.pauli import Pauli
from patchplan.layouts.floor_plan_text import parse_floor_plan
from patchplan.layouts.rules import Rules

DRAWN_PLANS = {
    "ring": "* ? . ? *\n. . . . .\n? . ! . ?\n. . . . .\n* ? . ? *",
    "open": "* . . . *\n. . . . .\n. . . . .\n* . . . *",
    "one lane": "? ? ? ? ? ? *\n. . . . . . .\n* ? ? ? ? ? *",
    "half tiles": "columns: d/2\nrows: d/2\n"
    + "* * . . ? ? ? ? . . * *\n" * 2
    + ". . . . . . . . . . . .\n" * 2
    + "? ? . . ? ? ? ? . . ? ?\n" * 2
    + "* * . . ! ! ? ? . . * *\n" * 2,
    "uneven": "columns: d 2 d d 3 d d\nrows: d 1 d d d\n"
    + "* . ? . . ? *\n. . . . . . .\n. . . . . . .\n? . ? . . ? ?\n* . ! . . ? *",
}


def random_program(seed, *, max_qubits=4, length=12, sizes=False, fusions=True):
    return _Writer(random.Random(seed), max_qubits, sizes, fusions).write(length)


class _Writer:
    def __init__(self, rng, max_qubits, sizes, fusions):
        self.rng, self.sizes, self.fusions = rng, sizes, fusions
        self.builder = ProgramBuilder()
        self.names = [f"q{index}" for index in range(rng.randint(2, max_qubits))]
        self.alive, self.bits = [], []

    def write(self, length):
        rng, builder = self.rng, self.builder
        for name in self.names:
            if self.sizes:
                builder.qubit(name, dx=rng.choice([3, 5]), dz=rng.choice([3, 6]))
            else:
                builder.qubit(name)
            if rng.random() < 0.4:
                builder.input(name)
                self.alive.append(name)
        choices = [self.measure] * 4 + [self.rotate] * 4 + [self.correct, self.read, self.rare]
        for _ in range(rng.randint(1, length)):
            free = [name for name in self.names if name not in self.alive]
            if free and (not self.alive or rng.random() < 0.4):
                self.bear(rng.choice(free))
            else:
                rng.choice(choices)()
        builder.output(*self.alive)
        return builder.build()

    def condition(self, chance=0.3):
        rng = self.rng
        if not self.bits or rng.random() > chance:
            return ALWAYS
        chosen = rng.sample(self.bits, min(len(self.bits), rng.randint(1, 2)))
        return join(rng.choice("&^|"), [~bit if rng.random() < 0.3 else bit for bit in chosen])

    def pauli(self, qubits=None):
        rng = self.rng
        qubits = qubits or rng.sample(self.alive, rng.randint(1, len(self.alive)))
        return Pauli({qubit: rng.choice("XYZ") for qubit in qubits}, rng.random() < 0.5)

    def angle(self):
        rng = self.rng
        if rng.random() < 0.1:
            return rng.choice([Angle.of_radians(rng.uniform(-2, 2)), Angle.of_pi(1, 3)])
        return Angle.of_pi(rng.choice([1, -1, 3, -5]), 2 ** rng.choice([1, 2, 3, 3, 4, 5, 9]))

    def branches(self):
        condition = self.condition(0.2)
        return [condition] if condition == ALWAYS else [condition, ~condition]

    def bear(self, qubit):
        for condition in self.branches():
            with self.builder.when(condition):
                if self.rng.random() < 0.6:
                    self.builder.prepare(qubit, self.rng.choice(list(KETS)))
                else:
                    self.builder.load(qubit, self.angle(), axis=self.rng.choice("ZZY"))
        self.alive.append(qubit)

    def read(self):
        qubit = self.alive.pop(self.rng.randrange(len(self.alive)))
        for condition in self.branches():
            with self.builder.when(condition):
                self.bits.append(self.builder.read(self.pauli([qubit])))

    def measure(self):
        with self.builder.when(self.condition()):
            self.bits.append(self.builder.measure(self.pauli()))

    def rotate(self):
        with self.builder.when(self.condition()):
            self.builder.rotate(self.pauli(), self.angle())

    def correct(self):
        self.builder.correct(self.pauli(), when=self.condition(0.9))

    def rare(self):
        rng, builder = self.rng, self.builder
        kind = rng.choice(["hadamard", "random", "require", "resize", "fuse"])
        if kind == "hadamard":
            with builder.when(self.condition()):
                builder.hadamard(rng.choice(self.alive))
        elif kind == "random":
            self.bits.append(builder.random())
        elif kind == "require":
            builder.require(self.condition(1))
        elif kind == "resize" and self.sizes:
            builder.resize(rng.choice(self.alive), dx=rng.randint(3, 6), dz=rng.randint(3, 6))
        elif kind == "fuse" and self.fusions and len(self.alive) > 1:
            members = rng.sample(self.alive, rng.randint(2, len(self.alive)))
            for member in members:
                builder.resize(member, dx=3, dz=rng.choice([3, 5]))
            builder.fuse(*members)
            self.alive = [name for name in self.alive if name not in members[1:]]


LAYOUTS = ("auto", "comb", "lane", "blocks", *DRAWN_PLANS)
DISTANCE = 6


def random_case(seed):
    """A program, and the options to compile it with. Seeds cycle through plans and rules."""
    name = LAYOUTS[seed % len(LAYOUTS)]
    turn = seed // len(LAYOUTS)
    # A fused patch may be longer than a small plan has room for.
    program = random_program(seed, sizes=seed % 4 == 0, fusions=name in ("auto", "comb"))
    layout = parse_floor_plan(DRAWN_PLANS[name], distance=DISTANCE) if name in DRAWN_PLANS else name
    rules = Rules(name=("twists", "css")[turn % 2], reaction_cycles=(0, 0, 4)[turn // 2 % 3])
    search = Search(effort=0.02 * (turn % 5 == 0))
    return program, {"distance": DISTANCE, "layout": layout, "rules": rules, "search": search}
