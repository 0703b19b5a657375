"""Compile every OpenQASM file in a folder, with Quration beside us where it is installed.

    python benchmarks/circuits.py FOLDER --peer-python VENV/bin/python --unsimplified
    python benchmarks/circuits.py --random 10000 100000 1000000 --unchecked

Each run is a process of its own, one at a time. Times are CPU seconds with start-up, and memory is
the peak resident size. docs/large-layouts.md says how the two tools' rules differ.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

PEER = Path(__file__).with_name("quration_peer.py")
RANDOM_QUBITS = 100


class Run(NamedTuple):
    figures: dict
    seconds: float
    megabytes: int

    @property
    def tile_steps(self):
        return self.figures["tile_steps"]

    def __str__(self):
        size = f"{self.figures['tiles']:,} x {self.figures['steps']:,} = {self.tile_steps:,}"
        return f"{size} ({self.seconds:.1f} s, {self.megabytes:,} MB)"


def measure(command):
    """The JSON that a command prints, and what it cost; None, with the reason, if it fails."""
    with tempfile.TemporaryFile("w+") as errors:
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True)
        with process.stdout:
            output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            errors.seek(0)
            print(f"{' '.join(command)} failed: {errors.read()[-500:]}", file=sys.stderr)
            return None
    megabytes = usage.ru_maxrss // (1024**2 if sys.platform == "darwin" else 1024)
    return Run(json.loads(output[output.index("{") :]), usage.ru_utime + usage.ru_stime, megabytes)


def write_random(folder, gates):
    """cx, t, h and s as 4:3:2:1, then a measurement of every qubit."""
    pick = random.Random(gates)
    lines = ["OPENQASM 2.0;", 'include "qelib1.inc";']
    lines += [f"qreg q[{RANDOM_QUBITS}];", f"creg c[{RANDOM_QUBITS}];"]
    for name in pick.choices(["cx", "t", "h", "s"], [4, 3, 2, 1], k=gates):
        qubits = pick.sample(range(RANDOM_QUBITS), 2 if name == "cx" else 1)
        lines.append(f"{name} {','.join(f'q[{qubit}]' for qubit in qubits)};")
    path = Path(folder, f"random_{gates}.qasm")
    path.write_text("\n".join([*lines, "measure q -> c;\n"]))
    return path


def commands(path, options):
    ours = [sys.executable, "-m", "patchplan", "compile", str(path), "-d", "11", "--json"]
    ours += ["--layout", options.layout]
    runs = {"patchplan": ours}
    if options.unchecked:
        runs["unchecked"] = [*ours, "--no-check"]
    if options.unsimplified:
        runs["unsimplified"] = [*ours, "--simplify", "none"]
    if options.peer_python:
        runs["Quration"] = [options.peer_python, str(PEER), str(path)]
    return runs


def gains(runs):
    """Ratios of tile-steps. The gain over the peer is the product of the other two."""
    pairs = {
        "gain": ("Quration", "patchplan"),
        "by simplification": ("unsimplified", "patchplan"),
        "by layout": ("Quration", "unsimplified"),
    }
    return {
        name: runs[over].tile_steps / runs[under].tile_steps
        if runs[over] and runs[under] and runs[over].tile_steps and runs[under].tile_steps
        else None
        for name, (over, under) in pairs.items()
        if over in runs and under in runs
    }


def report(paths, options):
    ratios = {}
    for number, path in enumerate(paths):
        runs = {name: measure(command) for name, command in commands(path, options).items()}
        found = gains(runs)
        if not number:
            print_row(["Circuit", *runs, *found])
            print_row(["---"] * (1 + len(runs) + len(found)))
        cells = [str(run or "failed") for run in runs.values()]
        print_row([path.stem, *cells, *(f"{gain:.2f}" if gain else "" for gain in found.values())])
        for name, gain in found.items():
            ratios.setdefault(name, []).extend([gain] if gain else [])
    for name, values in ratios.items():
        if values:
            print(f"Geometric mean of {len(values)}, {name}: {geometric_mean(values):.2f}")


def print_row(cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("sources", nargs="*", type=Path, help="folders or .qasm files")
    parser.add_argument("--random", nargs="+", type=int, default=[], metavar="GATES")
    parser.add_argument("--layout", default="auto")
    parser.add_argument("--unchecked", action="store_true", help="also run with --no-check")
    parser.add_argument("--unsimplified", action="store_true", help="also with --simplify none")
    parser.add_argument("--peer-python", help="a Python that has pyqret; by default this one")
    options = parser.parse_args()
    peer_python = options.peer_python or sys.executable
    if subprocess.run([peer_python, "-c", "import pyqret"], capture_output=True).returncode:
        print(f"Quration is left out: {peer_python} has no pyqret.", file=sys.stderr)
        peer_python = None
    options.peer_python = peer_python
    paths = []
    for source in options.sources:
        paths += sorted(source.glob("*.qasm")) if source.is_dir() else [source]
    with tempfile.TemporaryDirectory() as folder:
        paths += [write_random(folder, gates) for gates in options.random]
        if not paths:
            parser.error("give a folder with .qasm files, or --random")
        report(paths, options)


if __name__ == "__main__":
    main()
