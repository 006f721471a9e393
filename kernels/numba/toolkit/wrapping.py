"""Sums, differences and products of int64 or `Lanes` modulo 2 ** 64, for hashes and bit tricks.

As in C, a kernel's `+`, `-` and `*` on signed integers must not overflow: numba promises LLVM that
they never do. Shifts, negation and every operator on `Lanes` wrap.
"""

from typing import Any

from llvmlite import ir
from numba.extending import intrinsic

from .lanes import elementwise


@intrinsic
def wrapping_add(typing: Any, a: Any, b: Any) -> Any:
    return elementwise(ir.IRBuilder.add, a, b)


@intrinsic
def wrapping_sub(typing: Any, a: Any, b: Any) -> Any:
    return elementwise(ir.IRBuilder.sub, a, b)


@intrinsic
def wrapping_mul(typing: Any, a: Any, b: Any) -> Any:
    return elementwise(ir.IRBuilder.mul, a, b)
