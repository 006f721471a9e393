"""Records as the format page states them, in Python's integers."""

import json

from .decoders import decoder_for

WORD = 1 << 64


def mix(value):
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9 % WORD
    value = (value ^ value >> 27) * 0x94D049BB133111EB % WORD
    return value ^ value >> 31


def check(record, size):
    padded = record.ljust(size, b"\0")
    words = [int.from_bytes(padded[at : at + 8], "little") for at in range(0, size, 8)]
    terms = [mix((word + i * 0x9E3779B97F4A7C15) % WORD) for i, word in enumerate(words, 1)]
    return (mix(len(record)) + sum(terms)) % WORD


def message(record, size, ragged, check_bits):
    """The message as a number, whose lowest bit comes first."""
    trailer = check(record, size) % (1 << check_bits)
    if ragged:
        trailer = trailer << size.bit_length() | len(record)
    return int.from_bytes(record, "little") | trailer << 8 * size


class PlainRecords:
    def __init__(self, spec):
        document = json.loads(spec)
        self.fields, code = document["records"], document["code"]
        self.letters, self.n = code["alphabet"], code["n"]
        if isinstance(self.letters, int):
            self.letters = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"[: self.letters]
        self.flanks = [self.symbols(side) for side in code.get("flanks", ["", ""])]
        self.decoder = decoder_for(json.dumps(code))

    def symbols(self, text):
        cased = (c if c in self.letters or not c.isascii() else c.swapcase() for c in text)
        return [self.letters.find(letter) for letter in cased]

    def decode(self, string):
        """The record, or None."""
        symbols, (left, right), size = self.symbols(string), self.flanks, self.fields["size"]
        word = symbols[len(left) :][: self.n]
        if len(word) != self.n or -1 in word or symbols != left + word + right:
            return None
        if not (decoded := self.decoder.decode(word)):
            return None
        number = sum(bit << place for place, bit in enumerate(decoded[0]))
        length = (number >> 8 * size) % (1 << size.bit_length()) if self.fields["ragged"] else size
        record = (number % (1 << 8 * size)).to_bytes(size, "little")[:length]
        return record if number == message(record, **self.fields) else None
