"""The markers that leave some or all of a test's cases to a later tier: `lengthy` to the slow one,
and `exhaustive` to the release's.

A marker's arguments name those cases, or `but` names the others. A case's name is its id without
the back end or the device, and may end in `*`.
"""

import re
from collections import defaultdict

import pytest


def mark_tiers(items, all_cases):
    """With `all_cases`, every case has been collected, so a name that matches none is a mistake."""
    _mark(items, all_cases, "lengthy", pytest.mark.slow)
    _mark(items, all_cases, "exhaustive", pytest.mark.release)


def _mark(items, all_cases, kind, tier):
    tests = defaultdict(list)
    for item in items:
        if item.get_closest_marker(kind):
            tests[item.path, item.originalname].append(item)
    for cases in tests.values():
        marker = cases[0].get_closest_marker(kind)
        chosen, others = _named(cases, marker.args), _named(cases, marker.kwargs.get("but", ()))
        for item in cases:
            if (item in chosen or not marker.args) and item not in others:
                item.add_marker(tier)
        for name in [*marker.args, *marker.kwargs.get("but", ())] if all_cases else []:
            if not _named(cases, [name]):
                raise pytest.UsageError(f"{cases[0].originalname} has no case {name}")


def _named(cases, names):
    starts = tuple(name.removesuffix("*") for name in names if name.endswith("*"))
    return [item for item in cases if _name(item) in names or _name(item).startswith(starts)]


def _name(item):
    whole = item.callspec.id if hasattr(item, "callspec") else ""
    return (
        re.sub(r"^[a-z]+-?", "", whole) if {"backend", "device"} & {*item.fixturenames} else whole
    )
