"""Constructions 1 to 4 over a user's functions."""

import numpy as np
import pytest
from support.rows import every_row

import batchcode as bc
from batchcode import universal

N = 8


def zeros_at(word, length=4):
    return next((i for i in range(len(word) - length + 1) if not word[i : i + length].any()), None)


def shrink(word):
    start = zeros_at(word)
    return [*word[:start], *word[start + 4 :], *map(int, f"{start:03b}")]


def expand(short):
    start = int("".join(map(str, short[-3:])), 2)
    return [*short[:-3][:start], 0, 0, 0, 0, *short[:-3][start:]]


NO_FOUR_ZEROS = {"obeys": lambda word: zeros_at(word) is None, "shrink": shrink, "expand": expand}


def two_redundant(**changes):
    """No word starts with 000: those go to words that end in 0."""
    functions = {
        "embed": lambda message: [*message, 1, 1],
        "extract": lambda word: word[:-2],
        "is_start": lambda word: word[-2:].all(),
        "obeys": lambda word: word[:3].any(),
        "step": lambda word: [*word[3:], 0, 1, 0],
        "undo": lambda word: [0, 0, 0, *word[:-3]],
    }
    return universal.Construction(N, N - 2, **functions | changes)


def constant_start(symbol, batched):
    """No word starts with three of this symbol."""
    if batched:
        grow = lambda w: np.pad(w, ((0, 0), (3, 0)), constant_values=symbol)  # noqa: E731
        return lambda w: (w[:, :3] != symbol).any(axis=1), lambda w: w[:, 3:], grow
    return lambda w: (w[:3] != symbol).any(), lambda w: w[3:], lambda w: [symbol] * 3 + [*w]


def avoiding_runs(batched):
    """No run of 4 in 8 ternary symbols."""
    return universal.substring_avoiding(
        N,
        4,
        forbidden=lambda w: (w == w[..., :1]).all(axis=-1),
        shrink=lambda w: w[..., :1],
        expand=lambda w: np.repeat(w, 4, axis=-1),
        alphabet=3,
        batched=batched,
    )


CONSTRUCTIONS = {
    "1": (two_redundant(), lambda text: not text.startswith("000")),
    "2": (universal.one_symbol(N, **NO_FOUR_ZEROS), lambda text: "0000" not in text),
    **{
        f"3-{batched}": (
            universal.intersection(
                N, [constant_start(s % 2, batched) for s in range(3)], batched=batched
            ),
            lambda text: text[:3] not in ("000", "111"),
        )
        for batched in (False, True)
    },
    **{
        f"4-{batched}": (avoiding_runs(batched), lambda text: not any(s * 4 in text for s in "012"))
        for batched in (False, True)
    },
}


@pytest.mark.parametrize("name", CONSTRUCTIONS)
@pytest.mark.lengthy("4-False")
def test_every_message_and_every_word(name):
    code, holds = CONSTRUCTIONS[name]
    messages, words = every_row(code.k, code.q), every_row(N, code.q)
    codewords = code.encode(messages)
    numbers = codewords @ code.q ** np.arange(N)
    assert len(set(numbers)) == len(messages)
    assert all(holds("".join(map(str, word))) for word in codewords) and code.check(codewords).all()
    decoded, ok = code.try_decode(words)
    assert np.array_equal(np.flatnonzero(ok), np.sort(numbers))
    assert np.array_equal(decoded[numbers], messages)
    assert 0 < code.steps(messages).mean() <= code.q ** (N - code.k)
    assert universal.find_counterexample(code) is None
    assert code.encode(messages[:0]).shape == (0, N)


def test_the_papers_markers():
    code = CONSTRUCTIONS["2"][0]
    assert code.encode([1, 0, 1, 0, 1, 0, 1]).tolist() == [1, 0, 1, 0, 1, 0, 1, 1]
    assert code.encode([1, 1, 0, 0, 0, 0, 1]).tolist() == [1, 1, 1, 1, 0, 1, 0, 0]
    with pytest.raises(bc.DecodeError):
        code.decode([0] * 8)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"step": lambda word: [0] * N}, "the step is not injective"),
        ({"step": lambda word: [*word[3:], 0, 1, 1]}, "the step lands in the start set"),
        ({"undo": lambda word: word}, "the inverse of the step is wrong"),
        ({"embed": lambda message: [*message, 1, 0]}, "the embedding leaves the start set"),
    ],
)
def test_a_faulty_construction_is_shown_and_does_not_loop(changes, reason):
    code = two_redundant(**changes)
    found = universal.find_counterexample(code)
    assert found.reason == reason and str(found).startswith(reason)
    for word in found.words if "step" in changes else []:
        assert tuple(changes["step"](word)) == found.result
    assert len(set(found.words)) == 1 + ("injective" in reason)
    with pytest.raises(bc.ConstructionError, match="find_counterexample"):
        code.encode(every_row(code.k, 2))


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda word: 1 // 0, r"step, given \[0 0 0 0 0 0 1 1\], raised ZeroDivisionError"),
        (lambda word: word[1:], r"must return integers \(8,\)"),
        (lambda word: None, "must return integers"),
        (lambda word: word + 2, "outside 0 to 1"),
    ],
)
def test_a_function_that_misbehaves(step, message):
    with pytest.raises(bc.ConstructionError, match=message):
        two_redundant(step=step).encode([0] * 6)


def test_a_walk_that_never_obeys_ends():
    def count(word, amount):
        return [*map(int, f"{(int(''.join(map(str, word)), 2) + amount) % 2**60:060b}")]

    code = universal.Construction(
        60,
        1,
        embed=lambda message: [message[0]] + [0] * 59,
        extract=lambda word: word[:1],
        is_start=lambda word: not word[1:].any(),
        obeys=lambda word: False,
        step=lambda word: count(word, 1),
        undo=lambda word: count(word, -1),
        max_steps=50,
    )
    with pytest.raises(bc.ConstructionError, match="more than 50 steps"):
        code.encode([1])
    with pytest.raises(bc.InputError, match="smaller n"):
        universal.find_counterexample(code)
