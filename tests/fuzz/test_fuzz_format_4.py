"""Seeded fuzzing of specs with nested steps. BATCHCODE_FUZZ lengthens it."""

import json
import random

from support.fuzzing import SCALE, altered, assert_it_works
from support.nested_cases import CASES, LARGE, spec

import batchcode as bc

METHODS = ["nested", "nested", "nested-onsets", "steps", "steps", "ranked", "trellis", "implied"]


def replanned(document, rng):
    """Change choices that no planner would, in ways that often leave the spec well formed."""
    plan, flanks = document["plan"], document["flanks"]
    owner, side = rng.randrange(len(plan["methods"])), rng.randrange(2)
    symbols = flanks[0] + flanks[1] + flanks[0][::-1]
    parent, key, new = rng.choice([
        (plan["methods"], owner, rng.choice(METHODS)),
        (plan["overhangs"], owner, rng.choice([0, 1, 2, 3, 4, 9, 255])),
        (document, "n", rng.choice([1, 2, 3, 5, 9, 14, 33, 70])),
        (flanks, side, symbols[rng.randint(0, 9) :][: rng.randint(0, 20)]),
        (document, "message_alphabet", 2),
        (document, "whiten", False),
    ])  # fmt: skip
    parent[key], document["k"] = new, rng.choice([1, 2, document["k"]])


def test_a_spec_is_a_working_code_or_is_refused():
    rng, opened = random.Random(SCALE), 0
    specs = [spec(name) for name in CASES if name not in LARGE]
    for _ in range(200 * SCALE):
        document = json.loads(rng.choice(specs))
        for _ in range(rng.randint(0, 3)):
            replanned(document, rng)
        text = altered(json.dumps(document), rng) if rng.random() < 0.4 else json.dumps(document)
        try:
            code = bc.Code.from_json(text, backend="numba")
        except bc.InputError as error:
            assert len(str(error)) > 20
            continue
        assert bc.Code.from_json(code.to_json()) == code
        assert_it_works(code)
        opened += 1
    assert opened > 50 * SCALE
