"""`Forbid.regex`, against Python's own `re`."""

import json
import random
import re
from pathlib import Path

import numpy as np
import pytest
from oracles import naive
from support import own_constraints as own
from support.codes import assert_plain_decoder_agrees
from support.environment import seeds
from support.format_2_cases import DEFAULT
from support.rows import every_row, random_rows

import batchcode as bc
from batchcode.alphabet import Alphabet
from batchcode.auditing import Auditor
from batchcode.internals import Internals
from batchcode.planning.flanks import Flanks

SEEDS = seeds(10)
LETTERS = [*"ACGTACGT.RN", "[AC]", "[^G]", "[YA]", "[C-G]"]
COUNTS = ["", "", "", "", "?", "*", "+", "{2}", "{1,3}", "{2,}", "{,2}", "{0}", "+?", "{0,2}?"]


def random_pattern(rng, depth=2):
    def part():
        if rng.random() < 0.08:
            return rng.choice("^$")
        if depth and rng.random() < 0.3:
            body = f"{rng.choice(['(', '(?:'])}{random_pattern(rng, depth - 1)})"
        else:
            body = rng.choice(LETTERS)
        # Python's own search can take hours where repeats lie three deep.
        repeats_a_group = re.search(r"\)[*+{]", body)
        return body + rng.choice(["", "?"] if repeats_a_group else COUNTS)

    sizes = [rng.randint(2 if depth == 2 else 0, 4) for _ in range(rng.choice([1, 1, 2]))]
    return "|".join("".join(part() for _ in range(size)) for size in sizes)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", ["numpy", "numba"])
def test_random_patterns_match_where_python_does(seed, name):
    rng = random.Random(seed)
    for _ in range(12):
        forbid = bc.Forbid.regex(random_pattern(rng), both_strands=rng.random() < 0.3)
        left, right = (rng.choices(range(4), k=rng.choice([0, 0, 1, 4])) for _ in range(2))
        auditor = Auditor((forbid,), Alphabet.of(4), name, Flanks(bytes(left), bytes(right)))
        for words in (every_row(2, 4), random_rows(30, 7, 4, seed)):
            expected = [naive.violations([forbid], w, 4, (left, right)) for w in words.tolist()]
            assert auditor.scan(words).tolist() == expected, (forbid, left, right)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_patterns_give_the_longest_message(seed):
    rng, words, count = random.Random(seed), every_row(5, 4), 0
    while count < 2:
        forbid = bc.Forbid.regex(random_pattern(rng), both_strands=rng.random() < 0.3)
        flanks = [rng.choices(range(4), k=rng.choice([0, 3])) for _ in range(2)]
        if naive.violation(forbid, [], 4) < 0:
            count = sum(naive.obeys([forbid], word, 4, flanks) for word in words.tolist())
    code = bc.Code(5, [forbid], 4, flanks=flanks, message_alphabet=2, backend="numpy")
    assert code.k == count.bit_length() - 1
    assert_plain_decoder_agrees(code)


@pytest.mark.parametrize(
    ("pattern", "alphabet", "sequences", "starts"),
    [
        ("A.*T|CC", "ACGT", ["GACCT", "GACCG", "TTA"], [1, 2, -1]),
        ("(?P<site>ga+u)", "ACGU", ["CGAAU", "GU"], [1, -1]),
        ("aB", "abAB", ["ab", "AB", "baB"], [-1, -1, 1]),
        (r"\+{2}|[-x]\.", "+-.x", ["x++", "+x.", "-.", "+-x+"], [1, 1, 0, -1]),
        ("[]0]{2}1{", "01]{", ["1]01{", "]01"], [1, -1]),
        (r"[3-9]\x30", 5, ["1240", "200"], [2, -1]),
        ("N", "ACGN", ["ACG", "AN"], [-1, 1]),
        ("^AC|G$", "ACGT", ["ACA", "TAC", "GTG", "GT"], [0, -1, 2, -1]),
        ("T*", "ACGT", ["ACG"], [0]),
    ],
)
def test_letters_and_anchors(pattern, alphabet, sequences, starts):
    found = bc.audit(sequences, [bc.Forbid.regex(pattern)], alphabet)
    assert found.violations[:, 0].tolist() == starts


def test_quadruplexes_cost_no_bit():
    forbid = bc.Forbid.regex(own.QUADRUPLEX, both_strands=True)
    code = bc.Code(200, [*DEFAULT, forbid], "ACGT", message_alphabet=2)
    assert code.k == 399 and len(Internals(code).program.rules[-1].machine.moves) == 1152
    assert eval(repr(code), vars(bc)) == code
    search = re.compile(
        "|".join(own.QUADRUPLEX.replace("G", b).replace("N", ".") for b in "GC")
    ).search
    plain = bc.Code(200, DEFAULT, "ACGT", message_alphabet=2)
    found = [
        sum(map(bool, map(search, each.to_strings(each.encode(random_rows(9000, each.k, 2))))))
        for each in (plain, code)
    ]
    assert found[0] > 0 == found[1]


def test_a_wide_gap_needs_few_states():
    code = bc.Code(200, [bc.Forbid.regex("GAATTC.{0,100}GGATCC")], "ACGT")
    assert len(Internals(code).program.rules[0].machine.moves) < 2000


def test_a_flanks_own_match_is_allowed_and_named_but_not_extended():
    code = bc.Code(6, [bc.Forbid.regex("TG{2,}")], "ACGT", flanks=("ATGG", "CTGGA"))
    assert "by themselves, with TGG. That is allowed" in code.summary()
    words = code.from_strings(["AAAAAA", "GAAAAA", "AAAAAT"])
    assert code.violations(words)[:, 0].tolist() == [-1, 1, -1]


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        (r"(..)\1", "back-reference at character 5.*RepeatFree"),
        ("(?P<a>A)(?P=a)", "back-reference"),
        ("A(?=C)", "look-ahead.*Avoid"),
        ("(?<!C)A", "look-behind"),
        ("(A)(?(1)C)", "conditional"),
        ("(?>A+)C", "atomic group"),
        ("A++C", "possessive"),
        ("(?i)A", "inline flag"),
        ("(?#no)A", "comment"),
        (r"\bA", "word boundary"),
        (r"A\Z", r"Write \^ or \$"),
        (r"[\d]", "shorthand class"),
        (r"A\n", "an escape"),
        ("A\\", "backslash"),
        ("(AC", "never closed"),
        ("[AC", "never closed"),
        ("AC)", r"no \( before"),
        ("*A", "nothing to repeat"),
        ("A**", "nothing to repeat"),
        ("^*A", "nothing to repeat"),
        ("A{3,2}", "runs backwards"),
        ("[T-A]", "runs backwards"),
        ("A{" + "9" * 5000 + "}", "huge count"),
        ("((A{99}){99}){99}", "over 4,096 letters"),
        ("(){9999}", "over 4,096 letters"),
        ("(" * 5000 + ")" * 5000, "over 50 deep"),
        ("AXG", "'X', which is outside the alphabet 'ACGT'"),
        ("A G", "' ', which is outside"),
        ("A.{30}C", "over 262,144 states"),
        (re.compile("A"), "as text"),
    ],
    ids=lambda value: str(value)[:20],
)
@pytest.mark.lengthy("A.{30}C-over*")
def test_what_cannot_be_taken_is_named(pattern, message):
    with pytest.raises(bc.InputError, match=message):
        bc.Code(50, [bc.Forbid.regex(pattern)], "ACGT")


def test_other_alphabets_are_refused_by_their_own_terms():
    with pytest.raises(bc.InputError, match="both_strands needs DNA"):
        bc.Code(9, [bc.Forbid.regex("11", both_strands=True)])
    with pytest.raises(bc.InputError, match=r"use \\x00 to \\xc7"):
        bc.Code(9, [bc.Forbid.regex("A")], 200)


@pytest.mark.parametrize("pattern", ["", "A?", "N", "^[^N]*$|.{9}"])
def test_a_pattern_that_every_word_has(pattern):
    with pytest.raises(bc.InfeasibleError, match="no code can exist: no word of 9 symbols"):
        bc.Code(9, [bc.Forbid.regex(pattern)], "ACGT")


def test_from_the_flag_to_reads_and_back(command):
    Path("file").write_bytes(data := np.random.default_rng(0).bytes(2000))
    flags = f"--gc 40:60 --forbid-regex '{own.QUADRUPLEX}' --max-run 4 --both-strands"
    status, _, said = command(f"encode file -o pool.fasta --redundancy 15 {flags}")
    assert status == 0 and f"code: -n 200 {flags}\n" in said
    assert command("check pool.fasta")[0] == command(f"check pool.fasta {flags}")[0] == 0
    assert command("simulate pool.fasta -o reads.fastq --preset nanopore --dropout 5")[0] == 0
    assert command(f"decode reads.fastq -o copy {flags}")[0] == 0
    assert Path("copy").read_bytes() == data

    Path("bad").write_text("ACGTA" + "CCCAT" * 4)
    status, output, _ = command(
        f"check bad --forbid-regex '{own.QUADRUPLEX}' --both-strands --format json"
    )
    assert status == 1 and json.loads(output)["failures"][0]["position"] == 6


def test_the_flag(command):
    status, output, _ = command("plan -n 40 --forbid-regex '(?:GA)+TT' --forbid-regex GN+C{9}")
    assert status == 0 and "no step" in output and "TT', both_strands=True)" in output
    assert "both_strands" not in command("plan -n 40 --forbid-regex GGNCC --one-strand")[1]
    status, _, said = command(r"plan --forbid-regex '(A)\1'")
    assert status == 2 and "back-reference" in said
    status, _, said = command("plan --forbid-regex 'A|C|G|T'")
    assert status == 2 and "No such code can exist" in said
    Path("file").write_text("x")
    said = command("encode file --alphabet=+-0 --forbid-regex=-0+- -o /dev/null")[2]
    assert "Give --alphabet as letters or digits" in said
