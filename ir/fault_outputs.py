"""How much of each branch's output is wrong, judged against the branches that had no fault."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .arithmetic import Array, orthogonal_parts, squared_norms
from .branches import Branches
from .registers import rows_as_tuples
from .state import State

# Rounded angles leave branches this far apart, and are no reason to call an output mixed.
PURE_INFIDELITY = 1e-24


def wrong_shares(
    branches: Branches, outputs: Sequence[str], references: Sequence[str], bits: Sequence[str]
) -> tuple[Array, dict[str, Array]]:
    """One infidelity per branch: of all outputs together, and of each that has one of its own.

    The first column of the weights is the probability without faults. A branch whose `bits` never
    occur without faults is wholly wrong.
    """
    faultless = branches.weights[:, 0]
    values = rows_as_tuples(branches.registers, bits)
    ideal_row = {values[row]: row for row in np.argsort(faultless) if faultless[row]}
    partners = np.array([ideal_row.get(value, row) for row, value in enumerate(values)], int)
    strangers = np.array([value not in ideal_row for value in values])

    def vectors_and_targets(*qubits: str) -> tuple[Array, Array]:
        state = State(qubits, branches.arithmetic, branches.factors, faultless)
        blocks = state.branch_vectors
        largest = blocks[np.arange(len(blocks)), np.argmax(squared_norms(blocks), axis=1)]
        units = largest / branches.arithmetic.root(squared_norms(largest))[:, None]
        return blocks, units[partners][:, None, :]

    def shares_of(wrong_parts: Array) -> Array:
        return np.where(strangers, 1.0, squared_norms(wrong_parts).sum(axis=1).astype(float))

    blocks, targets = vectors_and_targets(*outputs, *references)
    by_output = {}
    for position, qubit in enumerate(outputs):
        own = [qubit, *(name for name in references if name[:-1] == qubit)]
        shares = shares_of(orthogonal_parts(*vectors_and_targets(*own)))
        if shares @ faultless <= PURE_INFIDELITY * faultless.sum():
            by_output[qubit] = shares
        elif not references and _is_flat(targets[~strangers]):
            by_output[qubit] = shares_of(_with_z_at(position, blocks * targets.conj()))
    return shares_of(orthogonal_parts(blocks, targets)), by_output


def _is_flat(vectors: Array) -> bool:
    """Whether all amplitudes have one size, so that patterns of Zs on a vector make a basis."""
    return bool(np.allclose(abs(vectors.astype(complex)) ** 2 * vectors.shape[-1], 1, 0, 1e-12))


def _with_z_at(position: int, ratios: Array) -> Array:
    """The part with a Z on one qubit, given each amplitude times the conjugate of a flat target."""
    rows, traced, size = ratios.shape
    halves = ratios.reshape(rows, traced, 1 << position, 2, -1)
    odd: Array = (halves[:, :, :, 0] - halves[:, :, :, 1]) * (size / 2) ** 0.5
    return odd.reshape(rows, traced, -1)
