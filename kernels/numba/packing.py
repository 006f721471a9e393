"""Between a byte a symbol and packed rows, 64 symbols a vector.

Both kernels overrun each row by up to 64 symbols. What they write there, the next row overwrites.
"""

from ..types import Bytes
from .toolkit.jit import entry, helper
from .toolkit.lanes import Lanes
from .toolkit.memory import load, load_narrow, store, store_narrow
from .toolkit.span import Span, span_of

_BYTES, _SHORTS, _HALVES = 0x0101010101010101, 0x0001000100010001, 0x0000000100000001


@helper
def store_symbols(target: Span, index: int, symbols: Lanes, bits: int) -> None:
    """Pack each lane's 8 bytes: join neighbouring bytes, then pairs, then fours."""
    if bits == 8:
        store(target, index, symbols)
        return
    symbols = (symbols | symbols >> 8 - bits) & ((1 << 2 * bits) - 1) * _SHORTS
    symbols = (symbols | symbols >> 16 - 2 * bits) & ((1 << 4 * bits) - 1) * _HALVES
    symbols |= symbols >> 32 - 4 * bits
    if bits == 1:
        store_narrow(target, index, symbols, 1)
    elif bits == 2:
        store_narrow(target, index, symbols, 2)
    else:
        store_narrow(target, index, symbols, 4)


@helper
def load_symbols(source: Span, index: int, bits: int) -> Lanes:
    """Unpack to a byte a symbol: split into fours, then pairs, then bytes."""
    if bits == 8:
        return load(source, index)
    if bits == 1:
        symbols = load_narrow(source, index, 1)
    elif bits == 2:
        symbols = load_narrow(source, index, 2)
    else:
        symbols = load_narrow(source, index, 4)
    symbols = (symbols | symbols << 32 - 4 * bits) & ((1 << 4 * bits) - 1) * _HALVES
    symbols = (symbols | symbols << 16 - 2 * bits) & ((1 << 2 * bits) - 1) * _SHORTS
    return (symbols | symbols << 8 - bits) & ((1 << bits) - 1) * _BYTES


@entry
def pack(symbols: Bytes, packed: Bytes, count: int, length: int, bits: int) -> None:
    """Pack symbols of 1, 2 or 4 bits. Padding bits are left as they fall, since tiles mask them."""
    source, target, width = span_of(symbols), span_of(packed), (length * bits + 7) >> 3
    for row in range(count):
        for start in range(0, length, 64):
            index = row * width + (start * bits >> 3)
            store_symbols(target, index, load(source, row * length + start), bits)


@entry
def unpack(packed: Bytes, symbols: Bytes, count: int, length: int, bits: int) -> None:
    source, target, width = span_of(packed), span_of(symbols), (length * bits + 7) >> 3
    for row in range(count):
        for start in range(0, length, 64):
            index = row * width + (start * bits >> 3)
            store(target, row * length + start, load_symbols(source, index, bits))
