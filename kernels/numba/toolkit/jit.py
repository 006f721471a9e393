"""How kernels are compiled, cached and called.

The lockstep loop reaches a family's kernels through their addresses. So it is compiled once for
all codes, and a family only when some code first needs it.
"""

import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from ... import compiling
from . import cache
from .pipelines import HelperCompiler, KernelCompiler
from .span import SpanType

Function = TypeVar("Function", bound=Callable[..., Any])

# A family kernel takes: its record, the tile's rows, a list of rows to work on, that list's
# length, a value for each listed row (read, written or both), and scratch space.
_WORDS = SpanType(types.int64)
_ARGUMENTS = (_WORDS, _WORDS, _WORDS, types.int64, _WORDS, _WORDS)
# Kernels never allocate, so they do without reference counting. Nor do they have the array
# expressions that numba's rewrites look for.
_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "no_rewrites": True, "error_model": "numpy"}


def helper(function: Function) -> Function:
    """Inlined into its callers."""
    dispatcher = numba.njit(
        forceinline=True, no_cpython_wrapper=True, pipeline_class=HelperCompiler, **_OPTIONS
    )(function)
    # Left alone, numba compiles the function again for each constant that it is called with.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: resolve(tuple(map(types.unliteral, args)), kws)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Called by the loop, through `call`."""
    return _cached(
        numba.njit(no_cpython_wrapper=True, pipeline_class=KernelCompiler, **_OPTIONS)(function)
    )


def entry(function: Function) -> Function:
    """Called from Python, with the GIL released."""
    return _cached(numba.njit(nogil=True, pipeline_class=KernelCompiler, **_OPTIONS)(function))


def bare(function: Any, arguments: tuple[Any, ...]) -> Any:
    """An entry's compiled code, for arguments of just these types.

    Calling that spares numba's look at the types, which takes longer than coding a few rows.
    """
    return function.compile(tuple(map(numba.typeof, arguments)))


def _cached(dispatcher: Any) -> Any:
    if folder := cache.folder():
        with global_compiler_lock:  # numba reads this setting as caching is turned on.
            previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
            try:
                dispatcher.enable_caching()
            except RuntimeError:  # The folder has filled up or gone.
                return dispatcher
            finally:
                numba.config.CACHE_DIR = previous
        _make_forgiving(dispatcher._cache)
    return dispatcher


def _make_forgiving(store: Any) -> None:
    """Let a damaged file or a full disk cost the cache, and not the job."""
    load, save = store.load_overload, store.save_overload

    def load_if_whole(*arguments: Any) -> Any:
        try:
            if (found := load(*arguments)) is not None:
                return found
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                store.flush()  # An empty index, so that the kernel is compiled and saved anew.
        compiling.announce("processor")
        return None

    def save_if_possible(*arguments: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            save(*arguments)

    store.load_overload, store.save_overload = load_if_whole, save_if_possible


def raising_unless(error: type[Exception]) -> Any:
    """A function for kernels that raises the error if it is given False.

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
