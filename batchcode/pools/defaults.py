"""The code of a pool that names none. It is part of the format, and never changes."""

from ..constraints.balance import Balance
from ..constraints.max_run import MaxRun

LENGTH, ALPHABET = 200, "ACGT"
CONTENT, RUNS = Balance(0.4, 0.6), MaxRun(4)
