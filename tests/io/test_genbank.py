"""Sequences over numbered lines, and SAM files that start with a comment."""

from pathlib import Path

import pytest
from support.sequence_files import read

from batchcode.io.source import DataError

LINES = "        1 ccgtaatgcc cggaattgaa\n       21 ttcgttaaat ggcagaaaac\n       41 tggcg\n"
WHOLE = "CCGTAATGCCCGGAATTGAATTCGTTAAATGGCAGAAAACTGGCG"
GENBANK = f"""\
LOCUS       construct     45 bp    DNA     linear   SYN 01-JAN-2026
DEFINITION  made up, for a test; of ACGTACGTACGT.
FEATURES             Location/Qualifiers
     CDS             1..45
                     /translation="GATTACAGATTACA"
ORIGIN
{LINES}//
"""
EMBL = """\
ID   construct; SV 1; linear; DNA; STD; SYN; 45 BP.
SQ   Sequence 45 BP;
     ccgtaatgcc cggaattgaa        20
     ttcgttaaat ggcagaaaac        40
     tggcg                        45
//
"""


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (LINES, [(1, "", WHOLE)]),
        (f"ORIGIN\n{LINES}//", [(2, "", WHOLE)]),
        (LINES.partition("\n")[2], [(1, "", WHOLE[20:])]),
        (f"{LINES}\n{LINES}", [(1, "", WHOLE), (5, "", WHOLE)]),
        (f">a\n{LINES}>b\n1 acgt", [(1, "a", WHOLE), (5, "b", "ACGT")]),
        (GENBANK * 2, [(1, "construct", WHOLE), (11, "construct", WHOLE)]),
        (GENBANK.replace("\n", "\r\n"), [(1, "construct", WHOLE)]),
        (EMBL, [(1, "construct", WHOLE)]),
        ("1 ACGTACGT\n2 TTGACCAT\n", [(1, "1", "ACGTACGT"), (2, "2", "TTGACCAT")]),
    ],
)
def test_numbered_lines_are_one_sequence_if_they_count_its_letters(text, expected):
    assert read(text.encode()) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LINES.replace("41", "61"), "line 3: its number puts it at letter 61, and 41 comes next"),
        (f"{LINES}acgtacgt\n", "line 4: the lines around it are numbered"),
        (GENBANK.replace("tggcg", "tg?cg"), "line 9: the lines around it are numbered"),
        (GENBANK.removesuffix("//\n"), "does not end with //"),
    ],
)
def test_a_lost_or_damaged_line_is_an_error(text, message):
    with pytest.raises(DataError, match=message):
        read(text.encode())


@pytest.mark.parametrize("text", [LINES, GENBANK, EMBL])
def test_a_site_across_two_lines_is_found(text, command):
    Path("construct").write_text(text)
    status, output, _ = command("check construct --forbid GAATTC")
    assert status == 1 and output.startswith("1 of 1 sequence") and output.endswith(" 18\n")


def test_sam_may_start_with_a_comment():
    text = "@CO\tbasecalled, unaligned\nr1\t4\t*\t0\t0\t*\t*\t0\t0\tACGTAC\tIIIIII\n"
    assert read(text.encode(), notes=(notes := [])) == [(2, "r1", "ACGTAC")]
    assert "read as SAM" in notes[0]
    assert read(b"@CO\tx\nACGT\n+\nIIII\n") == [(1, "CO\tx", "ACGT")]
