"""The plain decoder for a spec of any version."""

import json

from oracles.plain_format_1 import Decoder
from oracles.plain_format_2 import Format2Decoder
from oracles.plain_format_3 import Format3Decoder
from oracles.plain_nested import NestedDecoder


def decoder_for(text):
    version = json.loads(text)["format"]
    return {1: Decoder, 2: Format2Decoder, 3: Format3Decoder, 4: NestedDecoder}[version](text)
