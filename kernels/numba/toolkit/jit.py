"""How kernels are compiled, cached and called.

The lockstep loop reaches a family's kernels through their addresses. So it is compiled once for
all codes, and a family only when some code first needs it.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from . import cache, patches
from .span import SpanType

Function = TypeVar("Function", bound=Callable[..., Any])

# A family kernel takes: its record, the tile's rows, a list of rows to work on, that list's
# length, a value for each listed row (read, written or both), and scratch space.
_WORDS = SpanType(types.int64)
_ARGUMENTS = (_WORDS, _WORDS, _WORDS, types.int64, _WORDS, _WORDS)
_OPTIONS = {"no_cfunc_wrapper": True, "error_model": "numpy"}


def helper(function: Function) -> Function:
    """Compile a function that is inlined into its callers."""
    options = _OPTIONS | patches.HELPER_OPTIONS
    dispatcher = numba.njit(function, forceinline=True, no_cpython_wrapper=True, **options)
    patches.ignore_literals(dispatcher)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a family kernel, which the lockstep loop runs through `call`."""
    return _cached(function, no_cpython_wrapper=True)


def entry(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL."""
    return _cached(function, nogil=True)


def bare(function: Any, arguments: tuple[Any, ...]) -> Any:
    """Return an entry's compiled code, for arguments of just these types.

    Calling that spares numba's look at the types, which takes longer than coding a few rows.
    """
    return function.compile(tuple(map(numba.typeof, arguments)))


def _cached(function: Any, **options: bool) -> Any:
    dispatcher = numba.njit(function, **options, **_OPTIONS, **patches.KERNEL_OPTIONS)
    if folder := cache.folder():
        with global_compiler_lock:  # numba reads this setting as caching is turned on.
            previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
            try:
                dispatcher.enable_caching()
            except RuntimeError:  # The folder has filled up or gone.
                return dispatcher
            finally:
                numba.config.CACHE_DIR = previous
        patches.guard_cache(dispatcher)
    return dispatcher


def raising_unless(error: type[Exception]) -> Any:
    """Make a function for kernels that raises the error if it is given False.

    numba's own `raise` needs the reference counting that kernels do without.
    """

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        with builder.if_then(builder.not_(arguments[0]), likely=False):
            context.call_conv.return_user_exc(builder, error, ())

    @intrinsic
    def require(typing: Any, holds: Any) -> Any:
        return types.none(types.boolean), build

    return require


def address_of(function: Any) -> int:
    """Compile a family kernel, or load it from the cache."""
    with global_compiler_lock:
        if _ARGUMENTS not in function.overloads:
            function.compile(types.none(*_ARGUMENTS))
        compiled = function.overloads[_ARGUMENTS]
        return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


@intrinsic
def call(
    typing: Any,
    where: Any,
    record: Any,
    rows: Any,
    todo: Any,
    count: Any,
    values: Any,
    scratch: Any,
) -> Any:
    """Run the family kernel at an address."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention = context.call_conv
        shape = convention.get_function_type(types.none, _ARGUMENTS)
        function = builder.inttoptr(arguments[0], shape.as_pointer())
        status, _ = convention.call_function(
            builder, function, types.none, _ARGUMENTS, arguments[1:]
        )
        with builder.if_then(status.is_error, likely=False):
            convention.return_status_propagate(builder, status)

    return types.none(types.int64, *_ARGUMENTS), build
