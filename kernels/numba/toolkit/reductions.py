"""Reducing `Lanes` to one word."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic

from .lanes import LANES_TYPE, VECTOR
from .span import WORD


@intrinsic
def lane_sum(typing: Any, value: Any) -> Any:
    """Add up the lanes, modulo 2 ** 64."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shape, name = ir.FunctionType(WORD, [VECTOR]), f"llvm.vector.reduce.add.v{VECTOR.count}i64"
        return builder.call(get_or_insert_function(builder.module, shape, name), arguments)

    return types.int64(LANES_TYPE), build
