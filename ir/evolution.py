"""What each operation does to the branches of a run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from .arithmetic import Arithmetic, Array, squared_norms
from .branches import MAX_WORK, WORK_PER_OPERATION, Branches, Factor, too_large
from .condition import ALWAYS
from .errors import InputError, TooLargeError
from .operations import (
    Birth,
    Coin,
    Correct,
    Fuse,
    Hadamard,
    Inject,
    Load,
    Measure,
    Operation,
    Prepare,
    Read,
    Require,
    Resize,
    Rotate,
    bit_written,
)
from .pauli import Pauli
from .registers import Expressions
from .state import State


def reference_of(qubit: str) -> str:
    """The name of an input's partner in a Choi state. No program can declare it."""
    return f"{qubit}'"


class LifetimeError(InputError):
    """A use of a free qubit, or a birth on a live one. A `Program` never causes it."""

    def __init__(self, cause: str, index: int) -> None:
        super().__init__(cause, "follow the qubit's births and reads on every branch")
        self.index = index


class Evolution:
    """Runs a list of operations on every branch. Use it inside `arithmetic.active()`.

    `loaded` replaces the states of loads, by the operation's index. `joint` holds the outputs
    of the sources that are loaded output by output. The bits in `keep` stay in the registers.
    """

    def __init__(
        self,
        operations: Sequence[Operation],
        arithmetic: Arithmetic,
        *,
        keep: Collection[str] = (),
        loaded: Mapping[int, State] | None = None,
        joint: Mapping[str, State] | None = None,
        max_work: int = MAX_WORK,
    ) -> None:
        if len(operations) * WORK_PER_OPERATION > max_work:
            raise too_large(f"it has {len(operations):,} operations")
        self.operations = operations
        self.arithmetic = arithmetic
        self.branches = Branches(arithmetic, max_work)
        self.run_probabilities = [0.0] * len(operations)
        self.rarest_outcome = 1.0
        self._keep = frozenset(keep)
        self._loaded = loaded or {}
        self._joint = joint or {}
        self._joint_loads: Counter[tuple[str, str]] = Counter()
        self._expressions = Expressions(self.branches.registers)
        expect = self._expressions.expect
        self._conditions = [
            None if op.condition == ALWAYS else expect(op.condition) for op in operations
        ]
        self._claims = {
            index: expect(op.claim)
            for index, op in enumerate(operations)
            if isinstance(op, Require)
        }
        self._expressions.settle_constants()
        # The branches on which the current operation runs, and its outcome on each.
        self.running: Array = np.ones(1, bool)
        self._outcomes: Array = np.zeros(1, bool)

    def add_input(self, qubit: str, state: State | None = None) -> None:
        """An input in a given state, or else maximally entangled with its reference."""
        if state is None:
            self.branches.add([qubit, reference_of(qubit)], self.arithmetic.unit([1, 0, 0, 1]))
        else:
            self.running = np.ones(len(self.branches), bool)
            self.branches.add([qubit], self._unravel(state))

    def alive(self, qubit: str) -> Array:
        if qubit not in self.branches.factor_of:
            return np.zeros(len(self.branches), bool)
        return ~self.branches.registers["free", qubit]

    def run(self) -> None:
        for index in range(len(self.operations)):
            self.step(index)

    def step(self, index: int) -> None:
        branches, operation = self.branches, self.operations[index]
        if not len(branches):
            return
        node, take = self._conditions[index], self._expressions.take
        self.running = np.ones(len(branches), bool) if node is None else take(node)
        self._outcomes = np.zeros(len(branches), bool)
        self.run_probabilities[index] = float(branches.weights[self.running, 0].sum())
        try:
            branches.charge()
            if isinstance(operation, Require):
                self.select(np.flatnonzero(take(self._claims[index]) | ~self.running))
            elif self.running.any() and not isinstance(operation, Resize):
                self._check_lifetimes(index, operation)
                self._apply(index, operation)
            if (name := bit_written(operation)) is not None:
                self._expressions.write(name, self._outcomes)
                if name in self._keep:
                    branches.registers[name] = self._outcomes
            self.after(index)
        except TooLargeError as error:
            raise TooLargeError(error.cause, error.remedy, operation.place) from None
        if branches.registers.forgot or isinstance(operation, Measure | Read | Coin | Fuse):
            branches.merge()

    def after(self, index: int) -> None:
        """A hook for noise, called while `running` still describes the operation."""

    def select(self, rows: Array) -> None:
        self.branches.select(rows)
        self.running, self._outcomes = self.running[rows], self._outcomes[rows]

    def _check_lifetimes(self, index: int, operation: Operation) -> None:
        born = isinstance(operation, Birth)
        for qubit in operation.qubits:
            if ("free", qubit) in self.branches.registers:
                wrong = bool((self.alive(qubit)[self.running] == born).any())
            else:
                wrong = (qubit in self.branches.factor_of) == born
            if wrong:
                fault = "already holds a state" if born else "holds no state"
                raise LifetimeError(f"qubit '{qubit}' {fault} on some branch", index)

    def _apply(self, index: int, operation: Operation) -> None:
        match operation:
            case Load(qubit, source=str(source), source_output=str(output)):
                self._load_joint(qubit, source, output, self._loaded.get(index))
            case Birth(qubit):
                given = self._loaded.get(index)
                self._bear(qubit, self._unravel(given) if given else self.born_state(operation))
            case Correct(pauli):
                self.flip(pauli, self._rows())
            case Rotate(pauli, angle):
                factor, rows = self.branches.join(pauli.qubits), self._rows()
                cos, sin = self.arithmetic.cos_sin(angle)
                turned = factor.flipped(pauli.letters, rows) * (sin * _sign(pauli) * 1j)
                factor.amplitudes[rows] = factor.amplitudes[rows] * cos + turned
            case Hadamard(qubit):
                factor, rows = self.branches.factor_of[qubit], self._rows()
                both = factor.flipped({qubit: "X"}, rows) + factor.flipped({qubit: "Z"}, rows)
                factor.amplitudes[rows] = both * self.arithmetic.root(0.5)
            case Measure(pauli):
                self._measure(pauli)
            case Read(pauli):
                self._read(pauli)
            case Fuse(members):
                for member in members[1:]:
                    self._fuse(members[0], member)
            case Coin():
                ones = self.split(2) == 1
                self.branches.weights[self.running] /= 2
                self._outcomes = ones

    def _rows(self) -> Array | slice:
        return slice(None) if self.running.all() else self.running

    def flip(self, pauli: Pauli, rows: Array | slice) -> None:
        for factor in self.branches.holding(pauli.qubits):
            factor.amplitudes[rows] = factor.flipped(pauli.letters, rows)

    def split(self, ways: int) -> Array:
        """Copy each running branch, and say which copy each branch now is."""
        everyone, chosen = np.arange(len(self.branches)), np.flatnonzero(self.running)
        self.select(np.concatenate([everyone, *[chosen] * (ways - 1)]))
        return np.repeat(np.arange(ways), [len(everyone), *[len(chosen)] * (ways - 1)])

    def born_state(self, birth: Birth) -> Array:
        match birth:
            case Prepare(_, basis, negative):
                return self.arithmetic.eigenstate(basis, negative)
            case Inject(_, angle, groups):
                cos, sin = self.arithmetic.cos_sin(angle)
                plus, minus = cos**groups, sin**groups * (1, 1j, -1, -1j)[groups % 4]
                self.branches.weights[self.running] *= float(abs(plus) ** 2 + abs(minus) ** 2)
                larger = max(abs(plus), abs(minus))
                if not larger:
                    raise too_large("the injection is too unlikely to succeed")
                return self.arithmetic.unit([(plus + minus) / larger, (plus - minus) / larger])
            case Load(_, angle, axis) if angle is not None:
                return self.arithmetic.rotation_state(angle, axis)
        raise TypeError(f"no state is stated by {birth!r}")

    def _unravel(self, state: State) -> Array:
        """One vector per branch; a mixture makes a branch of each of its parts."""
        vectors = self.arithmetic.array(state.vectors)
        shares = squared_norms(vectors)
        copies = self.split(len(vectors))
        probabilities = (shares / shares.sum()).astype(float)
        self.branches.weights[self.running] *= probabilities[copies][self.running, None]
        per_branch: Array = (vectors / self.arithmetic.root(shares)[:, None])[copies]
        return per_branch

    def _bear(self, qubit: str, vectors: Array) -> None:
        branches, running = self.branches, self.running
        free = ~(self.alive(qubit) | running)
        if qubit not in branches.factor_of and not free.any():
            branches.add([qubit], vectors)
            return
        if qubit not in branches.factor_of:
            branches.add([qubit], self.arithmetic.array([1, 0]))
        factor = branches.factor_of[qubit]
        blocks = factor.around(qubit)
        vectors = np.broadcast_to(vectors, (len(branches), 2))[running]
        blocks[running] = blocks[running][:, :, :1] * vectors[:, None, :, None]
        factor.amplitudes = blocks.reshape(len(branches), -1)
        self._mark_free(qubit, free)

    def _load_joint(self, qubit: str, source: str, output: str, given: State | None) -> None:
        run = self._joint_loads[source, output]
        self._joint_loads[source, output] += 1
        state = self._joint[source]
        waiting = {name: f"{source}[{name}] {run}" for name in state.qubits}
        if waiting[output] not in self.branches.factor_of:
            self.branches.add(list(waiting.values()), self._unravel(state))
        if given is None:
            self.branches.rename(waiting[output], qubit)
        else:
            self._bear(qubit, self._unravel(given))

    def _mark_free(self, qubit: str, free: Array) -> None:
        registers = self.branches.registers
        if free.any() and not free.all():
            registers["free", qubit] = free
            return
        if ("free", qubit) in registers:
            del registers["free", qubit]
        if free.any():
            self.branches.remove(qubit)

    def _measure(self, pauli: Pauli) -> None:
        factor, rows = self.branches.join(pauli.qubits), self._rows()
        before, image = factor.amplitudes[rows], factor.flipped(pauli.letters, rows)
        parts = [before + image, before - image]
        self._collapse(factor, parts[:: _sign(pauli)], 4)

    def _read(self, pauli: Pauli) -> None:
        ((qubit, letter),) = pauli.letters.items()
        factor = self.branches.factor_of[qubit]
        blocks = factor.around(qubit)[self._rows()]
        low, high = blocks[:, :, 0], blocks[:, :, 1]
        high = high * -1j if letter == "Y" else high
        parts = [low, high] if letter == "Z" else [low + high, low - high]
        self._collapse_and_free(factor, qubit, parts[:: _sign(pauli)], 1 if letter == "Z" else 2)

    def _fuse(self, first: str, other: str) -> None:
        if not self.running.any():
            return
        factor, rows = self.branches.join([first, other]), self._rows()
        even = factor.amplitudes[rows] + factor.flipped({first: "X", other: "X"}, rows)
        kept = replace(factor, amplitudes=even).around(other)[:, :, 0]
        self._collapse_and_free(factor, other, [kept], 2)

    def _collapse_and_free(
        self, factor: Factor, qubit: str, parts: list[Array], scale: int
    ) -> None:
        padded = [np.stack([part, part * 0], axis=2).reshape(len(part), -1) for part in parts]
        self._collapse(factor, padded, scale)
        if len(self.branches):
            self._mark_free(qubit, ~self.alive(qubit) | self.running)

    def _collapse(self, factor: Factor, parts: list[Array], scale: int) -> None:
        """Replace each running branch by those of its parts that are more than rounding noise.

        A part's squared norm is `scale` times its probability, and its position is its outcome.
        """
        chosen, idle = np.flatnonzero(self.running), np.flatnonzero(~self.running)
        vectors = np.concatenate(parts)
        norms = squared_norms(vectors)
        real = np.flatnonzero(norms > scale * self.arithmetic.resolution**2)
        norms = norms[real]
        probabilities = norms.astype(float) / scale
        self.select(np.concatenate([chosen[real % len(chosen)], idle]))
        factor.amplitudes[: len(real)] = vectors[real] * (1 / self.arithmetic.root(norms))[:, None]
        self.branches.weights[: len(real)] *= probabilities[:, None]
        self._outcomes[: len(real)] = real >= len(chosen)
        self.rarest_outcome = float(probabilities.min(initial=self.rarest_outcome))


def _sign(pauli: Pauli) -> int:
    return -1 if pauli.negative else 1
