"""The launch's tuning constants. They change no result, and benchmarks/gpu_tuning.py compares them.

Read them as attributes of this module, so that a code built after a change sees it.
"""

BLOCK = 128  # Threads in a block.
# The rounds of each quick pass: where all scans are cheap, and where expensive ones follow.
CHEAP_TURNS, EXPENSIVE_TURNS = (3, 3), (8, 8)
BLIND_ROWS = 1 << 16  # For up to this many, the host does not ask how many a quick pass has left.
LAUNCH_WORK = 1 << 33  # Symbol operations that one round of a launch may need, at worst.
HOST_BYTES = 256 << 20  # The device memory for a chunk of host rows.
STREAMS = 3  # Host chunks in flight at once: one copying in, one running and one copying out.
