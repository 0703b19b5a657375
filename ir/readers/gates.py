"""The built-in gates, as Cliffords and Pauli rotations on qubits 0, 1, ...

The matrices are Qiskit's. Global phases are kept, since a control makes them matter.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from ..angle import Angle
from .circuit import Gate, rotation

Gates = list[Gate]
PI = Angle.of_pi(1)


def half(angle: Angle) -> Angle:
    if angle.pi_times is None:
        return Angle.of_radians(angle.inexact_radians / 2)
    return Angle(angle.pi_times / 2)


def moved(gates: Iterable[Gate], *qubits: int) -> Gates:
    return [gate.on(qubits) for gate in gates]


def inverse(gates: Gates) -> Gates:
    return [
        rotation(gate.letters, gate.qubits, -gate.angle) if gate.kind == "rotate" else gate
        for gate in reversed(gates)
    ]


def controlled(gates: Gates, controls: int = 1) -> Gates:
    """The controls come first, and the gates' own qubits move up."""
    for _ in range(controls):
        shifted = [gate._replace(qubits=tuple(q + 1 for q in gate.qubits)) for gate in gates]
        gates = [part for gate in shifted for part in _under_control(gate)]
    return gates


def _under_control(gate: Gate) -> Gates:
    match gate.kind:
        case "h":
            return moved(CH, 0, *gate.qubits)
        case "cx":
            return moved(CCX, 0, *gate.qubits)
        case "swap":
            return moved(CSWAP, 0, *gate.qubits)
    angle = half(gate.angle)
    return [
        rotation(gate.letters, gate.qubits, angle),
        rotation("Z" + gate.letters, (0, *gate.qubits), -angle),
    ]


def as_rotations(gate: Gate) -> Gates:
    """The gate by rotations alone, up to a global phase."""
    match gate.kind:
        case "h":
            return moved(_about("Z", PI) + _about("Y", half(PI)), *gate.qubits)
        case "cx":
            return [part.on(gate.qubits) for part in controlled(X) if part.qubits]
        case "swap":
            return [rotation(letter * 2, gate.qubits, Angle.at_level(2)) for letter in "XYZ"]
    return [gate]


def _about(letters: str, angle: Angle) -> Gates:
    return [rotation(letters, range(len(letters)), -half(angle))]


def _global_phase(angle: Angle) -> Gates:
    return [rotation("", (), angle)]


def _phase(letter: str, angle: Angle) -> Gates:
    """exp(i angle) on the letter's -1 eigenstate."""
    return _about(letter, angle) + _global_phase(half(angle))


def _u(theta: Angle, phi: Angle, lam: Angle) -> Gates:
    return _phase("Z", lam) + _about("Y", theta) + _phase("Z", phi)


def _around(outer: Gates, inner: Gates) -> Gates:
    return outer + inner + inverse(outer)


H, CX, SWAP = [Gate("h", (0,))], [Gate("cx", (0, 1))], [Gate("swap", (0, 1))]
X, Y, Z = (_phase(letter, PI) for letter in "XYZ")
S, SX, T = _phase("Z", half(PI)), _phase("X", half(PI)), _phase("Z", Angle.at_level(2))
FROM_ZERO: dict[str, Gates] = {"Z": [], "X": H, "Y": H + S}
CZ = _around(moved(H, 1), CX)
CCX = controlled(X, 2)
CH = _around(moved(_about("Y", -Angle.at_level(2)), 1), CZ)
CSWAP = _around(moved(CX, 2, 1), CCX)


def _relative_phase_ccx() -> Gates:
    outer = moved(H + T, 2) + moved(CX, 1, 2) + moved(inverse(T), 2)
    return _around(outer, moved(CX, 0, 2))


def _relative_phase_c3x() -> Gates:
    ends = _around(moved(H + T, 3), moved(CX, 2, 3))
    middle = moved(CX, 0, 3) + _around(moved(T, 3), moved(CX, 1, 3))
    return ends + middle + middle + ends


class BuiltIn(NamedTuple):
    parameters: int
    qubits: int
    expand: Callable[..., Gates]


def _fixed(qubits: int, gates: Gates) -> BuiltIn:
    return BuiltIn(0, qubits, lambda: gates)


def _rotation_gate(letters: str) -> BuiltIn:
    return BuiltIn(1, len(letters), lambda angle: _about(letters, angle))


def _controlled_gate(gate: BuiltIn, controls: int = 1) -> BuiltIn:
    def expand(*angles: Angle) -> Gates:
        return controlled(gate.expand(*angles), controls)

    return BuiltIn(gate.parameters, gate.qubits + controls, expand)


def _library() -> dict[str, BuiltIn]:
    quarter = Angle.at_level(2)
    single = {"id": [], "x": X, "y": Y, "z": Z, "h": H, "s": S, "t": T, "sx": SX}
    single |= {f"{name}dg": inverse(single[name]) for name in ("s", "t", "sx")}
    double = {
        "cx": CX,
        "cy": _around(moved(inverse(S), 1), CX),
        "cz": CZ,
        "ch": CH,
        "swap": SWAP,
        "iswap": [rotation("XX", (0, 1), quarter), rotation("YY", (0, 1), quarter)],
        "dcx": CX + moved(CX, 1, 0),
        "ecr": S + moved(SX, 1) + CX + X + _global_phase(-quarter),
    }
    gates = {name: _fixed(1, parts) for name, parts in single.items()}
    gates |= {name: _fixed(2, parts) for name, parts in double.items()}
    axes = ("X", "Y", "Z", "XX", "YY", "ZZ", "ZX")
    gates |= {f"r{letters.lower()}": _rotation_gate(letters) for letters in axes}
    gates |= {
        "gphase": BuiltIn(1, 0, _global_phase),
        "p": BuiltIn(1, 1, lambda angle: _phase("Z", angle)),
        "r": BuiltIn(2, 1, lambda theta, phi: _around(_about("Z", -phi), _about("X", theta))),
        "u0": BuiltIn(1, 1, lambda _: []),
        "u2": BuiltIn(2, 1, lambda phi, lam: _u(half(PI), phi, lam)),
        "u3": BuiltIn(3, 1, _u),
        "cu": BuiltIn(4, 2, lambda t, p, lam, g: controlled(_u(t, p, lam) + _global_phase(g))),
        "ccx": _fixed(3, CCX),
        "cswap": _fixed(3, CSWAP),
        "rccx": _fixed(3, _relative_phase_ccx()),
        "rc3x": _fixed(4, _relative_phase_c3x()),
    }
    for name in ("s", "sdg", "sx", "p", "rx", "ry", "rz", "u3"):
        gates[f"c{name}"] = _controlled_gate(gates[name])
    for name, base, controls in (("ccz", "z", 2), ("c3x", "x", 3), ("c4x", "x", 4)):
        gates[name] = _controlled_gate(gates[base], controls)
    gates["c3sqrtx"] = _controlled_gate(gates["sx"], 3)
    aliases = {"U": "u3", "u": "u3", "CX": "cx", "u1": "p", "phase": "p", "cu1": "cp"}
    aliases |= {"cphase": "cp", "c3sx": "c3sqrtx", "rcccx": "rc3x"}
    return gates | {alias: gates[name] for alias, name in aliases.items()}


BUILT_IN = _library()
