"""The two promises: what ran against a release still runs, and what it wrote still opens."""

import base64
import gzip
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from support import releases
from support.environment import ROOT
from support.old_pools import in_todays_flags, without_markers, write_format_2
from support.rows import on

import batchcode as bc

RECORDS = {
    path.name.partition(".")[0]: json.loads(gzip.decompress(path.read_bytes()))
    for path in sorted((ROOT / "tests" / "golden").glob("release-*.json.gz"))
}


def entries(kind, quick):
    """Each release's entries. After the first `quick`, one in four is in the slow tier."""

    def tier(number):
        return () if number < quick else pytest.mark.release if number % 4 else pytest.mark.slow

    return [
        pytest.param(entry, id=f"{name}-{number}", marks=tier(number))
        for name, record in RECORDS.items()
        for number, entry in enumerate(record[kind])
    ]


def unpickled(text):
    return pickle.loads(base64.b64decode(text))


def test_each_release_is_on_record():
    sizes = {name: (len(record["codes"]), len(record["pools"])) for name, record in RECORDS.items()}
    assert sizes == {"release-1": (160, 40), "release-2": (40, 16), "release-3": (40, 16)}


@pytest.mark.parametrize("entry", entries("codes", quick=8))
@pytest.mark.lengthy("release-2-0", "release-2-2", "release-3-0", "release-3-1")
def test_a_call_its_spec_and_its_pickle_give_the_same_words(entry, backend):
    code = eval(entry["call"], vars(bc))
    assert code.to_json() == entry["spec"]
    assert code == bc.Code.from_json(entry["spec"]) == unpickled(entry["pickle"])
    code = on(backend, code)
    assert releases.results(code) == entry["results"]
    assert np.array_equal(code.decode(bytes.fromhex(entry["word"])), releases.messages_for(code)[2])


@pytest.mark.parametrize("entry", entries("pools", quick=4))
@pytest.mark.lengthy("release-3-2")
@pytest.mark.exhaustive("release-3-2")
def test_a_command_line_gives_the_same_pool_and_opens_it(entry, command, monkeypatch):
    flags, data = entry["flags"], releases.seeded_bytes(entry["flags"], entry["size"])
    Path("file").write_bytes(data)
    if entry.get("parity") == "--redundancy 0":  # That gave format 2, and now gives format 1.
        monkeypatch.setattr("batchcode.storage.api.write_plain", write_format_2)
    line = in_todays_flags(f"{flags} {entry.get('parity', '')}")
    assert command(f"encode file {line}")[:2] == (0, without_markers(entry["pool"]))
    Path("pool").write_text(entry["pool"])
    Path("strands").write_text("\n".join(entry["pool"].splitlines()[1::2]))
    for number, line in enumerate(["decode pool", f"decode strands {flags}"]):
        assert command(f"{line} -o out{number}")[0] == 0
        assert Path(f"out{number}").read_bytes() == data


@pytest.mark.parametrize("release", RECORDS)
def test_every_flag_is_still_there(release):
    now = releases.command_flags()
    for name, flags in RECORDS[release]["flags"].items():
        assert set(flags) <= set(now[name]), name
