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

from batchcode.io.reads import batches
from batchcode.storage.context import RunContext
from batchcode.storage.options import Options
from batchcode.storage.pool.assembling.demultiplex import Demultiplexer
from batchcode.storage.pool.assembling.store import StrandStore
from batchcode.storage.pool.format import StrandCodec
from batchcode.storage.reads.attempts import ConsensusCaller
from batchcode.storage.reads.clusters import ClusterBatch, Clusters
from batchcode.storage.reads.consensus import ChannelModel
from batchcode.storage.reads.design import Design
from batchcode.storage.reads.exact import WordLocator
from batchcode.storage.reads.traces import traces_of
from batchcode.storage.restore.reading import pair_and_locate
from batchcode.storage.schedule import Beam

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


def file_from(batches):
    with StrandStore(StrandCodec(CODE), RunContext(1)) as store:
        for checked in batches:
            store.add(checked)
        return b"".join(store.assemble(None, len(STRANDS)).chunks())


def test_pairing_and_locating(tmp_path):
    stage = partial(
        pair_and_locate,
        WordLocator(DESIGN, Demultiplexer(StrandCodec(CODE)).classify, Options()),
        Counter(),
        Options(),
    )
    texts = either_way([*STRANDS[3:], STRANDS[0][1:]], random.Random(0))
    located, counts = elsewhere(stage, reads_of(texts), tmp_path)
    assert counts.lengths == {150: len(STRANDS) - 3, 149: 1}
    assert file_from(located.checked) == DATA


@pytest.mark.lengthy
def test_calling_a_consensus(tmp_path):
    rng = random.Random(1)
    texts = [damaged(strand, rng, 0.02, 0.02, 0.02) for strand in STRANDS for _ in range(8)]
    clusters = Clusters(2 * np.arange(len(texts)), np.arange(0, len(texts) + 1, 8))
    batch = ClusterBatch.of(traces_of(reads_of(texts), 150), clusters)
    stage = ConsensusCaller(
        DESIGN,
        ChannelModel(150, 0.06, 0, 4, Options()),
        Beam(4, 8, 1e-5),
        Demultiplexer(StrandCodec(CODE)).choose,
    )
    attempt = elsewhere(stage, batch, tmp_path)
    assert attempt.solved.sum() == len(attempt.found) == len(texts) // 8 - len(attempt.drafts)
    assert file_from([attempt.checked]) == DATA
