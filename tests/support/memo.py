"""The naive reference's answers, worked out once for all back ends and processes of a run."""

import hashlib
import os
from pathlib import Path

import numpy as np
from oracles import naive

FOLDER = "BATCHCODE_TEST_MEMO"  # conftest.py makes one for each run, unless this names one.


def expected_violations(code, words):
    key = hashlib.sha256(f"{code.to_json()} {words.tolist()}".encode()).hexdigest()
    path = Path(os.environ[FOLDER], f"{key}.npy")
    if not path.exists():
        found = [naive.violations(code.constraints, w, code.q, code.flanks) for w in words.tolist()]
        np.save(unfinished := path.with_suffix(f".{os.getpid()}.npy"), np.array(found, np.int64))
        unfinished.replace(path)
    return np.load(path)
