"""Other codecs, timed here so that every ratio comes from one run. None is part of batchcode."""

import importlib
import re
import subprocess
import time

import numpy as np

BHE_ROWS = 10_000
CHAMAELEO = ["Church", "Goldman", "Grass", "Blawat"]


def bhe(binary: str, run: int, bits: int) -> np.ndarray:
    """Bits a second to encode and decode, by DNABoundedHomopolymerEncoding's own clock."""
    output = subprocess.check_output([binary, *map(str, (run, 200, bits, BHE_ROWS))], text=True)
    times = re.findall(r"coding time: (\d+) milliseconds", output)
    if len(times) != 2 or "ERROR" in output:
        raise SystemExit(f"{binary} did not run as BHE does:\n{output[:500]}")
    return BHE_ROWS * bits / (np.array(times, float) / 1000)


def chamaeleo(name: str) -> tuple[float, float, float]:
    """Bits a second to encode and decode, and bits a nucleotide."""
    codec = getattr(importlib.import_module("Chamaeleo.methods.fixed"), name)()
    bits = np.random.default_rng(0).integers(0, 2, (1000, 384))
    segments, start = bits.tolist(), time.perf_counter()
    encoded = codec.silicon_to_carbon(segments, bits.size)
    middle = time.perf_counter()
    decoded = codec.carbon_to_silicon(encoded["dna"])
    end = time.perf_counter()
    if decoded["bit"] != bits.tolist():
        raise SystemExit(f"Chamaeleo's {name} did not round-trip")
    return bits.size / (middle - start), bits.size / (end - middle), encoded["i"]
