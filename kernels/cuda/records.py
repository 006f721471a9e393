"""Between records and letters on a GPU. A call takes contiguous arrays of under 2 GiB."""

from pathlib import Path
from typing import Any

import numpy as np

from ..program import GAMMA, MIXERS, packed_bytes, symbol_bits
from ..record_layout import RecordLayout, StringLayout
from ..types import Bytes
from .device import Device
from .source import OPTIONS

SOURCE = (
    f"constexpr unsigned long long GAMMA = {GAMMA}ull, FIRST_MIXER = {MIXERS[0]}ull, "
    f"SECOND_MIXER = {MIXERS[1]}ull;\n"
) + Path(__file__).with_suffix(".cuh").read_text(encoding="utf-8")
KERNELS = ("wrap", "unwrap", "write_letters", "read_letters")
_BLOCK = 128


class RecordKernels:
    """The kernels and tables of one record code, on the device that is current."""

    def __init__(self, device: Device, records: RecordLayout, strings: StringLayout) -> None:
        self._xp, self._records, self._strings = device.xp, records, strings
        self._kernels = device.compile(SOURCE, OPTIONS, KERNELS)
        # The extra byte keeps the array from being empty.
        flanks = strings.codes[np.frombuffer(strings.left + strings.right + b"\0", np.uint8)]
        hosts: list[Bytes] = [strings.spelling, strings.codes, flanks]
        tables = [self._xp.empty(host.shape, np.uint8) for host in hosts]
        for host, table in zip(hosts, tables, strict=True):
            device.upload(host, table)
        device.wait()  # Other streams will read them.
        self._spelling, self._codes, self._flanks = tables
        self._text = strings.n, symbol_bits(strings.q), len(strings.left), strings.length

    def wrap(self, records: Any, width: int) -> Any:
        """Make a message of `width` bytes of each record."""
        messages, layout = self._xp.empty((len(records), width), np.uint8), self._records
        numbers = layout.size, layout.check_bits, width
        self._launch("wrap", (records, messages), len(records), *numbers)
        return messages

    def unwrap(self, messages: Any, known: Any, records: Any, ok: Any) -> None:
        """Write each message's record, or zeros if it is not `known`, `ok` and made by `wrap`."""
        arrays, layout = (messages, known, records, ok.view(np.uint8)), self._records
        numbers = layout.size, layout.check_bits, messages.shape[1]
        self._launch("unwrap", arrays, len(messages), *numbers)

    def write_letters(self, words: Any, letters: Any) -> None:
        """Spell each packed word between its flanks."""
        arrays = words, self._spelling, self._flanks, letters
        self._launch("write_letters", arrays, letters.size, *self._text)

    def read_letters(self, letters: Any) -> tuple[Any, Any]:
        """Pack each row's word, and give a byte that is 0 for a foreign letter or a wrong flank."""
        n, q = self._strings.n, self._strings.q
        words = self._xp.empty((len(letters), packed_bytes(n, q)), np.uint8)
        known = self._xp.empty(len(letters), np.uint8)
        known.fill(1)
        arrays = letters, self._codes, self._flanks, words, known
        self._launch("read_letters", arrays, words.size, *self._text, q)
        return words, known

    def _launch(self, name: str, arrays: tuple[Any, ...], threads: int, *numbers: int) -> None:
        arguments = *arrays, *map(np.int32, (threads, *numbers))
        self._kernels[name]((-(-threads // _BLOCK),), (_BLOCK,), arguments)
