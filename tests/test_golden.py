"""The formats are frozen: every back end, and a decoder written from the docs, must agree."""

import json

import numpy as np
import pytest
from oracles import plain_format_1, plain_parity, plain_pool
from oracles.decoders import decoder_for
from support.cases import LARGE, build
from support.environment import ROOT, with_slow
from support.old_pools import in_todays_flags, without_markers
from support.rows import damaged, planted_rows

import batchcode as bc
from batchcode.cli.main import main

GOLDEN = ROOT / "tests" / "golden"
VECTORS = sorted(path.stem for path in GOLDEN.glob("*.txt"))
MAXED = ("2-ranked-repeat", "3-automaton-ranked")
OUTDONE = ("2-ranked-hairpin",)  # Its plan was that of k="max", which nested steps now pass.
POOLS = {
    "default": "",
    "empty": "",
    "strict": "-n 64 --max-run 2 --repeat-free 12",
    "ternary": "-n 100 --alphabet ACG --max-run 5",
    "symbols": "-n 90 --messages symbols --no-whiten --forbid GAATTC --hairpin-free 10",
    "flanks": "-n 44 --max-run 2 --hairpin-free 7 --forbid GRTC --both-strands "
    "--primers ACAC:GTTCA",
    "regex": "-n 60 --max-run 4 --forbid-regex GG+N{1,2}GG|^ACACT --both-strands --flanks ACAC:GG",
}
PROTECTED = {
    "parity": "-n 150 --redundancy 60",
    "parity-flanks": "-n 60 --max-run 3 --primers ACAC:GTTCA --redundancy 55",
    "parity-ternary": "-n 100 --alphabet ACG --max-run 5 --redundancy 50",
}


def symbols(text, q):
    return list(bytes.fromhex(text)) if q > 16 else [int(digit, 16) for digit in text]


def vectors(name):
    """For each spec in the file: its text, the valid (steps, message, word), the invalid words."""
    for section in (GOLDEN / f"{name}.txt").read_text().split("spec ")[1:]:
        spec, *lines = section.splitlines()
        alphabet, radix = (json.loads(spec)[key] for key in ("alphabet", "message_alphabet"))
        q, rows = alphabet if isinstance(alphabet, int) else len(alphabet), [*map(str.split, lines)]
        valid = [
            (int(r[1]), symbols(r[2], radix), symbols(r[3], q)) for r in rows if r[0] == "valid"
        ]
        yield spec, valid, [symbols(r[1], q) for r in rows if r[0] == "invalid"]


def content(name):
    return b"" if name == "empty" else bytes.fromhex((GOLDEN / "pool.hex").read_text())


@pytest.mark.parametrize("name", VECTORS)
def test_vectors(name, backend):
    for spec, valid, invalid in vectors(name):
        code = bc.Code.from_json(spec, backend=backend)
        steps, messages, words = map(list, zip(*valid, strict=True))
        assert code.to_json() == spec
        assert code.encode(messages).tolist() == words
        assert code.steps(messages).tolist() == steps
        assert code.decode(words).tolist() == messages
        assert invalid and not code.try_decode(invalid)[1].any()


@pytest.mark.parametrize("name", VECTORS)
@pytest.mark.lengthy(
    "3-long-window-ranked",
    "3-onsets",
    "3-own-step-ranked",
    "4-written-adapters",
    "4-written-tails",
    "long-windows",
    "repeat-free",
    "short-message",
    "trellis-and-steps",
    "trellis-counter",
    "trellis-low-rate",
    "trellis-run",
    "trellis-shapes",
    "trellis-sum",
    "trellis-sum-ceiling",
    "trellis-sum-one-sided",
    "trellis-window",
)
@pytest.mark.exhaustive("trellis-run", "trellis-counter")
def test_the_plain_decoder_reads_the_vectors(name):
    for spec, valid, invalid in vectors(name):
        decoder = decoder_for(spec)
        for steps, message, word in valid:
            assert decoder.decode(word) == (tuple(message), steps)
        assert [decoder.decode(word) for word in invalid] == [None] * len(invalid)


@pytest.mark.parametrize(
    "name", [name for name in VECTORS if "written" not in name and name not in OUTDONE]
)
def test_the_planner_still_makes_these_plans(name):
    """A pool that is decoded by its flags depends on this."""
    stored = bc.Code.from_json(next(vectors(name))[0])
    k = stored.k if name.endswith("short-message") else "max" if name in MAXED else None
    options = {"k": k, "message_alphabet": stored.message_alphabet, "flanks": stored.flanks}
    assert bc.Code(stored.n, stored.constraints, stored.alphabet, **options) == stored


def test_every_constraint_has_vectors_of_several_steps():
    covered = {
        constraint["type"]
        for name in VECTORS
        for spec, valid, _ in vectors(name)
        for constraint in json.loads(spec)["constraints"]
        if max(steps for steps, _, _ in valid) > 2
    }
    assert covered == {kind.__name__ for kind in bc.Constraint.__subclasses__()}


@pytest.mark.parametrize("name", [name for name in LARGE if "trellis" not in name])
@pytest.mark.lengthy("long-windows", "in-memory")
def test_the_plain_decoder_agrees_on_fresh_words(name):
    code = build(LARGE[name], whiten=False, backend="numpy")
    messages = planted_rows(code.constraints, code.k, code.q, repeats=1) % np.int64(
        code.message_alphabet
    )
    words = code.encode(messages[:: 1 + len(messages) // 8])
    words = np.vstack([words, damaged(words, code.q)])
    decoder = plain_format_1.Decoder(code.to_json())
    for word, message, ok in zip(words.tolist(), *code.try_decode(words), strict=True):
        result = decoder.decode(word)
        assert (result and result[0]) == (tuple(message) if ok else None)


@pytest.mark.parametrize("name", POOLS | PROTECTED)
def test_pools(name, backend, tmp_path):
    pool = GOLDEN / f"pool-{name}.fasta"
    flags = [*(POOLS | PROTECTED)[name].split(), "--backend", backend]
    file, bare, result = tmp_path / "file", tmp_path / "bare", tmp_path / "result"
    file.write_bytes(content(name))
    today = in_todays_flags(" ".join(flags)).split()
    assert main(["encode", str(file), "-o", str(result), *today]) == 0
    assert result.read_text() == without_markers(pool.read_text())
    result.unlink()
    assert main(["decode", str(pool), "-o", str(result), "--backend", backend]) == 0
    assert result.read_bytes() == content(name)
    bare.write_text("\n".join(pool.read_text().splitlines()[:0:-2]))
    if name in PROTECTED:  # Half of the strands, with none of the data's.
        strands, flags[-4:-2] = bare.read_text().split(), []
        bare.write_text("\n".join(strands[: len(strands) // 2 + 2]))
    result.unlink()
    assert main(["decode", str(bare), "-o", str(result), *flags]) == 0
    assert result.read_bytes() == content(name)


@pytest.mark.parametrize("name", with_slow(POOLS, "regex"))
@pytest.mark.lengthy("strict", "flanks")
@pytest.mark.exhaustive("regex")
def test_the_plain_decoder_reads_the_pools(name):
    assert plain_pool.decode_pool(
        (GOLDEN / f"pool-{name}.fasta").read_text(), decoder_for
    ) == content(name)


@pytest.mark.parametrize("name", PROTECTED)
@pytest.mark.lengthy("parity-flanks")
def test_the_plain_decoder_rebuilds_the_pools_with_parity(name):
    lines = (GOLDEN / f"pool-{name}.fasta").read_text().splitlines()
    decoder = decoder_for(lines[0].split(" batchcode=")[1])
    assert plain_parity.decode_pool(decoder, lines[9::2]) == content(name)
    label, payload = decoder.strand(lines[-1])
    assert (label, payload.rstrip(b"\0")) == (2**32 - 1, b"\2")
