"""CPU time and peak memory of `plan` and `figures` as new processes; status 1 past a limit."""

import os
import subprocess
import sys
import tempfile

MAX_MEGABYTES = 500
EASY, HARD = "--p 5e-4 --target 1e-12", "--p 1e-3 --target 1e-12"
# A command, and the seconds that it may take.
JOBS = [
    (f"plan --level 12 {EASY} --method mlti-paper", 2),
    (f"plan --level 7 {HARD} --method mlti-paper", 2),
    (f"plan --level 12 {EASY} -o out", 2),
    (f"plan --angle 0.01 {HARD}", 5),
    (f"plan --level 4 {HARD}", 5),
    ("plan --level 5 --p 5e-4 --target 1e-15", 5),
    ("plan --level 10 --p 1e-3 --target 1e-15", 5),
    ("figures -o out", 120),
]


def main():
    within = True
    with tempfile.TemporaryDirectory() as folder:
        for arguments, limit in JOBS:
            command = [sys.executable, "-m", "patchplan", *arguments.split()]
            process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = usage.ru_utime + usage.ru_stime
            megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
            within &= not status and seconds < limit and megabytes < MAX_MEGABYTES
            print(f"{arguments}: {seconds:.1f} s of {limit}, {megabytes:.0f} MB", flush=True)
    return 0 if within else 1


if __name__ == "__main__":
    sys.exit(main())
