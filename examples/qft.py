"""An 18-qubit quantum Fourier transform, from circuit to picture and bill.

python examples/qft.py out
"""

import sys
from pathlib import Path

import patchplan


def qft(qubits: int) -> str:
    """The transform in OpenQASM 2, measured at its end."""
    lines = ["OPENQASM 2.0;", 'include "qelib1.inc";', f"qreg q[{qubits}];", f"creg c[{qubits}];"]
    for target in reversed(range(qubits)):
        lines.append(f"h q[{target}];")
        lines += [
            f"cu1(pi/{2 ** (target - control)}) q[{control}], q[{target}];"
            for control in reversed(range(target))
        ]
    lines += [f"swap q[{low}], q[{qubits - 1 - low}];" for low in range(qubits // 2)]
    return "\n".join([*lines, "measure q -> c;", ""])


def main(folder: Path, qubits: int = 18) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "qft.qasm").write_text(qft(qubits))
    bill = patchplan.bill(folder / "qft.qasm", p=1e-3, budget=1e-2)
    (folder / "qft.svg").write_text(patchplan.draw_layout(bill.schedule), encoding="utf-8")
    print(f"Distance {bill.distance}. Expected qubit-cycles:")
    print(f"  computation {bill.best.computation.qubit_cycles:.3g}")
    print(f"  states      {bill.best.states.qubit_cycles:.3g}")
    if bill.all_synthesis:
        print(f"  the same rotations by synthesis {bill.all_synthesis.states.qubit_cycles:.3g}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out"))
