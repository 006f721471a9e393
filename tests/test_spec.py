"""Specs restore a code without the planner, and refuse anything that is not one."""

import json

import pytest
from support.cases import LARGE, build
from support.rows import assert_round_trip, random_rows

import batchcode as bc

SPEC = json.loads(build(LARGE["trellis-sum"]).to_json())


def plan(*methods, stride=2):
    return {"plan": {"methods": list(methods), "stride": stride}}


@pytest.mark.parametrize("name", LARGE)
def test_round_trip(name):
    code = build(LARGE[name])
    copy = bc.Code.from_json(json.dumps(json.loads(code.to_json()), indent=2).encode("utf-16"))
    assert copy.constraints == code.constraints and copy.summary() == code.summary()


def test_the_recorded_plan_is_used_and_not_the_planners():
    change = {"k": 200, **plan("trellis", {"up": 1, "down": 1, "span": 4}, stride=1)}
    code = bc.Code.from_json(json.dumps(SPEC | change), backend="numpy")
    assert json.loads(code.to_json()) == SPEC | change
    assert_round_trip(code, random_rows(9, 200, 2))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 5, "new": 1}, "format version 5.*upgrade batchcode"),
        ({"format": 0}, "format must be at least 1"),
        ({"k": 256}, "no room for k = 256"),
        ({"n": 10**6}, "at most 65,536"),
        ({"extra": 1}, "unknown key 'extra'"),
        ({"constraints": [{"type": "Other"}] * 2}, "not a constraint"),
        ({"constraints": [{"type": "MaxRun", "size": 3}] * 2}, "arguments of MaxRun"),
        (plan("trellis"), "method for each"),
        (plan("steps", "steps", stride=None), "no room"),
        (plan("trellis", "trellis"), "would pass 128 MiB"),
        (plan("trellis", {"up": 1, "down": 1, "span": 16}), "does not enforce Balance"),
        (plan({"up": 1, "down": 1, "span": 2}, "steps"), "does not enforce MaxRun"),
        (plan("trellis", "steps", stride=None), "stride"),
    ],
)
def test_bad_specs(change, message):
    with pytest.raises(bc.InputError, match=message):
        bc.Code.from_json(json.dumps(SPEC | change))


@pytest.mark.parametrize("text", ["", "[]", "{", "[" * 100_000, b"\xff\xff", None], ids=range(6))
def test_text_that_is_no_spec(text):
    with pytest.raises(bc.InputError, match="spec"):
        bc.Code.from_json(text)


@pytest.mark.parametrize("version", ['"2"', "null", "NaN", "2.0"])
def test_a_format_that_is_no_whole_number_is_named_as_the_cause(version):
    spec = bc.Code(20, [bc.MaxRun(4)], "ACGT", flanks=("AC", "GT")).to_json()
    with pytest.raises(bc.InputError, match="format must be a whole number"):
        bc.Code.from_json(spec.replace('"format":2', f'"format":{version}'))
