"""A few codes and parity on the GPU, for a memory checker to watch. `.ci/gpu` runs this."""

import cupy
import numpy as np

import batchcode as bc
from batchcode.cli import standard_codes
from batchcode.internals import Internals
from batchcode.runtime import backends
from batchcode.runtime.selftest import agrees
from batchcode.runtime.timing import random_messages
from support.rows import on

NAMES = ["runs, balance", "trellis", "ten sites", "an own function", "pairs in long rows"]


def check(code):
    program, resident = Internals(code).program, on("cuda", code)
    assert agrees(backends.new_engine("cuda", program), program)
    messages = random_messages(program, 1002)
    words = on("numpy", code).encode_packed(messages)
    # These start between two aligned words, and end where their allocations do.
    source, out = cupy.asarray(messages)[1:], cupy.empty(words.shape, np.uint8)[1:]
    assert np.array_equal(resident.encode_packed(source, out=out).get(), words[1:])
    assert np.array_equal(resident.decode_packed(out).get(), messages[1:])


if __name__ == "__main__":
    cupy.cuda.set_allocator(None)  # In the pool's large blocks, an overrun would go unseen.
    codes = dict([*standard_codes.timed_codes(), *standard_codes.checked_codes()])
    for name in NAMES:
        check(codes[name])
        print(f"{name}: the CPU's bits", flush=True)
    code, data = on("cuda", codes["ten sites"]), bytes(range(256)) * 9
    assert bc.read_pool(bc.write_pool(data, code, redundancy=20).sequences[3:], code).data == data
    print("a pool with parity: restored")
