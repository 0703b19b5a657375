"""The checks in force and the records that give their values. Detectors follow from these.

A logical operator is a set of qubits and a parity of records for its sign. It is steered round
each change of the code by multiplying it with checks, or by extending it over qubits just reset.
Each qubit lies in at most two checks of a letter, so both are walks in a graph.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from ..ir.pauli import Letter
from .codes import OTHER, Check, Code, Site, around
from .flows import Flow, Flows
from .rounds import Round, check_round
from .writer import ONE, ZERO, Parity, Writer

# Stands for the missing second check of a qubit on a boundary.
_OUTSIDE: Site = (-1, -1)


@dataclass
class Logical:
    letter: Letter
    qubits: frozenset[Site]
    sign: Parity = ZERO


class Tracker:
    def __init__(self, writer: Writer) -> None:
        self.writer = writer
        self._checks: dict[Site, Check] = {}
        # A check that has not been measured yet, and is random, has no entry.
        self._values: dict[Site, Parity] = {}
        self._latest: dict[Site, int] = {}

    def play(self, codes: Sequence[Code], transitions: Sequence[Round], times: int) -> None:
        """Rounds of the codes. `transitions` run beside a single one, and are left to `cross`."""
        rounds = [*map(check_round, codes), *transitions]
        faces = [face for code in codes for face in code.checks]

        def once() -> None:
            self._latest = self.writer.play(rounds)
            for face in faces:
                value = frozenset((self._latest[face],))
                if face in self._values:
                    self.writer.detector(face, value ^ self._values[face])
                self._values[face] = value

        if times < 4:
            for _ in range(times):
                once()
            return
        once()
        with self.writer.repeat(times - 2):
            once()
            written = self.writer.records
        skipped = self.writer.records - written
        self._values.update({face: frozenset((self._latest[face] + skipped,)) for face in faces})
        once()

    def cross(self, flows: Flows, old: Code, new: Code) -> None:
        """After a round that has measured every check of one code and left another."""
        for face, (letter, qubits) in old.checks.items():
            del self._checks[face]
            if (value := self._values.pop(face, None)) is not None:
                flow = flows.flow(dict.fromkeys(qubits, letter), {})
                self.writer.detector(face, value ^ self.parity(flow))
        for face, check in new.checks.items():
            self._checks[face] = check
            flow = flows.flow({}, dict.fromkeys(check.qubits, check.letter))
            self._values[face] = self.parity(flow)

    def parity(self, flow: Flow) -> Parity:
        """Of a flow through the latest round."""
        return frozenset([self._latest[site] for site in flow.reads] + [ONE] * flow.negative)

    def switch(self, olds: Iterable[Code], new: Code, resets: Mapping[Site, Letter]) -> None:
        """A new check is known if it is an old one times qubits that are reset in its basis."""
        self.writer.reset(resets)
        before = {}
        for face in (face for old in olds for face in old.checks if face in self._checks):
            before[face] = self._checks.pop(face), self._values.pop(face, None)
        for face, check in new.checks.items():
            self._checks[face] = check
            rest = frozenset([q for q in check.qubits if resets.get(q) != check.letter])
            old, value = before.get(face, (None, None))
            if not rest:
                self._values[face] = ZERO
            elif value is not None and old == (check.letter, rest):
                self._values[face] = value

    def hadamard(self, code: Code) -> None:
        self.writer.hadamard(code.qubits)
        for face, (letter, qubits) in code.checks.items():
            self._checks[face] = Check(OTHER[letter], qubits)

    def read(self, bases: Mapping[Site, Letter], logicals: Collection[Logical] = ()) -> None:
        """Read data qubits, and keep the logical operators on those that stay."""
        for basis in OTHER:
            qubits = frozenset(site for site in bases if bases[site] == basis)
            if not qubits:
                continue
            for logical in logicals:
                if logical.letter != basis:
                    self.steer(logical, within=qubits)
            records = self.writer.read(dict.fromkeys(qubits, basis))
            for logical in logicals:
                logical.sign ^= {records[site] for site in logical.qubits & qubits}
                logical.qubits -= qubits
            touched = {face for site in qubits for face in around(site) if face in self._checks}
            for face in sorted(touched):
                self._cut(face, basis, records)

    def _cut(self, face: Site, basis: Letter, records: Mapping[Site, int]) -> None:
        letter, qubits = self._checks.pop(face)
        value = self._values.pop(face, None)
        if letter != basis:
            return
        rest = frozenset([site for site in qubits if site not in records])
        if rest:
            self._checks[face] = Check(letter, rest)
        if value is not None:
            value ^= {records[site] for site in qubits - rest}
            if rest:
                self._values[face] = value
            else:
                self.writer.detector(face, value, time=0.5)

    def steer(
        self, logical: Logical, *, within: frozenset[Site], onto: frozenset[Site] = frozenset()
    ) -> None:
        """Multiply by checks until, of the qubits `within`, it holds just those of `onto`."""
        wrong = (logical.qubits & within) ^ onto
        if not wrong:
            return
        chosen: set[Site] = set()
        for face, (qubit, parent) in self._forest(within, logical.letter).items():
            if (qubit in wrong) != (parent in chosen):
                chosen.add(face)
        qubits, sign = set(logical.qubits), set(logical.sign)
        for face in chosen:
            qubits ^= self._checks[face].qubits
            # Only a patch fresh in the other basis has unknown checks, and this sign is moot there.
            sign ^= self._values.get(face, ZERO)
        assert qubits & within == onto, "the checks do not lead there"
        logical.qubits, logical.sign = frozenset(qubits), frozenset(sign)

    def extend(self, logicals: Iterable[Logical], resets: Mapping[Site, Letter]) -> None:
        """Extend each over qubits reset in its basis, until it commutes with the new checks.

        Where those reach no boundary, as in a merge, all end on one check. Any two then commute.
        """
        forests = {
            letter: self._forest([site for site in resets if resets[site] == letter], other)
            for letter, other in OTHER.items()
        }
        for logical in logicals:
            forest, qubits = forests[logical.letter], set(logical.qubits)
            clashing: set[Site] = set()
            for site in logical.qubits:
                clashing.symmetric_difference_update(self._faces(site, OTHER[logical.letter]))
            for face in clashing:
                while face in forest:
                    qubit, face = forest[face]
                    qubits ^= {qubit}
            logical.qubits = frozenset(qubits)

    def _faces(self, qubit: Site, letter: Letter) -> list[Site]:
        checks = self._checks
        return [face for face in around(qubit) if face in checks and checks[face].letter == letter]

    def _forest(self, qubits: Iterable[Site], letter: Letter) -> dict[Site, tuple[Site, Site]]:
        """Checks joined by these qubits: for each but the roots, a qubit and the check beyond it.

        Parents come first, and the outside is a root wherever it can be reached.
        """
        links = defaultdict(list)
        for qubit in sorted(qubits):
            one, other, *_ = *self._faces(qubit, letter), _OUTSIDE, _OUTSIDE
            links[one].append((qubit, other))
            links[other].append((qubit, one))
        forest, seen = {}, set()
        for root in (_OUTSIDE, *links):
            queue = deque([] if root in seen else [root])
            seen.add(root)
            while queue:
                parent = queue.popleft()
                for qubit, face in links.get(parent, ()):
                    if face not in seen:
                        seen.add(face)
                        forest[face] = qubit, parent
                        queue.append(face)
        return forest
