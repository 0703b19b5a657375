"""The figures of docs/stim-export.md.

python benchmarks/export.py speed
python benchmarks/export.py distance [D ...]        every shape in 16 orientations
python benchmarks/export.py undecomposed [D ...]    the same with the slower search
"""

import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from export_shapes import (
    CNOT,
    CNOT_PLAN,
    ORIENTATIONS,
    SHAPES,
    compile_css,
    shape_circuits,
    shortest_error,
    shortest_error_undecomposed,
)

from patchplan.physical import export_stim

REPEATS = 3


def speed():
    """CPU time to check the schedule, write the noisy circuit's text and parse it with Stim."""
    print("| d | Qubits | Text, kB | Seconds | Microseconds per byte |\n|---|---|---|---|---|")
    for distance in (3, 7, 15, 31, 63):
        schedule, times = compile_css(CNOT, CNOT_PLAN, distance), []
        for _ in range(REPEATS):
            start = time.process_time()
            export = export_stim(schedule, p=1e-3)
            size, qubits = len(export.text), export.circuit.num_qubits
            times.append(time.process_time() - start)
        best = min(times)
        figures = f"{qubits:,} | {size / 1e3:,.0f} | {best:.3f} | {best / size * 1e6:.2f}"
        print(f"| {distance} | {figures} |", flush=True)


def sweep(search, distances):
    """Whether every circuit has its distance."""
    print(f"| Shape | {' | '.join(f'd = {d}' for d in distances)} |")
    print("|---" * (len(distances) + 1) + "|")
    kept = True
    for name in SHAPES:
        least = [
            min(search(circuit) for way in ORIENTATIONS for circuit in shape_circuits(name, d, way))
            for d in distances
        ]
        kept &= least == distances
        print(f"| {name} | {' | '.join(map(str, least))} |", flush=True)
    return kept


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["speed"]:
            speed()
        case ["distance", *given]:
            sys.exit(not sweep(shortest_error, [*map(int, given)] or [3, 5, 7]))
        case ["undecomposed", *given]:
            sys.exit(not sweep(shortest_error_undecomposed, [*map(int, given)] or [3]))
        case _:
            sys.exit(__doc__)
