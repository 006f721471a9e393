"""From the letters of reads and their qualities to traces, which have two letters a byte."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...types import Bytes, Integers


def looked_up(text: Bytes, starts: Integers, lengths: Integers, table: Bytes, width: int) -> Bytes:
    """Look up the first `2 * width` bytes of each span of the text in a table of nibbles.

    Two nibbles make a byte, with the first one low. Zeros follow a short span.
    """
    letters = sliding_window_view(np.pad(text, (0, 2 * width)), 2 * width)[starts]
    found = bytearray(letters.tobytes()).translate(table.tobytes())
    nibbles: np.ndarray = np.frombuffer(found, np.uint8).reshape(letters.shape)
    nibbles[np.arange(2 * width) >= lengths[:, None]] = 0
    return nibbles[:, ::2] | nibbles[:, 1::2] << 4
