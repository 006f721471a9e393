"""The stages hold nothing of the pipeline's, so a copy in another process gives the same."""

import pickle
import random
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from support.environment import python
from support.laboratory import DATA, damaged, dna, either_way, strands_of

from batchcode.files.reads import batches
from batchcode.pools.assembling.sift import Sifter
from batchcode.pools.assembling.store import StrandStore
from batchcode.pools.format import Strands
from batchcode.restoring.reading import pair_and_locate
from batchcode.sequencing.attempts import Guesser
from batchcode.sequencing.clusters import Clusters, Piles
from batchcode.sequencing.design import Design
from batchcode.sequencing.exact import Locator
from batchcode.sequencing.guesses import Model
from batchcode.sequencing.rounds import Beam
from batchcode.sequencing.traces import traces_of
from batchcode.watch import Watch

CODE = dna()
DESIGN, STRANDS = Design.of(CODE), strands_of(CODE, 20)


def reads_of(texts):
    return next(batches("reads", ((1, "", text) for text in texts)))


def elsewhere(stage, batch, folder):
    path = Path(folder, "task")
    path.write_bytes(pickle.dumps((stage, batch)))
    python(f"""
import pathlib, pickle
path = pathlib.Path({str(path)!r})
stage, batch = pickle.loads(path.read_bytes())
path.write_bytes(pickle.dumps(stage(batch)))""")
    return pickle.loads(path.read_bytes())


def file_from(verdicts):
    with StrandStore(Strands(CODE), Watch(1)) as store:
        for verdict in verdicts:
            store.add(verdict)
        return b"".join(store.assemble(None, len(STRANDS)).chunks())


def test_pairing_and_locating(tmp_path):
    stage = partial(pair_and_locate, Locator(DESIGN, Sifter(Strands(CODE)).sift), Counter())
    texts = either_way([*STRANDS[3:], STRANDS[0][1:]], random.Random(0))
    located, counts = elsewhere(stage, reads_of(texts), tmp_path)
    assert counts.lengths == {150: len(STRANDS) - 3, 149: 1}
    assert file_from(located.verdicts) == DATA


@pytest.mark.lengthy
def test_guessing(tmp_path):
    rng = random.Random(1)
    texts = [damaged(strand, rng, 0.02, 0.02, 0.02) for strand in STRANDS for _ in range(8)]
    clusters = Clusters(2 * np.arange(len(texts)), np.arange(0, len(texts) + 1, 8))
    piles = Piles.of(traces_of(reads_of(texts), 150), clusters)
    stage = Guesser(DESIGN, Model(150, 0.06, 0, 4), Beam(4, 8, 1e-5), Sifter(Strands(CODE)).choose)
    attempt = elsewhere(stage, piles, tmp_path)
    assert attempt.solved.sum() == attempt.strands == len(texts) // 8 - len(attempt.drafts)
    assert file_from([attempt.verdict]) == DATA
