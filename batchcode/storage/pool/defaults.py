"""A pool's default code and redundancy."""

from ...constraints.balance import Balance
from ...constraints.max_run import MaxRun

# The code of a pool that names none is part of the format, and never changes.
LENGTH, ALPHABET = 200, "ACGT"
CONTENT, RUNS = Balance(0.4, 0.6), MaxRun(4)

REDUNDANCY = 15  # The percentage of strands that are spare.
