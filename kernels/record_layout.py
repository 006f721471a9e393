"""The layouts of a record code: of its messages, and of its strings. See docs/format.md."""

from dataclasses import dataclass

from .types import Bytes

MAX_CHECK_BITS = 64
UUID_LETTERS, UUID_DASHES = 36, (8, 13, 18, 23)


@dataclass(frozen=True)
class RecordLayout:
    """The fields of a message: `size` bytes, `length_bits`, `check_bits`, and then zeros.

    A `ragged` record may be shorter than `size`, and is padded with zeros.
    """

    size: int
    ragged: bool
    check_bits: int

    @property
    def length_bits(self) -> int:
        return self.size.bit_length() if self.ragged else 0

    @property
    def bits(self) -> int:
        """The length of the shortest message that holds the fields."""
        return 8 * self.size + self.length_bits + self.check_bits


@dataclass(frozen=True, eq=False)
class StringLayout:
    """The letters of a string: those of `left`, a word of `n` symbols, and those of `right`.

    `spelling` has the letter of each symbol, and `codes` the symbol of each byte, or 255.
    """

    n: int
    spelling: Bytes
    codes: Bytes
    left: bytes
    right: bytes

    @property
    def q(self) -> int:
        return len(self.spelling)

    @property
    def length(self) -> int:
        return len(self.left) + self.n + len(self.right)
