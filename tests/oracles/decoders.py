"""The plain decoder for a spec of any version."""

import json

from oracles.plain_format_1 import Decoder
from oracles.plain_format_2 import Format2Decoder
from oracles.plain_format_3 import Format3Decoder
from oracles.plain_nested import NestedDecoder
from oracles.plain_pruning import PrunedDecoder


def decoder_for(text):
    spec = json.loads(text)
    if spec["plan"].get("beam"):
        return PrunedDecoder(text)
    version = spec["format"]
    return {1: Decoder, 2: Format2Decoder, 3: Format3Decoder, 4: NestedDecoder}[version](text)
