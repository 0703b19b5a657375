"""Limits on input, set well above real use so that a slip cannot hang the tool."""

MAX_FILE_BYTES = 1 << 30
MAX_OPERATIONS = 2_000_000
MAX_NESTING = 50
MAX_DISTANCE = 10_000
MAX_NUMBER_BITS = 1_000
MAX_GRID_CELLS = 40_000
MAX_PINNED_STEP = 100_000
