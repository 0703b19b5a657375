"""Random designs for MLTI, all designs in small ranges, and a noisy simulation of a program."""

import itertools
import math

import numpy as np
from dense_oracle import MATRICES, MINUS, PLUS, kraus_operators

from patchplan.accounting import StateCost
from patchplan.accounting.states import input_angle
from patchplan.ir import operations as ops
from patchplan.protocols.mlti_chain import GROUP_NAMES, pumped_angle, t_groups
from patchplan.protocols.search.designs import Design, LevelDesign

T = math.pi / 8


def t_state(infidelity, qubit_cycles):
    return StateCost(name=f"{infidelity:g}", infidelity=infidelity, qubit_cycles=qubit_cycles)


def kinds_of_t_state(k, pumped, group):
    return sorted({"pump", *(GROUP_NAMES.get(n, "fusion") for n in t_groups(k - pumped, group))})


def random_design(rng, *, chained, most_k=8, errors=(-9, -5)):
    k = rng.randint(2, 5)
    levels = [LevelDesign(k=k, dx=rng.randint(3, 6), dz=3 * k)]
    for _ in range(rng.randint(1, 2)):
        k, dz = rng.randint(1 if chained else 2, most_k), rng.randint(5, 13)
        pumped, group = (rng.randint(1, min(k, 2)), rng.randint(1, 3)) if chained else (k, 1)
        states = {
            kind: t_state(10 ** rng.uniform(*errors), rng.uniform(1e3, 1e5))
            for kind in kinds_of_t_state(k, pumped, group)
        }
        sizes = {"dx": rng.randint(4, dz), "dz": dz, "group_dz": dz + rng.randint(0, 4)}
        levels.append(LevelDesign(k=k, pumped=pumped, group=group, t_states=states, **sizes))
    return Design(chained=chained, levels=tuple(levels))


def every_published_design(radians, setting, levels):
    """Each with the most that one fused patch's X errors, which `paper` leaves out, would add."""
    ranges, noise = setting.ranges, setting.noise
    for k, dx in itertools.product(ranges.k, ranges.distances):
        if dx <= 3 * k:
            yield (LevelDesign(k=k, dx=dx, dz=3 * k),), 0.0
    for k in ranges.k if levels > 1 else ():
        alpha = input_angle(radians, k)
        if k == 1 or abs(alpha - T) >= ranges.delta:
            continue
        weight = k * (math.sin(2 * radians) / math.sin(2 * alpha)) ** 2
        below = list(every_published_design(T - alpha, setting, levels - 1))
        for dx, dz in itertools.combinations_with_replacement(ranges.distances, 2):
            own = (dz + 2) * noise.x_error(dx, k * dz + k - 1) * math.sin(2 * radians) ** 2
            for state, (lower, hidden) in itertools.product(setting.t_states, below):
                top = LevelDesign(k=k, dx=dx, dz=dz, pumped=k, t_states={"pump": state})
                yield (*lower, top), max(own, weight * hidden)


def every_chain_of_two_levels(radians, setting):
    ranges = setting.ranges
    firsts = [levels[0] for levels, _ in every_published_design(radians, setting, 1)]
    yield from ((first,) for first in firsts)
    sizes = list(itertools.combinations_with_replacement(ranges.distances, 2))
    for k, pumped, group in itertools.product(ranges.k, (1, 2, 3), (1, 2, 3)):
        if k == 1 or pumped > k or abs(pumped_angle(radians, k, pumped) - T) >= ranges.delta:
            continue
        kinds = kinds_of_t_state(k, pumped, group)
        if group > 1 and t_groups(k - pumped, group) == t_groups(k - pumped, group - 1):
            continue
        choices = itertools.product(setting.t_states, repeat=len(kinds))
        further = (0, 1, 2, 4) if group > 1 else (0,)
        for states, (dx, dz), more in itertools.product(choices, sizes, further):
            top = LevelDesign(
                k=k,
                dx=dx,
                dz=dz,
                pumped=pumped,
                group=group,
                group_dz=dz + more,
                t_states=dict(zip(kinds, states, strict=True)),
            )
            yield from ((first, top) for first in firsts)


def noisy_ket(radians, error):
    ket = math.cos(radians) * PLUS + 1j * math.sin(radians) * MINUS
    pure = np.outer(ket, ket.conj())
    return (1 - error) * pure + error * MATRICES["Z"] @ pure @ MATRICES["Z"]


def noisy_outputs(program, t_errors, group_error):
    """Each stage's accepted density matrix and acceptance, from dense matrices on every branch."""
    done = {}
    for stage in program.stages:
        qubits = [*stage.outputs, *(q for q in stage.qubits if q not in stage.outputs)]
        start = np.zeros((2 ** len(qubits),) * 2, dtype=complex)
        start[0, 0] = 1
        branches = [({}, start)]
        for operation in stage.operations:
            if isinstance(operation, ops.Load | ops.Inject):
                born = _born(operation, done, t_errors.get(stage.name), group_error)
                branches = [
                    (bits, _place(rho, born, operation.qubit, qubits)) for bits, rho in branches
                ]
                continue
            name, kraus, after = ops.bit_written(operation), kraus_operators(operation, qubits), []
            for bits, rho in branches:
                holds = operation.condition.holds(bits)
                parts = [(v, m @ rho @ m.conj().T) for v, m in kraus] if holds else [(0, rho)]
                after += [({**bits, name: value}, part) for value, part in parts]
            branches = after
        rest = 2 ** (len(qubits) - 1)
        output = np.einsum("aibi->ab", sum(rho for _, rho in branches).reshape(2, rest, 2, rest))
        done[stage.name] = output / np.trace(output).real, np.trace(output).real
    return done


def _born(operation, done, t_error, group_error):
    if isinstance(operation, ops.Inject):
        basis = np.array([PLUS, MINUS])
        group = basis @ noisy_ket(operation.angle.radians, group_error) @ basis.T
        return basis.T @ group**operation.groups @ basis
    return done[operation.source][0] if operation.source else noisy_ket(T, t_error)


def _place(rho, state, qubit, qubits):
    """The qubit is free, and so in |0>."""
    before = 2 ** qubits.index(qubit)
    shape = (before, 2, len(rho) // before // 2) * 2
    others = rho.reshape(shape)[:, 0, :, :, 0, :]
    return np.einsum("acdf,be->abcdef", others, state).reshape(rho.shape)
