"""What every back end must do, against the naive reference and bit for bit against NumPy."""

import numpy as np
import pytest
from oracles import naive
from support.cases import LARGE, ONE_SYMBOL, SMALL, STRICT, build
from support.environment import slow, with_slow
from support.memo import expected_violations
from support.rows import (
    assert_round_trip,
    assert_strict,
    damaged,
    every_row,
    on,
    planted_rows,
    random_rows,
    regular_rows,
)

import batchcode as bc
from batchcode.kernels.numpy import loop, weight


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.lengthy(
    but=[
        "run",
        "run-ternary",
        "min-weight",
        "min-period",
        "palindrome",
        "hairpin-fixed-points",
        "octal-bits",
        "short-message",
        "nothing",
    ]
)
def test_every_message_and_every_word(name, backend):
    code = build(SMALL[name], backend=backend)
    messages, words = every_row(code.k, code.message_alphabet), every_row(code.n, code.q)
    expected = expected_violations(code, words)
    assert np.array_equal(code.violations(words), expected)

    codewords = code.encode(messages)
    numbers = codewords @ code.q ** np.arange(code.n)
    assert len(set(numbers)) == len(messages)
    assert (expected[numbers] < 0).all()
    assert np.array_equal(codewords, on("numpy", code).encode(messages))

    decoded, ok = code.try_decode(words)
    assert np.array_equal(np.flatnonzero(ok), np.sort(numbers))
    assert np.array_equal(decoded[numbers], messages)
    assert not decoded[~ok].any()

    # The paper's lemma: paths are disjoint, so the mean number of steps is at most q ** r.
    steps = code.steps(messages)
    assert steps.sum() + len(messages) <= len(words)
    assert ("trellis" in code.summary()) == name.startswith("trellis")
    assert steps.any() == ("by steps" in code.summary())
    assert steps.any() or "-and-" not in name


@pytest.mark.parametrize("name", with_slow(LARGE, "in-memory", "long-windows"))
@pytest.mark.lengthy(
    but=[
        "default",
        "octal-bits",
        "wide-odd",
        "trellis",
        "trellis-and-steps",
        "trellis-sum",
        "trellis-binary",
        "trellis-hex",
    ]
)
@pytest.mark.exhaustive("in-memory")
def test_planted_violations(name, backend):
    code = build(LARGE[name], whiten=False, backend=backend)
    n, q = code.n, code.q
    words = np.vstack([planted_rows(code.constraints, n, q), regular_rows(n, q)])
    expected = expected_violations(code, words)
    assert np.array_equal(code.violations(words), expected)
    assert (expected >= 0).any(axis=0).all()
    assert np.array_equal(code.check_packed(bc.pack(words, q)), code.check(words))

    # Without whitening a message is the start of its first word, violations and all.
    messages = planted_rows(code.constraints, n - 1, q, seed=1)
    if code.message_alphabet != q:
        bits = messages[:, :, None] >> np.arange(q.bit_length() - 1, dtype=np.uint8) & 1
        messages = bits.reshape(len(messages), -1)
    messages = np.pad(messages, ((0, 0), (0, 8)))[:, : code.k]
    messages = np.vstack([messages, regular_rows(code.k, code.message_alphabet)])
    codewords = assert_round_trip(code, messages)
    assert np.array_equal(code.steps(messages), on("numpy", code).steps(messages))

    received = damaged(np.repeat(codewords, 4, axis=0), q)
    ok = assert_strict(code, received)
    assert np.array_equal(ok, on("numpy", code).try_decode(received)[1]) and not ok.all()


@pytest.mark.parametrize("name", LARGE)
@pytest.mark.lengthy("long-windows", "in-memory", "trellis-low-rate")
def test_whitened_messages(name, backend):
    code = build(LARGE[name], backend=backend)
    size = code.message_alphabet
    assert_round_trip(code, np.vstack([regular_rows(code.k, size), random_rows(20, code.k, size)]))


@pytest.mark.parametrize(("q", "n", "constraint"), ONE_SYMBOL, ids=str)
@pytest.mark.lengthy("2-256-AlmostBalanced(margin=6*", "2-1024-AlmostBalanced(margin=11*")
def test_one_redundancy_symbol_at_the_counting_bound(q, n, constraint, backend):
    code = bc.Code(n, [constraint], q, whiten=False, backend=backend)
    assert code.k == n - 1 and "trellis" not in code.summary()
    messages = np.vstack(
        [planted_rows([constraint], n - 1, q, repeats=1), random_rows(5, n - 1, q)]
    )
    assert_round_trip(code, messages)
    assert code.steps(messages).any()


@pytest.mark.parametrize(("n", "constraints", "k"), STRICT, ids=str)
@pytest.mark.lengthy("200-[MaxRun(2*", "200-[MaxRun(3), Balance(0.45*")
def test_strict_constraints_reach_their_rate(n, constraints, k, backend):
    code = bc.Code(n, constraints, "ACGT", message_alphabet=2, whiten=False, backend=backend)
    assert code.k >= k
    assert_round_trip(code, np.vstack([regular_rows(code.k, 2), random_rows(30, code.k, 2)]))


def test_a_weight_record_that_no_step_writes(backend):
    """The numbers next to a rank often lie in the same interval, and must not pass for it."""
    code = bc.Code(200, [bc.Balance(0.4, 0.6, symbols="AC")], 4, backend=backend)
    program = code._runner.program
    # These start their intervals, so their ranks need no rounding; and they are messages.
    sorted_words = np.array([[2] * (200 - w) + [0] * w for w in (1, 30, 60, 75, 79, 121)], np.uint8)
    words = np.vstack([sorted_words, planted_rows(code.constraints, 200, 4)])
    true = weight.apply(program.steps[0], 4, words, np.zeros(len(words), int))
    forged = np.repeat(true, 4, axis=0)
    for shift, column in enumerate([0, 0, 20, 100]):
        forged[shift::4, column] ^= 1 + shift % 2
    # Walk on from each state as the encoder would, so that the decoder has to come back to it.
    assert assert_strict(code, loop.encode(program, true, lambda: None)[0]).any()
    assert not assert_strict(code, loop.encode(program, forged, lambda: None)[0]).all()


def test_paths_that_rounding_dropped(backend):
    """A node's last paths may be left uncounted. They obey, and are no codewords."""
    code = build(LARGE["trellis"], backend=backend)
    words = code.encode(random_rows(60, code.k, 2))
    for row, word in enumerate(words):
        word[3 * row :] = np.resize([2, 3, 3], code.n - 3 * row)
    assert (code.check(words) & ~assert_strict(code, words)).sum() > 10


def test_many_rows_in_any_number_of_threads(backend):
    code = build(LARGE["default"], backend=backend)
    messages = bc.pack(random_rows(40_001, code.k, 2))
    words = code.encode_packed(messages, threads=3)
    assert np.array_equal(words, code.encode_packed(messages, threads=1))
    assert np.array_equal(words[-3000:], on("numpy", code).encode_packed(messages[-3000:]))
    assert np.array_equal(code.decode_packed(words), messages)


@pytest.mark.parametrize("constraint", [slow(bc.AlmostBalanced()), bc.RepeatFree(33)], ids=str)
@pytest.mark.exhaustive("AlmostBalanced()")
def test_the_longest_words(constraint, backend):
    code = bc.Code(65_536, [constraint], whiten=False, backend=backend)
    message = random_rows(1, code.k, 2)
    message[0, 1000:1040] = message[0, 60_000:60_040]
    if isinstance(constraint, bc.AlmostBalanced):
        message[0, :900] = 1
    words = code.encode(message)
    assert code.k == 65_535 and words[0, -1] == 1
    assert naive.obeys([constraint], words[0].tolist(), 2)
    assert np.array_equal(code.decode(words), message)


@pytest.mark.lengthy
def test_a_hundred_thousand_forbidden_words(backend):
    words = [*random_rows(60_000, 14, 4), *random_rows(40_000, 40, 4)]
    code = bc.Code(200, [bc.Forbid(words)], 4, whiten=False, backend=backend)
    messages = planted_rows(code.constraints, code.k, 4, repeats=1)
    assert code.k == 199 and code.steps(messages).all()
    codewords, listed = code.encode(messages), {word.tobytes() for word in words}
    for word in map(bytes, codewords):
        assert not listed & {*naive.windows(word, 14), *naive.windows(word, 40)}
    assert np.array_equal(code.decode(codewords), messages)
