"""Wall time of the main job and of `--help`, as new processes: the best of several runs."""

import subprocess
import sys
import tempfile
import time

RUNS = 5


def best_seconds(arguments, folder):
    times = []
    for _ in range(RUNS):
        start = time.perf_counter()
        command = [sys.executable, "-m", "patchplan", *arguments]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        times.append(time.perf_counter() - start)
    return min(times)


def main():
    with tempfile.TemporaryDirectory() as folder:
        jobs = {
            "--help": ["--help"],
            "write a four-level MLTI": ["protocol", "mlti", "k=5,4,6,5", "-o", "mlti.pauli"],
            "compile, check and draw it": ["compile", "mlti.pauli", "-o", "out"],
        }
        for name, arguments in jobs.items():
            print(f"{name}: {best_seconds(arguments, folder):.2f} s")


if __name__ == "__main__":
    main()
