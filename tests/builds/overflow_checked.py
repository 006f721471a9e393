"""A build in which a signed `+`, `-` or `*` that overflows raises OverflowError."""

import operator
from functools import partial

from numba import types
from numba.extending import lower_builtin

from . import cache_apart


def checked(name, context, builder, signature, arguments):
    result = getattr(builder, f"s{name}_with_overflow")(*arguments)
    with builder.if_then(builder.extract_value(result, 1), likely=False):
        message = f"signed {name} overflowed in {builder.module.name}"
        context.call_conv.return_user_exc(builder, OverflowError, (message,))
    return builder.extract_value(result, 0)


cache_apart("overflow-checked")
# numba widens both operands to 64 bits, and the result is signed if either is.
SIGNED = [(types.int64, types.int64), (types.int64, types.uint64), (types.uint64, types.int64)]
for name in ("add", "sub", "mul"):
    for symbol in (getattr(operator, name), getattr(operator, f"i{name}")):
        for operands in SIGNED:
            lower_builtin(symbol, *operands)(partial(checked, name))
