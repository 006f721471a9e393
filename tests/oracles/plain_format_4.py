"""The unused symbols of version 4 in docs/format.md. It imports nothing from batchcode."""

from copy import copy

from oracles.plain_format_3 import Format3Decoder


class Format4Decoder(Format3Decoder):
    def find_longest(self, states):
        """Lay the steps out above the longest messages that leave them room among the states."""
        wanted, self.k = self.k, states.bit_length()
        while self.radix**self.k > states or self.last_end() > states:
            self.k -= 1
        self.longest, self.k = self.k, wanted

    def last_end(self):
        self.lay_out()
        self.lay_out_rooms()
        ends = [(r.start + r.count) * r.unit for r in self.steps]
        return max([0, *ends, *(end for _, end, _ in self.rooms.values())])

    def decode(self, word):
        """The padding is whitened in any case, and the message only if the spec says so."""
        padded = copy(self)
        padded.k = self.longest
        if not (found := padded.decode_padded(word)):
            return None
        state, steps = found
        message, padded.whiten = Format3Decoder.message_of(padded, state), True
        padding = Format3Decoder.message_of(padded, state)[self.k :]
        return None if any(padding) else (message[: self.k], steps)

    def decode_padded(self, word):
        """Give the first state and the number of steps, or None."""
        return super().decode(word)

    def message_of(self, state):
        return state
