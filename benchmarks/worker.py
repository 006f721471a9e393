"""Times codes for codes.py. It uses only what every release has, so any checkout can run it."""

import hashlib
import json
import sys
import time
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

import batchcode as bc


def best_of_three(work: Callable[[], Any]) -> float:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


@cache
def code_from(spec: str, backend: str) -> bc.Code:
    return bc.Code.from_json(spec, backend=backend)


def time_code(spec: str, backend: str, rows: int) -> dict[str, Any]:
    """Nanoseconds a row to encode, to decode and to copy, and a hash of the codewords."""
    code = code_from(spec, backend)
    messages = np.random.default_rng(0).integers(0, 256, (rows, (code.k + 7) // 8), np.uint8)
    messages[:, -1] >>= -code.k % 8
    words, decoded = code.encode_packed(messages), np.zeros_like(messages)
    seconds = [
        best_of_three(partial(code.encode_packed, messages, out=words, threads=1)),
        best_of_three(partial(code.decode_packed, words, out=decoded, threads=1)),
    ]
    if not np.array_equal(decoded, messages):
        raise SystemExit(f"{code} did not round-trip")
    seconds.append(best_of_three(partial(np.copyto, decoded, messages)))
    times = [each * 1e9 / rows for each in seconds]
    return {"times": times, "digest": hashlib.sha256(words).hexdigest()}


if __name__ == "__main__":
    print(json.dumps(bc.__file__), flush=True)
    for line in sys.stdin:
        print(json.dumps(time_code(*json.loads(line))), flush=True)
