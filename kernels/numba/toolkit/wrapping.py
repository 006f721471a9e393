"""Sums, differences and products of int64 modulo 2 ** 64, for hashes and bit tricks.

As in C, a kernel's `+`, `-` and `*` on signed integers must not overflow: numba promises LLVM that
they never do. Shifts, negation and every operator on `Lanes` wrap.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


def _wrapping(emit: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit(builder, *arguments)

    return types.int64(types.int64, types.int64), build


@intrinsic
def wrapping_add(typing: Any, a: Any, b: Any) -> Any:
    return _wrapping(ir.IRBuilder.add)


@intrinsic
def wrapping_sub(typing: Any, a: Any, b: Any) -> Any:
    return _wrapping(ir.IRBuilder.sub)


@intrinsic
def wrapping_mul(typing: Any, a: Any, b: Any) -> Any:
    return _wrapping(ir.IRBuilder.mul)
