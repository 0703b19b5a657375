"""Compile one OpenQASM 2 file with Quration (`pip install pyqret`), and print its size as JSON.

The plane is a square of side 2 ceil(sqrt n) + 1, with a one-tile factory of period 1 in each
corner. Nothing checks its schedule. This needs no patchplan, so it can run in another environment.
"""

import json
import math
import re
import sys
import tempfile
from pathlib import Path

from pyqret.backend import CompileOption, Compiler, ScLsFixedV0Option
from pyqret.frontend import CircuitBuilder, Context, Module


def topology(side):
    corners = [(x, y) for x in (0, side - 1) for y in (0, side - 1)]
    lines = ["grids:", "  - type: plane", f"    coord: [{side}, {side}, 0]", "    magic_factory:"]
    for symbol, (x, y) in enumerate(corners):
        lines += [f"      - symbol: {symbol}", f"        coord: [{x}, {y}]"]
    return "\n".join(lines) + "\n"


def main(path):
    qubits = sum(map(int, re.findall(r"\bqreg\s+\w+\s*\[\s*(\d+)\s*\]", Path(path).read_text())))
    side = 2 * math.ceil(math.sqrt(qubits)) + 1
    context = Context()
    module = Module("benchmark", context)
    builder = CircuitBuilder(module)
    circuit = builder.parse_openqasm2(path, "circuit")
    with tempfile.TemporaryDirectory() as folder:
        plane = Path(folder, "plane.yaml")
        plane.write_text(topology(side))
        machine = ScLsFixedV0Option(topology=str(plane), magic_generation_period=1)
        compiler = Compiler(CompileOption(sc_ls_fixed_v0_option=machine))
        compiler.compile(circuit)
    steps = compiler.get_compile_info().execution_time
    print(json.dumps({"tiles": side**2, "steps": steps, "tile_steps": side**2 * steps}))


if __name__ == "__main__":
    main(sys.argv[1])
