"""A search for the messages that take the most steps. The paper bounds only their mean."""

import numpy as np
from shared import EVERYTHING, dna, figure, row, table

import batchcode as bc
from batchcode.runtime.timing import seconds


def regular(count: int, length: int, size: int, rng: np.random.Generator) -> np.ndarray:
    """Periodic rows, constant ones among them."""
    seeds = [[symbol] for symbol in range(size)]
    seeds += [rng.integers(0, size, rng.integers(2, 40)) for _ in range(count - size)]
    return np.array([np.resize(seed, length) for seed in seeds], np.uint8)


def search(code: bc.Code, population: int, generations: int) -> None:
    """Evolve regular messages with the keystream cancelled, keeping the slowest."""
    rng, size = np.random.default_rng(0), code.message_alphabet
    bare = bc.Code.from_json(code.to_json().replace('"whiten":true', '"whiten":false'))
    keystream = bare.decode(code.encode(np.zeros(code.k, np.uint8)))
    random = code.steps(rng.integers(0, size, (20_000_000 // code.n, code.k), np.uint8))
    rows = regular(population, code.k, size, rng)
    plain = code.steps(rows).max()
    for _ in range(generations):
        best = rows[np.argsort(-code.steps(rows ^ keystream))[: population // 8]]
        rows = np.repeat(best, 8, axis=0)
        for child in (child for index, child in enumerate(rows) if index % 8):
            start, length = rng.integers(code.k), rng.choice([1, 2, 8, 30])
            child[start : start + length] = rng.choice(
                rng.integers(0, size, 2), len(child[start:][:length])
            )
    steps = code.steps(rows ^ keystream)
    worst = rows[steps.argmax()] ^ keystream
    time = seconds(lambda: code.encode(worst))
    if not np.array_equal(code.decode(code.encode(worst)), worst):
        raise SystemExit("the worst message did not round-trip")
    name = f"n = {code.n:,}, q = {code.q}: " + ", ".join(f"`{c}`" for c in code.constraints)
    row(name, f"{random.mean():.2f}", random.max(), plain, f"{steps.max():,}", figure(1000 * time))


if __name__ == "__main__":
    table("Code", "Random: mean", "Random: most", "Periodic: most", "Worst found", "Its ms")
    search(dna(EVERYTHING[:2]), 400, 150)
    search(dna(EVERYTHING), 400, 150)
    search(dna([bc.MaxRun(3), bc.Balance(0.45, 0.55), *EVERYTHING[2:]]), 400, 150)
    search(dna([bc.RepeatFree(8)]), 400, 100)
    search(dna(EVERYTHING[:2], 300, k="fast"), 400, 100)
    search(dna([bc.RepeatFree(8)], 1000), 80, 20)
    search(bc.Code(1024, [bc.RepeatFree(20)], backend="numba"), 80, 40)
    search(bc.Code(4096, [bc.RepeatFree(24)], backend="numba"), 16, 3)
