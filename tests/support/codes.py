"""Holding a whole code, with any flanks, to the naive reference and the plain decoder."""

import numpy as np
from oracles import naive
from oracles.decoders import decoder_for

import batchcode as bc
from batchcode.internals import Internals
from batchcode.kernels.numpy import loop
from batchcode.kernels.numpy.rows import extract
from support.memo import expected_violations
from support.rows import (
    assert_round_trip,
    assert_strict,
    damaged,
    every_row,
    on,
    plant,
    planted_rows,
    random_rows,
    regular_rows,
)


def assert_same_violations(code, words, expected):
    """A palindrome that grows out of a flank is placed where it enters the word."""
    found = code.violations(words)
    assert np.array_equal(found >= 0, expected.reshape(found.shape) >= 0)
    for column, c in enumerate(code.constraints):
        if not isinstance(c, bc.NoPalindrome | bc.HairpinFree):
            assert np.array_equal(found[:, column], expected[:, column])


def across_the_joints(code, rng, repeats=6):
    """Words that copy, mirror or continue the symbols around each joint."""
    left, right = (list(naive.symbols_of(side, code.q)) for side in code.flanks)
    rows = []
    for _ in range(repeats):
        for c in code.constraints:
            for joint in (len(left), len(left) + code.n):
                oligo = np.array([*left, *rng.integers(0, code.q, code.n), *right], np.uint8)
                size = getattr(c, "window", None) or getattr(c, "length", 6)
                start = int(np.clip(joint - rng.integers(size + 1), 0, max(0, len(oligo) - size)))
                window = oligo[start : start + size].copy()
                word = oligo[len(left) : len(left) + code.n]
                kind = rng.integers(3)
                if kind == 0 and size <= code.n:  # A repeat or hairpin of the window at the joint.
                    at = rng.integers(code.n - size + 1)
                    hairpin = isinstance(c, bc.HairpinFree)
                    word[at : at + size] = code.q - 1 - window[::-1] if hairpin else window
                elif kind == 1 and joint == len(left) and left:  # The flank's end, continued.
                    word[:size] = np.resize(left[-rng.integers(1, 4) :], len(word[:size]))
                elif kind == 1 and right:
                    word[-size:] = np.resize(right[: rng.integers(1, 4)][::-1], len(word[-size:]))[
                        ::-1
                    ]
                else:
                    plant(word, c, code.q, "first" if joint == len(left) else "last", rng)
                rows.append(word)
    return np.array(rows, np.uint8).reshape(-1, code.n)


def messages_that_start_at(code, words):
    """Those of the words that are on the trellis and are the first word of a message."""
    program = Internals(on("numpy", code)).program
    states, counted = loop._rank(program, words) if program.walked else (words, True)
    return extract(program, states[counted & loop.is_message(program, states)])


def assert_works(code, seed=0):
    rng, q = np.random.default_rng(seed), code.q
    words = np.vstack(
        [planted_rows(code.constraints, code.n, q, seed, 1), across_the_joints(code, rng, 3)]
    )
    expected = expected_violations(code, words)
    assert_same_violations(code, words, expected)
    size = code.message_alphabet
    sampled = random_rows(400, code.k, size, seed)
    stepped = sampled[np.argsort(-on("numpy", code).steps(sampled), kind="stable")[:12]]
    messages = np.vstack([stepped, regular_rows(code.k, size), messages_that_start_at(code, words)])
    codewords = assert_round_trip(code, messages)
    received = np.vstack([damaged(np.repeat(codewords, 3, axis=0), q, seed), words])
    assert np.array_equal(assert_strict(code, received), on("numpy", code).try_decode(received)[1])
    return expected


def assert_a_drawn_code_works(draw, rng, n, q, backend, seed):
    """`draw` gives constraints and flanks. It is called until they have a code."""
    while True:
        constraints, flanks = draw()
        options = {"flanks": flanks, "message_alphabet": int(rng.choice([2, q]))}
        try:
            code = bc.Code(n, constraints, q, backend=backend, **options)
            break
        except bc.InfeasibleError:
            continue
    assert bc.Code.from_json(code.to_json()) == code
    assert_works(code, seed)


def assert_every_word(code):
    """Gives every message."""
    messages, words = every_row(code.k, code.message_alphabet), every_row(code.n, code.q)
    expected = expected_violations(code, words)
    assert_same_violations(code, words, expected)

    codewords = code.encode(messages)
    numbers = codewords @ code.q ** np.arange(code.n)
    assert len(set(numbers)) == len(messages) and (expected[numbers] < 0).all()
    assert np.array_equal(codewords, on("numpy", code).encode(messages))

    decoded, ok = code.try_decode(words)
    assert np.array_equal(np.flatnonzero(ok), np.sort(numbers))
    assert np.array_equal(decoded[numbers], messages) and not decoded[~ok].any()
    return messages


def assert_plain_decoder_agrees(code):
    decoder = decoder_for(code.to_json())
    messages = every_row(code.k, code.message_alphabet)
    stepped = messages[np.argsort(-code.steps(messages), kind="stable")[:150]]
    words = np.vstack([code.encode(stepped), random_rows(150, code.n, code.q)])
    for word, message, ok in zip(words.tolist(), *code.try_decode(words), strict=True):
        result = decoder.decode(word)
        assert (result and result[0]) == (tuple(message) if ok else None)
