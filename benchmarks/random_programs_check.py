"""Compile and check many seeded random programs: `random_programs_check.py [COUNT [FIRST]]`."""

import itertools
import sys
import time
from pathlib import Path

import patchplan

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from random_programs import random_case


def cases(first_seed):
    """Now and then a condition always holds, and its other branch would read a freed qubit."""
    for seed in itertools.count(first_seed):
        try:
            yield seed, *random_case(seed)
        except patchplan.InputError as error:
            print(f"seed {seed} is no valid program: {error.cause}", flush=True)


def main(count=10_000, first_seed=0):
    failures = 0
    for seed, program, options in itertools.islice(cases(first_seed), count):
        try:
            patchplan.compile(program, **options)
        except patchplan.PatchplanError as error:
            failures += 1
            print(f"seed {seed}: {error}", flush=True)
    print(f"{count - failures:,} of {count:,} passed, in {time.process_time():.0f} s of CPU time")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
