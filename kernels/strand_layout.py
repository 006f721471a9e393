"""The layouts of a pool's strands: of their messages, and of their names. See docs/format.md."""

from dataclasses import dataclass

# A pool's FASTA records are named by their numbers, written with this many digits.
NAME_DIGITS = 10


@dataclass(frozen=True)
class Frame:
    """A pool's message: `payload` scrambled bytes, then `field` bits that hide its label.

    `seed` starts the check, so that strands read with another code do not pass it.
    """

    payload: int
    field: int
    seed: int

    @property
    def width(self) -> int:
        return self.payload + (self.field + 7) // 8
