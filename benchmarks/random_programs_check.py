"""Compile and check many seeded random programs: `random_programs_check.py [COUNT [FIRST]]`."""

import sys
import time
from pathlib import Path

import patchplan

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from random_programs import random_case


def main(count=10_000, first_seed=0):
    failures = 0
    for seed in range(first_seed, first_seed + count):
        program, options = random_case(seed)
        try:
            patchplan.compile(program, **options)
        except patchplan.PatchplanError as error:
            failures += 1
            print(f"seed {seed}: {error}", flush=True)
    print(f"{count - failures:,} of {count:,} passed, in {time.process_time():.0f} s of CPU time")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
