"""Lists of motifs, of which none may be missed."""

import gzip
import json
from pathlib import Path

import pytest

BOTH = ["GAATTC", "GGATCC"]


@pytest.fixture
def plan(command):
    def run(data):
        Path("motifs").write_bytes(data if isinstance(data, bytes) else data.encode())
        status, output, messages = command("plan --forbid-file motifs --save -")
        return json.loads(output)["constraints"][1]["words"] if status == 0 else None, messages

    return run


@pytest.mark.parametrize(
    "text",
    [
        "GAATTC GGATCC\n",
        "gaattc, GGAUCC",
        "GAATTC;GGATCC;\n",
        "Sites to avoid\n# from the catalogue\nG^AATTC\nG/GATC_C\n",
        "G|AATTC\nG\u2193GATCC(1/5)\n",
        "EcoRI GAATTC\nBamHI 5'-G^GATCC-3'\n",
        "EcoRI: 5'...G^AATTC...3'\nAatII\tGGATCC\n",
        "a,GAATTC,NEB,37\nb,GGATCC,NEB,37\n",
        'Enzyme,Site,Overhang\nboth,"GAATTC, GGATCC",AATT\n',
        "Enzyme,Recognition sequence\nboth,GAATTC,GGATCC\n",
        "Name|Motif\nGATA|GAATTC\nTATA|GGATCC\n",
        "name,site 1,site 2\nx,GAATTC,\ny,,GGATCC\n",
        "Enzyme,Site\n#N/A,GAATTC\n; BsaI,GGTCTC\n#2,GGATCC\n",
        "motif\nGAATTC\nGGATCC\n",
        ">EcoRI\nG^AATTC\n>BamHI\nGGA\nTCC\n",
    ],
)
def test_every_motif_is_taken(text, plan):
    words, messages = plan(text)
    assert words == BOTH and "motifs: 2 motifs: GAATTC, GGATCC" in messages


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Enzyme,Site\nBstYI,GXATCZ\nEcoRI,GAATTC\n", "line 2: the motif 'GXATCZ'"),
        ("Enzyme,Site\nBstYI,#N/A\nEcoRI,GAATTC\n", "line 2: the motif '#N/A'"),
        ("GAATTC\n#N/A\n", "line 2: it holds no motif"),
        ("GAATXC\nGGATCC\n", "line 1: the motif 'GAATXC'"),
        ("Enzyme,Site\nBstYI,#N/A\nEcoRI,GAATTC\n", "line 2: the motif '#N/A'"),
        ("GAATTC\n#N/A\n", "line 2: it holds no motif"),
        ("GAATXC GGATCC\n", "line 1: the motif 'GAATXC'"),
        ("GAATTC/GGATCC\n", "one motif or two"),
        ("GAATTC\nBamHI\n", "line 2: it holds no motif"),
        ("Enzyme,Site,Note\nEcoRI,GAATTC,\nBamHI,,GGATCC\n", "line 3: its motif is not in"),
        ("Enzyme,Site\n", "holds no motif"),
        (gzip.compress(b"GAATTC\nGGATCC\n", mtime=0)[:-9], "cut short"),
    ],
)
def test_a_motif_that_is_not_understood_stops_the_command(text, message, plan):
    words, messages = plan(text)
    assert words is None and message in messages


@pytest.mark.parametrize("text", ["Enzyme,Site\nBstYI,R^GATCY\nEcoRI,GAATTC", "rgatcy\nGAATTC"])
def test_iupac_letters(text, plan, command):
    assert plan(text)[0] == ["GAATTC", "RGATCY"]
    Path("oligos").write_text("CAGGATCCTG")
    assert command("check oligos --forbid-file motifs")[0] == 1


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("gaattc, ggatcc, gcnnnnnnngc\n", [*BOTH, "GCNNNNNNNGC"]),
        ("gcnnnnnnngc\n", ["GCNNNNNNNGC"]),
        ("rgcy\nEcoRI gaattc\n", ["RGCY", "GAATTC"]),
        ("DNA to avoid\nGAATTC  # my own, and no other\n", ["GAATTC"]),
        ("Motif\nbrand\nGAATTC\n", ["BRAND", "GAATTC"]),
        ("Sites we ban\nname,site 1,site 2\nBam,GGATCC,rrcw\n", ["RRCW", "GGATCC"]),
    ],
)
def test_a_degenerate_motif_is_taken_in_any_case_and_place(text, expected, plan):
    assert plan(text)[0] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gaattc, rrcw\n", "line 1: 'rrcw' may be a motif or a name"),
        ("rrcw\nGAATTC\n", "line 1: 'rrcw' may be"),
        ("rrcw\n", "line 1: 'rrcw' may be"),
        ("GAATTC\nBam GGATCC\n", "line 2: 'Bam' may be"),
        ("GAATTC RCY\n", "'RCY' may be"),
        ("gaattc, rgcy.\n", "'rgcy.' may be"),
        ("Enzyme,Site\nEcoRI,GAATTC,rrcw\n", "line 2: 'rrcw' may be"),
        ("Enzyme,Site,Note\nEcoRI,GAATTC,\nx,,rrcw\n", "line 3: its motif is not in"),
        ("GAATTC, dam\n", "GATC for Dam, CCWGG for Dcm"),
        ("Enzyme,Site\nx,GAATTC\ny,Dcm\n", "'Dcm' is a methylase's name (motifs, line 3)"),
    ],
)
def test_iupac_letters_are_never_taken_for_a_name(text, message, plan):
    words, messages = plan(text)
    assert words is None and message in messages


@pytest.mark.parametrize("flags", ["--forbid dam,dcm", "--forbid DCM", "--forbid-near dam:0"])
def test_a_methylases_name_is_refused_with_its_site(flags, command):
    Path("file").write_text("ACGT")
    for line in ("plan", "encode file", "encode file --raw", "check file"):
        status, _, messages = command(f"{line} {flags}")
        assert status == 2 and "GATC for Dam, CCWGG for Dcm" in messages


def test_the_limit_counts_inflated_bytes_and_blank_lines(plan):
    assert "limit of 8 MiB" in plan(gzip.compress(b"GAATTC\n" + b" " * (8 << 20)))[1]


def test_the_flag_takes_cut_marks_too(command):
    marked = command("plan --forbid 'G^AATTC,GGATCC(1/5)' --save -")[1]
    assert marked == command("plan --forbid GAATTC,GGATCC --save -")[1]


def test_no_strand_has_a_listed_site(command):
    Path("motifs").write_text("GAATTC GGATCC\n")
    Path("file").write_bytes(bytes(12_000))
    pool = command("encode file --forbid-file motifs")[1].splitlines()[1::2]
    assert len(pool) > 250 and not any(site in strand for strand in pool for site in BOTH)


def test_flags_open_a_pool_whose_list_had_a_failed_formula_skipped(command):
    Path("file").write_text("data")
    Path("motifs").write_text("GAATTC\n#N/A\n")
    command("encode file -o pool.csv --forbid GAATTC --one-strand --max-run none --gc none")
    Path("pool.csv.spec.json").unlink()
    assert command("decode pool.csv --forbid-file motifs")[:2] == (0, "data")
